"""DESK: Distributed Energy-efficient Scheduling for k-coverage, at k = 1."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools
from pecnet.coverage.perimeter import coverage_intervals
from pecnet.errors import warn
from pecnet.kernel import Packet, Timer, on, param

from ..energy.power import Status
from ..place import Place
from .base import CoverageProtocol, Info

# The shortest waits differ by about a millisecond, which is less than a packet takes on a shared medium. A root of the
# urgency keeps their order, and this one puts them about a thousandth of max_wait apart.
_SHARED_ROOT = 0.25
_SHARED_WAIT = 8  # exchange times


@attrs.frozen
class _Signal(Packet):
    sender: int
    bits = 2


@attrs.frozen
class Activate(_Signal):
    """The sender stays active."""


@attrs.frozen
class AskToSleep(_Signal):
    """The sender's perimeter no longer needs the receiver."""


@attrs.frozen
class GoSleep(_Signal):
    """The sender sleeps."""


class DESK(CoverageProtocol):
    """With no leader, a node goes active when its timer runs out, unless no neighbour needs it by then."""

    max_wait: float = param(
        "60s", "W eta in the wait W eta / (n^a life^b) + z; on a shared medium by default 8 exchange times", above=0
    )
    need_exponent: float = param(1.0, "a: the weight of n, the neighbours that still need the node", min=0, max=10)
    life_exponent: float = param(1.0, "b: the weight of life, the periods that it can still sense", min=0, max=10)
    random_slot: float = param("1ms", "z is drawn from 0 to this, to break ties", min=0)
    frames_per_node = 1

    def setup(self) -> None:
        super().setup()
        self._infers = self.routing.shared_medium
        if self._infers:
            self._fit_wait()
        if self.max_wait + self.random_slot + 2 * self.exchange_time >= self.place.period:
            self.reject("max_wait", f"must leave time for sensing in a period of {self.place.period:g}s")
        self._heard: dict[int, Info] = {}
        self._perimeter = _Perimeter(self.place, self.sensor.sensing_range, self._infers)
        self._ask = AskToSleep(self.address)
        self._timer: Timer | None = None
        self._negotiating = False

    def _fit_wait(self) -> None:
        if free := self._keeps_default("max_wait", DESK):
            self._fit_default("max_wait", min(_SHARED_WAIT * self.exchange_time, self.place.period / 4))
        if self.max_wait < (ample := _SHARED_WAIT * self._ample_exchange) / 2:
            cause = f"waits of up to {self.max_wait:g}s are too short for this medium, so too many nodes will be active"
            remedy = "lengthen *.period" if free else "raise **.max_wait"
            warn(f"{cause}; {remedy}: they need about {ample:.0f}s")

    def begin_period(self) -> None:
        self.power.enter(Status.COMMUNICATION)
        self._heard, self._negotiating = {}, False
        if self.place.mobile:
            self._perimeter = _Perimeter(self.place, self.sensor.sensing_range, self._infers)
        self.send(self.info())
        self.after(self.exchange_time, self._begin_negotiation)

    @on(Info)
    def _hear(self, info: Info) -> None:
        self._heard[info.sender] = info

    def _begin_negotiation(self) -> None:
        self.power.enter(Status.LISTENING)
        #: The undecided neighbours that this node still needs, each with its arc on this node's perimeter.
        self._needs = self._perimeter.arcs(self._heard)
        self._needed_by = set(self._needs)
        if self._infers:
            self._needs, self._needed_by = {}, {neighbour for neighbour, arc in self._needs.items() if arc}
        self._uncovered = -1  # a bit for each coverage interval
        self._negotiating, self._activated, self._overlaps_active = True, False, False
        sensing = self.power.active * self.place.period
        self._life = max(1.0, self.battery.residual_energy / sensing) if sensing else 1.0
        self._since = self.now + self.random_slot * self.rng("slot").random()
        self._timer = self.after(self._time_left(), self._wait_is_over)
        self._release_neighbours()

    def _time_left(self) -> float:
        urgency = max(1, len(self._needed_by)) ** self.need_exponent * self._life**self.life_exponent
        if self._infers:
            urgency **= _SHARED_ROOT
        return float(self._since + self.max_wait / urgency - self.now)

    def _wait_is_over(self) -> None:
        # The wait only ever grows, so the timer is moved when it fires rather than for each packet.
        if (left := self._time_left()) > 1e-6:
            self._timer = self.after(left, self._wait_is_over)
            return
        self._activated = True
        self.send(Activate(self.address), spread=0)
        # It goes on listening, to release the neighbours that it needs, until the last of them must have decided.
        deadline = self._since + self.max_wait + self.random_slot + self.exchange_time
        self._timer = self.after(deadline - self.now, self._end_negotiation, Status.ACTIVE)
        self._reconsider()

    @on(Activate)
    def _neighbour_is_active(self, packet: Activate) -> None:
        if self._negotiating and packet.sender in self._perimeter.covered_by:
            self._overlaps_active = True
            self._needs.pop(packet.sender, None)
            newly_covered = self._uncovered & self._perimeter.covered_by[packet.sender]
            self._uncovered ^= newly_covered
            if self._infers:
                # Some 30 ASK2SLEEPs from each node would swamp the air, and one that is lost would keep a node active.
                # The same ACTIVATEs that would prompt them tell this node which of its neighbours are done with it.
                arcs = self._perimeter.arc_of
                self._needed_by = {each for each in (*self._needed_by, packet.sender) if arcs[each] & self._uncovered}
            if packet.sender in self._perimeter.twins:
                self._needed_by.clear()
            if newly_covered:
                self._release_neighbours()
            self._reconsider()

    @on(AskToSleep)
    def _is_released(self, packet: AskToSleep) -> None:
        if self._negotiating:
            self._needed_by.discard(packet.sender)
            if not self._needed_by:
                self._reconsider()

    @on(GoSleep)
    def _forget(self, packet: GoSleep) -> None:
        if self._negotiating:
            self._needed_by.discard(packet.sender)
            self._needs.pop(packet.sender, None)
            if not (self._needs if self._activated else self._needed_by):
                self._reconsider()

    def _release_neighbours(self) -> None:
        uncovered = self._uncovered
        for neighbour in [neighbour for neighbour, arc in self._needs.items() if not arc & uncovered]:
            del self._needs[neighbour]
            self.send(self._ask, neighbour)

    def _reconsider(self) -> None:
        if self._activated:
            if not self._needs:
                self._end_negotiation(Status.ACTIVE)
        # Without an active neighbour, "no hole borders on my disk" could as well mean that all of it is a hole.
        elif not self._needed_by and self._overlaps_active:
            self.send(GoSleep(self.address), spread=self.exchange_time / 2)
            self._end_negotiation(Status.SLEEP)

    def _end_negotiation(self, status: Status) -> None:
        self._negotiating = False
        self.cancel(self._timer)
        self.power.enter(status, "its wait ran out" if self._activated else "no neighbour needs it")


class _Perimeter:
    """A node's perimeter, cut into coverage intervals by the neighbours it has heard. An arc is a set of bits.

    If ``theirs``, it is instead the parts of the neighbours' perimeters that lie in this node's disk.
    """

    def __init__(self, place: Place, radius: float, theirs: bool) -> None:
        self._theirs = theirs
        self._field, self._disk = place.field, (place.x, place.y, radius)  # as the neighbours are told it
        self._known: dict[int, Info] = {}
        #: For each overlapping neighbour, the arc on which one of the two needs the other.
        self.arc_of: dict[int, int] = {}
        #: Neighbours with the very same disk.
        self.twins: set[int] = set()
        #: For each overlapping neighbour, the arc that it covers when active.
        self.covered_by: dict[int, int] = {}

    def arcs(self, heard: dict[int, Info]) -> dict[int, int]:
        """The arc of each of these neighbours whose disk overlaps this node's."""
        if not heard.keys() <= self._known.keys():
            x, y, radius = self._disk
            new = [heard[address] for address in heard.keys() - self._known.keys()]
            self._known |= heard
            if any(math.hypot(info.x - x, info.y - y) < radius + info.sensing_range for info in new):
                self._cut()
        return {address: arc for address, arc in self.arc_of.items() if address in heard}

    def _cut(self) -> None:
        x, y, radius = disk = self._disk
        disks = {address: (info.x, info.y, info.sensing_range) for address, info in self._known.items()}
        disks = {key: it for key, it in disks.items() if math.hypot(it[0] - x, it[1] - y) < radius + it[2]}
        table = np.array([disk, *disks.values()])
        if self._theirs:
            cut = coverage_intervals(table[:, :2], table[:, 2], self._field, covers_own=False)
            inside = cut.members[:, 0]
            covers = _as_bits(disks, cut.members[inside, 1:])
            self.arc_of = _as_bits(disks, cut.owner[inside, None] == np.arange(1, len(table)))
        else:
            members = coverage_intervals(table[:, :2], table[:, 2], self._field, of=[0]).members
            self.arc_of = covers = _as_bits(disks, members[:, 1:])
        self.twins = {address for address, it in disks.items() if it == disk}
        # A twin's perimeter is this one, so it covers nothing beyond it.
        self.covered_by = covers | dict.fromkeys(self.twins, 0)


def _as_bits(keys: Iterable[int], columns: Bools) -> dict[int, int]:
    packed = np.packbits(columns, axis=0).T
    return {key: int.from_bytes(bits.tobytes(), "big") for key, bits in zip(keys, packed, strict=True)}
