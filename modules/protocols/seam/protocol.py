"""Seam: leaders take turns, tell their neighbours what they activate, and put a price on each sensor."""

import math
import statistics
from collections.abc import Iterable

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.field import Tiling
from pecnet.coverage.samples import cells_of, centres_near, holding, priced_program
from pecnet.kernel import Packet, Timer, on, param

from ...energy.power import Status
from ..base import Info
from ..leader import LeaderProtocol, Plan, Subregion
from .packets import STATE_BITS, WEAR_STEPS, Census, Cover, Disks, InfoWithWear, Query, Update

#: The largest spacing of the sample points, in sensing ranges.
_SPACING = 0.21
#: The worth of a point whose own leader may yet cover it.
_OTHERS_WORTH = 0.5
#: The weight of a leader's own holes in its estimate of the field's uncovered share.
_OWN_WEIGHT = 0.2
#: Leaders stop waiting for a neighbour that has been silent for this many periods.
_PATIENCE = 2
#: Once in this many periods they wait for it all the same.
_RETRY = 10


class Seam(LeaderProtocol):
    """Each leader buys the area that its neighbours leave uncovered, and spares worn and scarce sensors."""

    tell_neighbours: bool = param(True, "Whether leaders take turns and tell adjacent subregions what they activate")
    price: float = param(0.031, "Area that a new sensor must add to be active, as a share of a usual disk", min=0)
    wear_weight: float = param(2.0, "A price is multiplied by exp(this x the battery's used share)", min=0, max=100)
    scarcity_weight: float = param(0.75, "A point is worth its relative number of sensors to this power", min=0, max=10)
    ample_density: float = param(13.0, "With fewer sensors to a disk, prices fall with the square of the ratio", min=0)
    feedback: float = param(150.0, "Each period the discount grows by this x the uncovered share squared", min=0)
    last_discount: float = param(6.0, "Past this discount all sensors cost `final_price`", min=0, max=15)
    final_price: float = param(0.25, "The price once full coverage is given up, as a share of a usual disk", min=0)
    turn_time: float = param("15s", "The longest wait for each earlier turn", min=0)
    short_updates: bool = param(True, "Whether a node sends its whole INFO only once, and then what changes")
    needs_fixed_nodes = "it tells positions and takes its census only once"

    def setup(self) -> None:
        super().setup()
        place = self.place
        tiling, here, radius = place.subregions, place.subregion, place.usual_sensing_range
        self._neighbours = _around(tiling, here) if self.tell_neighbours else []
        self._earlier = [each for each in self._neighbours if _turn(tiling, each) < _turn(tiling, here)]
        for each in (*self._earlier, here):
            self.routing.join((each, "chosen"))
        for each in {*self._neighbours, here}.difference(self._earlier):
            self.routing.join((each, "standing"))
        self._disk = min(math.pi * radius**2, place.field.width * place.field.height)
        self._lattice = Tiling.fewest(place.field, _SPACING * radius, _SPACING * radius)
        self._whole: dict[int, InfoWithWear] = {}
        self._covers: dict[int, Cover] = {}
        self._censuses: dict[int, Disks] = {}
        self._last_cover_at: dict[int, int] = {}
        self._turn_timer: Timer | None = None
        self._shortfall = self._discount = 0.0
        self._discount_at = 0  # the period of the last news of it
        self._was_active = self._introduced = False

    # The exchange within a subregion.

    def begin_period(self) -> None:
        self._was_active = self.power.status is Status.ACTIVE
        self._introduced = self.short_updates and self.address in self._whole
        self._covers, self._turn_timer = {}, None
        super().begin_period()

    def info(self) -> Info:
        info, initial = super().info(), self.battery.initial_energy
        wear = round(WEAR_STEPS * (1 - info.residual_energy / initial)) / WEAR_STEPS if initial else 1.0
        if not self._introduced:
            fields = attrs.asdict(info) | {"bits": info.bits + STATE_BITS}
            self._whole[self.address] = InfoWithWear(**fields, wear=wear, active=self._was_active)
            return self._whole[self.address]
        # It must rank itself as the others do, who have only its Update.
        return self._expanded(Update(self.address, min(info.neighbours, 255), wear, self._was_active))

    def introduction(self, info: Info) -> Packet:
        return Update(info.sender, info.neighbours, _wear(info), _active(info)) if self._introduced else info

    @on(InfoWithWear)
    def _hear_whole(self, info: InfoWithWear) -> None:
        self._whole[info.sender] = info
        self.hear(info)

    @on(Update)
    def _hear_update(self, update: Update) -> None:
        if update.sender in self._whole:
            self.hear(self._expanded(update))
        else:
            self.send(Query(self.address), update.sender, group=self.place.subregion)

    @on(Query)
    def _answer(self, query: Query) -> None:
        self.send(self.heard[self.address], query.sender, group=self.place.subregion)

    def _expanded(self, update: Update) -> InfoWithWear:
        old = self._whole[update.sender]
        energy, radius = old.residual_energy, old.sensing_range
        return InfoWithWear(
            old.sender, old.x, old.y, energy, update.neighbours, radius, old.bits, update.wear, update.active
        )

    # Taking turns.

    def lead(self) -> None:
        """Tell the earlier neighbours which sensors still stand, and wait to hear from all neighbours."""
        here = self.place.subregion
        # Sensors do not move, so the census is repeated only once, against loss.
        if (self.scarcity_weight or self.ample_density) and self.period_number in (0, _RETRY):
            census = Census.of(self.place, self._whole.values())
            if self._earlier:
                self.send(census, group=(here, "standing"))
            if len(self._earlier) < len(self._neighbours):
                self.send(census, group=(here, "chosen"))
        if self._earlier:
            self._tell("standing", {address for address, info in self.heard.items() if _active(info)})
        if self._heard_all():
            super().lead()
        else:
            self.power.enter(Status.LISTENING)
            longest = self.exchange_time + _turn(self.place.subregions, here) * self.turn_time
            self._turn_timer = self.after(min(longest, self.timeout / 2), self._take_turn)

    @on(Census)
    def _hear_census(self, census: Census) -> None:
        if census.subregion != self.place.subregion:
            self._censuses[census.subregion] = census.disks

    @on(Cover)
    def _hear_cover(self, cover: Cover) -> None:
        if cover.subregion == self.place.subregion:
            if not self.is_leader and cover.discount is not None:  # any member may be the next leader
                self._shortfall, self._discount, self._discount_at = cover.shortfall, cover.discount, self.period_number
            return
        self._covers[cover.subregion], self._last_cover_at[cover.subregion] = cover, self.period_number
        if self._turn_timer is not None and self._heard_all():
            self.cancel(self._turn_timer)
            self._take_turn()

    def _heard_all(self) -> bool:
        everyone = self.period_number % _RETRY == 0 or self._fresh_discount() is None
        since = -1 if everyone else self.period_number - _PATIENCE
        return all(each in self._covers or self._last_cover_at.get(each, -1) < since for each in self._neighbours)

    def _take_turn(self) -> None:
        self._turn_timer = None
        super().lead()

    def announce(self, plan: Plan) -> None:
        self._tell("chosen", plan[0])
        super().announce(plan)

    def _tell(self, what: str, active: set[int]) -> None:
        disks = [self.heard[address] for address in sorted(active)] if self._neighbours else []
        cover = Cover.of(self.place, disks, self._shortfall, self._fresh_discount())
        self.send(cover, group=(self.place.subregion, what))

    def _fresh_discount(self) -> float | None:
        """None after an outage, when it would only drag the neighbours' back."""
        return self._discount if self.period_number - self._discount_at <= _PATIENCE else None

    # The decision.

    def decide(self, subregion: Subregion) -> set[int]:
        points = centres_near(self._lattice, subregion.positions, subregion.radii)
        reach, cells = holding(points, subregion.positions, subregion.radii), cells_of(self.place.subregions, points)
        bare = _depth(points, (cover.disks for cover in self._covers.values())) == 0
        density = self._density(reach.shape[1])
        plenty = (reach.sum(axis=1) + _depth(points, self._censuses.values())) / density
        # Scarce sensors buy points of little worth, and so are spared.
        worth = bare * self._areas(cells) * plenty**self.scarcity_weight
        self._agree()
        active = self._buy(subregion, reach[:, : len(subregion.members)], worth, self._prices(subregion, density))

        own = cells == self.place.subregion
        # What no member could ever cover is no reason to lower prices.
        holes = own & bare & reach.any(axis=1) & ~reach[:, active].any(axis=1)
        share = int(holes.sum()) / max(1, int(own.sum()))
        self._shortfall += (_OWN_WEIGHT if self.period_number else 1) * (share - self._shortfall)
        self._discount += self.feedback * self._shortfall**2
        return {subregion.members[k].sender for k in active}

    def _density(self, own_sensors: int) -> float:
        """Sensors to a usual disk, here and in the adjacent subregions."""
        cell = self.place.subregions.cell(0)
        sensors = statistics.fmean([own_sensors, *map(len, self._censuses.values())])
        return sensors * self._disk / (cell.width * cell.height)

    def _areas(self, cells: Ints) -> Floats:
        """The area that each point counts for, in usual disks, from the subregion that holds it."""
        sample = self._lattice.cell(0)
        last_chance = (cells[:, None] == [self.place.subregion, *self._earlier]).any(axis=1)
        return np.where(last_chance, 1.0, _OTHERS_WORTH) * (sample.width * sample.height / self._disk)

    def _prices(self, subregion: Subregion, density: float) -> Floats:
        wear = np.array([_wear(info) for info in subregion.members])
        if self._discount > self.last_discount:
            return np.full(len(wear), self.final_price)
        # A sparse network has little coverage to spare.
        level = self.price * (density / max(density, self.ample_density)) ** 2
        prices: Floats = level * np.exp(self.wear_weight * wear - self._discount)
        return prices

    def _agree(self) -> None:
        """Move towards the neighbours' figures, so that the whole field comes to share one price level."""
        covers = self._covers.values()
        # Over nine however few the neighbours are, so that subregions at the border count as much as the others.
        self._shortfall += sum(cover.shortfall - self._shortfall for cover in covers) / 9
        known = [each for each in (self._fresh_discount(), *(cover.discount for cover in covers)) if each is not None]
        self._discount, self._discount_at = statistics.fmean(known or [self._discount]), self.period_number

    def _buy(self, subregion: Subregion, reach: Bools, worth: Floats, prices: Floats) -> list[int]:
        """The indices of the members to activate."""
        if (offer := priced_program(reach, worth, prices)) is None:
            return []
        useful, program = offer
        candidates = attrs.evolve(subregion, members=tuple(subregion.members[k] for k in useful))
        (chosen,) = self.solve(program, candidates)
        return [k for k, info in enumerate(subregion.members) if info.sender in chosen]


def _depth(points: Floats, lists: Iterable[Disks]) -> Ints:
    """How many of the disks hold each point."""
    disks = np.array([disk for each in lists for disk in each]).reshape(-1, 3)
    depth: Ints = holding(points, disks[:, :2], disks[:, 2]).sum(axis=1)
    return depth


def _turn(tiling: Tiling, subregion: int) -> int:
    """From 0 to 3. Subregions that touch never share a turn."""
    row, column = divmod(subregion, tiling.columns)
    return 2 * (column % 2) + row % 2


def _around(tiling: Tiling, subregion: int) -> list[int]:
    row, column = divmod(subregion, tiling.columns)
    rows, columns = range(max(0, row - 1), row + 2), range(max(0, column - 1), min(tiling.columns, column + 2))
    cells = (each_row * tiling.columns + each_column for each_row in rows for each_column in columns)
    return [cell for cell in cells if cell != subregion and cell < len(tiling)]


# A member that runs another protocol sends plain INFO.
def _wear(info: Info) -> float:
    return info.wear if isinstance(info, InfoWithWear) else 0.0


def _active(info: Info) -> bool:
    return isinstance(info, InfoWithWear) and info.active
