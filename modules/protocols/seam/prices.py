"""What a sensor costs a leader, in the share of a usual disk that it must add to the cover."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pecnet.coverage.arrays import Floats, Ints
from pecnet.kernel import param

from ..base import Info
from .board import Board
from .districts import District
from .packets import Disk, disks_of
from .survey import Survey, Surveys
from .updates import UpdatingProtocol, wear_of

#: The uncovered share for which ``price`` and ``feedback`` are given. They follow what the requirement allows.
_USUAL_ALLOWANCE = 0.05
_LEAST_ALLOWANCE, _MOST_ALLOWANCE = 0.001, 0.2
#: The part of the allowed holes at which prices rest; and the most that counts, since lost packets look like holes.
_AIM, _WORST = 0.75, 2.0
#: The part of the allowed holes that a wary district uses.
_WARY = 0.25
#: The part of ``last_discount`` that can be reached while the requirement is met. Only lasting failure adds the rest.
_WHILE_MET = 0.75


class PricingProtocol(UpdatingProtocol):
    """Worn and scarce sensors are dear, and all get cheaper while the district has too many holes."""

    tell_neighbours: bool = param(True, "Whether leaders tell other subregions what they activate")
    district_size: int = param(
        4, "A district, which meets the requirement by itself, is this many subregions a side", min=1
    )
    price: float = param(0.06, "Share of a usual disk that a new sensor must add, if 95 % are required", min=0)
    wear_weight: float = param(3.0, "A price is multiplied by exp(this x the battery's used share)", min=0, max=100)
    scarcity_weight: float = param(2.5, "A price is multiplied by the sensor's scarcity to this power", min=0, max=10)
    ample_density: float = param(0.0, "With fewer sensors to a point, prices fall with the square of the ratio", min=0)
    feedback: float = param(30.0, "How fast the discount follows the district's holes", min=0)
    last_discount: float = param(3.0, "Past this discount the requirement is given up", min=0, max=15)
    final_price: float = param(0.25, "Every sensor's price from then on, as a share of a usual disk", min=0)

    def setup(self) -> None:
        super().setup()
        place = self.place
        self.district = District.of(
            place.subregions, place.subregion, self.district_size if self.tell_neighbours else 1
        )
        self.board = Board(self.district)
        self.planned_k = place.demand.k
        self._disks: dict[int, Disk] = {}
        self._counted = -1  # the sensors that the next three rest on
        self._plenty: Ints = np.empty(0, np.int64)
        self._density = 1.0
        self._base_prices: dict[int, float] = {}

    @cached_property
    def survey(self) -> Survey:
        """A district's nodes would all work out the same, so they share it, unless their work is timed."""
        survey = self.shared(Surveys)[self.place.demand, self.district, self.place.usual_sensing_range]
        return Survey(survey.ground) if self.mcu.mode == "measured" else survey

    @property
    def given_up(self) -> bool:
        return self.board.discount > self.last_discount

    def caution(self, period: int) -> float:
        """The part of the allowed holes that the district uses. The rest is for sensors that fail in mid-period."""
        return _WARY if self.board.wary(period) else 1.0

    def disk(self, member: Info) -> Disk:
        """A member's disk as other leaders know it, so that all count the same holes."""
        if member.sender not in self._disks:
            (self._disks[member.sender],) = disks_of(self.place, [member])
        return self._disks[member.sender]

    def prices(self, members: Sequence[Info], discount: float, period: int) -> Floats:
        if discount > self.last_discount:
            return np.full(len(members), self.final_price)
        self._count_sensors()
        level = self.caution(period) * math.exp(-discount)
        return np.array(
            [level * self._base_price(info) * math.exp(self.wear_weight * wear_of(info)) for info in members]
        )

    def next_discount(self) -> float:
        ground, depth = self.survey.ground, self.survey.depth(self.board.on(self.period_number))
        holes = np.count_nonzero(ground.own & (depth < self.place.demand.k))
        used = min(int(holes) / max(ground.allowed, 0.5), _WORST)
        used = max(
            used, min(used / self.caution(self.period_number), _AIM)
        )  # caution is no reason to raise prices, nor to give up
        discount = self.board.discount + self.feedback * _USUAL_ALLOWANCE**2 * (used**2 - _AIM**2)
        return discount if holes > ground.allowed else min(discount, _WHILE_MET * self.last_discount)

    def _count_sensors(self) -> None:
        others = [disks for subregion, disks in self.board.censuses.items() if subregion != self.place.subregion]
        if (count := len(self.introduced) + sum(map(len, others))) != self._counted:
            self._plenty = self.survey.plenty([list(map(self.disk, self.introduced.values())), *others])
            reached = self._plenty[self.survey.ground.own & (self._plenty > 0)]
            self._counted, self._density, self._base_prices = count, float(reached.mean()) if len(reached) else 1.0, {}

    def _base_price(self, member: Info) -> float:
        """Before wear and discount."""
        if member.sender not in self._base_prices:
            density, rivals = self._density, np.maximum(self._plenty[self.survey[self.disk(member)]], 1)
            scarcity = density * float((1 / rivals).sum()) / len(rivals) if len(rivals) else 1.0
            allowance = min(max(1 - self.place.demand.required / 100, _LEAST_ALLOWANCE), _MOST_ALLOWANCE)
            sparseness = (density / max(density, self.ample_density)) ** 2
            self._base_prices[member.sender] = (
                self.price * allowance / _USUAL_ALLOWANCE * sparseness * scarcity**self.scarcity_weight
            )
        return self._base_prices[member.sender]
