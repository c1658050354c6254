"""Mending: while a district has too many holes, its leaders add sensors, the best bargain first."""

import math
from collections.abc import Callable, Hashable
from operator import itemgetter
from typing import TypeVar

import attrs
import numpy as np

from pecnet.kernel import Packet, Timer, on, param

from ...energy.power import Status
from ..base import Info
from .districts import audiences
from .packets import Patch
from .prices import PricingProtocol
from .updates import wear_of

T = TypeVar("T")

#: The part of its wait that an overdue offer still waits, so that leaders who finish together do not all act.
_TIE_BREAK = 0.1


@attrs.frozen
class Offer:
    """What a leader found when it counted its district's holes."""

    #: The holes beyond those allowed.
    excess: int
    #: The sleeping member that is the best bargain, if any would help.
    member: Info | None = None
    #: The holes that it would close.
    closes: int = 0
    #: The part of ``turn_time`` for which better offers go first.
    wait: float = 1.0


class MendingProtocol(PricingProtocol):
    """An auction by the clock: the better a leader's offer, the sooner it activates that sensor and says so."""

    turn_time: float = param(
        "15s",
        "The longest that a leader waits for better offers to mend a hole. On a shared medium the default grows to "
        "an exchange",
        min=0,
    )

    def setup(self) -> None:
        super().setup()
        if self._keeps_default("turn_time", MendingProtocol) and self.routing.shared_medium:
            self._fit_default("turn_time", max(self.turn_time, self.exchange_time))
        self._audience: Hashable = self.place.subregion
        if self.tell_neighbours:
            groups = audiences(self.district, self.district_size)
            self._audience = groups[self.place.subregion]
            for group in dict.fromkeys(groups.values()):
                self.routing.join(group)
        #: The members that the leader has on.
        self.standing: set[int] = set()
        self._bidding: Timer | None = None
        self._opened = 0.0
        self._patches: list[Patch] = []  # since the leader last looked

    def begin_period(self) -> None:
        self._bidding, self._patches = None, []
        super().begin_period()

    def tell(self, packet: Packet, spread: float | None = None) -> None:
        """Send to the districts that this subregion lies in or touches."""
        self.send(packet, group=self._audience, spread=spread)

    def spares(self) -> list[Info]:
        """The sleeping members that could be active."""
        return [
            info for address, info in sorted(self.heard.items()) if address not in self.standing and wear_of(info) < 1
        ]

    def paid(self, decision: Callable[[], T], time_left: float) -> tuple[T | None, float]:
        """What a decision returns, or None if it is late; and for how long the leader computes."""
        result, seconds = self._priced(decision, len(self.heard), time_left)
        if result is None or seconds >= time_left:
            self.warn_of_late_decision()
            return None, max(0.0, time_left)
        return result, seconds

    def mend(self) -> None:
        """Add sensors until the district meets the requirement or no leader can help, and then tell the members."""
        self._opened = self.now
        if self.given_up:
            self.announce([self.standing])
        else:
            self._look()

    def _time_to_mend(self) -> float:
        """The orders must still reach the members before they stop waiting."""
        return self._deadline - self.exchange_time - self.now

    def _look(self) -> None:
        self._patches = []
        offer, seconds = self.paid(self._best_offer, self._time_to_mend())
        self.compute(seconds, self._bid, offer or Offer(0))

    def _best_offer(self) -> Offer:
        survey, ground, k = self.survey, self.survey.ground, self.place.demand.k
        depth = survey.depth(self.board.on(self.period_number))
        holes = ground.own & (depth < k)
        count = int(np.count_nonzero(holes))
        excess = count - int(self.caution(self.period_number) * ground.allowed)
        if excess <= 0:
            return Offer(excess)
        spares = self.spares()
        gains = [int(np.count_nonzero(holes[survey[self.disk(info)]])) / ground.to_a_disk for info in spares]
        prices = self.prices(spares, self.board.discount, self.period_number).tolist()
        # The requirement is met at any price, but the margin for failures only with sensors that are worth theirs.
        bids = [
            (price / (price + gain), info)
            for info, gain, price in zip(spares, gains, prices, strict=True)
            if gain > (0 if count > ground.allowed else price)
        ]
        if not bids:
            return Offer(excess)
        wait, best = min(bids, key=itemgetter(0))
        closes = np.count_nonzero((holes & (depth == k - 1))[survey[self.disk(best)]])
        return Offer(excess, best, int(closes), wait)

    def _bid(self, offer: Offer) -> None:
        if self._excess(offer) <= 0:
            self.announce([self.standing])
            return
        # A leader with nothing to offer waits too: its members relay the others' patches, and must know of them.
        wait = (self._opened if offer.member else self.now) + offer.wait * self.turn_time - self.now
        wait = max(wait, offer.wait * self.turn_time * _TIE_BREAK)
        self.power.enter(Status.LISTENING)
        self._bidding = self.after(max(0.0, min(wait, self._time_to_mend())), self._win, offer)

    def _win(self, offer: Offer) -> None:
        self._bidding = None
        if offer.member is not None and not self._overtaken(offer.member):
            self.standing.add(offer.member.sender)
            patch = Patch.of(self.place, offer.member, not self.spares(), self._excess(offer) - offer.closes)
            self.tell(patch, spread=0)
            self._hear_patch(patch)
        if self._patches and self._excess(offer) > 0 and self._time_to_mend() > 1e-6:
            self._look()
        else:
            self.announce([self.standing])

    def _excess(self, offer: Offer) -> int:
        return min([offer.excess, *(patch.excess for patch in self._patches if patch.subregion in self.district)])

    def _overtaken(self, member: Info) -> bool:
        """Whether a sensor that was added since the leader looked may have closed the same holes."""
        disks = (disk for patch in self._patches for disk in patch.disks)
        return any(math.hypot(x - member.x, y - member.y) < radius + member.sensing_range for x, y, radius in disks)

    @on(Patch)
    def _hear_patch(self, patch: Patch) -> None:
        self.board.note_patch(patch, self.period_number)
        self._patches.append(patch)
        if self._bidding is not None and not patch.excess and patch.subregion in self.district:
            self.cancel(self._bidding)
            self._bidding = None
            self.announce([self.standing])
