"""OGDC: Optimal Geographical Density Control."""

import cmath
import math

import attrs
import numpy as np

from pecnet.coverage.disks import TOUCH
from pecnet.coverage.holes import Disk, Terrains, crossings, deviation
from pecnet.kernel import Packet, Timer, on, param

from ..energy.power import Status
from .base import CoverageProtocol, Info

_SLOTS_PER_SQUARED_RANGE = 10  # the back-off of a node that misses the ideal spot by Rs
_LAST_RESORT = 200  # slots; longer than any other back-off
_SLOTS_PER_EXCHANGE = 50
_DIRECTION_BITS = 8


@attrs.frozen
class PowerOn(Packet):
    """The sender stays active. A volunteer adds the direction in which it wants the second node."""

    info: Info
    direction: complex | None
    bits: int


class OGDC(CoverageProtocol):
    """Each period a cover grows from volunteers, by the nodes that lie nearest to a triangular lattice."""

    volunteer_chance: float = param(0.005, "In the first exchange time; it doubles in each next one", above=0, max=1)
    slot: float | None = param(
        None, "The unit of back-offs; by default exchange_time / 50, or two hops of a slower MAC", unit="s", above=0
    )
    resolution: int = param(10, "A node tests its disk on a lattice with this many steps to Rs", min=2, max=100)
    keeps_listening: bool = param(False, "Whether an active node's radio stays on all period, and is paid for")
    frames_per_node = 0.25  # only active nodes send

    def setup(self) -> None:
        super().setup()
        two_hops = 2 * self.routing.hop_time if self.routing.shared_medium else 0.0
        self._slot = self.slot or max(self.exchange_time / _SLOTS_PER_EXCHANGE, two_hops)
        longest = (2 - math.log2(self.volunteer_chance)) * self.exchange_time + _LAST_RESORT * self._slot
        if longest > self.place.period / 2:
            cause = f"lets a node wait {longest:.3g}s, over half the period of {self.place.period:g}s"
            self.reject("slot" if self.slot else "exchange_time", cause)
        self._terrain = self.shared(Terrains)[self.place.demand]
        self._rng = self.rng("waits")
        self._own: Disk = (0j, 0.0)
        self._timer: Timer | None = None

    def longest_exchange(self) -> float:
        left = self.place.period / 2 - _LAST_RESORT * (self.slot or 2 * self.routing.hop_time)
        return left / (2 - math.log2(self.volunteer_chance) + _LAST_RESORT / _SLOTS_PER_EXCHANGE)

    def begin_period(self) -> None:
        own = (complex(self.place.x, self.place.y), self.sensor.sensing_range)
        if own != self._own:
            self._own, self._lattice = own, self._terrain.lattice(own, own[1] / self.resolution)
        self._bare = self._lattice
        self._neighbours: list[Disk] = []
        #: The uncovered crossings in this node's disk, and the first volunteer heard, each with its direction.
        self._crossings: list[tuple[complex, complex]] = []
        self._volunteer: tuple[complex, complex] | None = None
        self._deadline = self.now + self.place.period / 2
        if not len(self._bare):
            self.power.enter(Status.SLEEP, "nothing in its disk is to be covered")
            return
        self.power.enter(Status.LISTENING)
        waits = 0
        while self._rng.random() >= self.volunteer_chance * 2**waits:
            waits += 1
        self._timer = self.after((waits + self._rng.random()) * self.exchange_time, self._power_on, True)

    @on(PowerOn)
    def _hear(self, packet: PowerOn) -> None:
        centre, radius = disk = (complex(packet.info.x, packet.info.y), packet.info.sensing_range)
        if self.power.status != Status.LISTENING or abs(centre - self._own[0]) >= radius + self._own[1]:
            return
        self.cancel(self._timer)
        self._bare = self._bare[abs(self._bare - centre) > radius]
        if not len(self._bare):
            self.power.enter(Status.SLEEP, "its disk is covered")
            return
        self._add(disk)
        if packet.direction and not self._volunteer:
            self._volunteer = (centre, packet.direction)
        wait = (self._backoff() + self._rng.random()) * self._slot
        self._timer = self.after(min(wait, max(0.0, self._deadline - self.now)), self._power_on, False)

    def _add(self, disk: Disk) -> None:
        here, reach = self._own
        new = [each for other in self._neighbours for each in crossings(disk, other) if abs(each[0] - here) < reach]
        self._neighbours.append(disk)
        self._crossings = [
            (point, away)
            for point, away in self._crossings + [each for each in new if self._terrain.contains(np.array(each[0]))]
            if all(abs(point - centre) > radius - TOUCH for centre, radius in self._neighbours)
        ]

    def _backoff(self) -> float:
        """In slots: the nearer the node is to the ideal spot for the next one, the sooner it takes the place."""
        here, reach = self._own
        if self._crossings:
            miss = deviation(here, *min(self._crossings, key=lambda each: abs(each[0] - here)), reach)
        elif self._volunteer and len(self._neighbours) == 1:
            miss = deviation(here, *self._volunteer, math.sqrt(3) * reach)
        else:
            return _LAST_RESORT
        return min(_SLOTS_PER_SQUARED_RANGE * miss / reach**2, _LAST_RESORT - 1)

    def _power_on(self, volunteers: bool) -> None:
        self.power.enter(Status.ACTIVE, "volunteers" if volunteers else "its back-off ran out", radio=True)
        info, direction = self.info(), cmath.rect(1, math.tau * self._rng.random()) if volunteers else None
        self.send(PowerOn(info, direction, info.bits + (_DIRECTION_BITS if volunteers else 0)))
        if not self.keeps_listening:
            self.after(self.exchange_time, self.power.enter, Status.ACTIVE)  # once the packet has left
