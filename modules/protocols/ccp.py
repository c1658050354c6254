"""CCP: the Coverage Configuration Protocol."""

from collections.abc import Callable

import attrs

from pecnet.coverage.holes import Disk, Terrains
from pecnet.kernel import Packet, on, param

from ..energy.power import Status
from .base import Info, Protocol

# A check, in exchange times from its start. Each step is taken at a random instant of its span, and the gap after
# the span lets its packets arrive.
_HELLO, _JOIN, _WITHDRAW, _REPAIR, _END = (0.0, 0.5), (1.0, 2.5), (3.0, 4.5), (5.0, 5.5), 6.0
_MARGIN = 1.5  # on the energy that a node expects to need until the next check


@attrs.frozen
class Withdraw(Packet):
    """The sender stops sensing."""

    sender: int
    bits = 16


class CCP(Protocol):
    """A node is active only if its active neighbours leave some of its disk covered fewer than k times."""

    k: int | None = param(None, "The degree of coverage to keep; by default that of the demand", min=1)
    check_interval: float = param("10min", "All nodes wake this often, to hear who is active", above=0)
    keeps_listening: bool = param(True, "Whether an active node's radio stays on between checks, and is paid for")
    frames_per_node = 0.25  # only active nodes send

    def setup(self) -> None:
        super().setup()
        if self.check_interval < 2 * _END * self.exchange_time:
            self.reject("check_interval", f"must be at least {2 * _END:g} times exchange_time")
        self.planned_k = self._k = self.k or self.place.demand.k
        self._terrain = self.shared(Terrains)[self.place.demand]
        self._rng = self.rng("waits")
        self._last_answer: tuple[object, bool] = (None, True)

    def longest_exchange(self) -> float:
        return self.check_interval / (2 * _END)

    def begin(self) -> None:
        self._active = False
        self._neighbours: dict[int, Disk] = {}
        self._energy = self.battery.residual_energy
        self.power.enter(Status.SLEEP)
        self.after(-self.now % self.check_interval, self._check)

    def _check(self) -> None:
        self._began, self._neighbours = self.now, {}
        self.after(self.check_interval, self._check)
        before, self._energy = self._energy, self.battery.residual_energy
        watts = max(self.power.active, self.power.listening if self.keeps_listening else 0.0)
        self._lasts = self._energy > _MARGIN * max(watts * self.check_interval, before - self._energy)
        self._become(self._active)
        if self._active:
            self._during(_HELLO, self._announce)
        self._during(_JOIN, self._join)

    def _join(self) -> None:
        self._join_if_needed()
        if self._active:
            self._during(_WITHDRAW, self._withdraw)
        else:
            self._rest()

    def _withdraw(self) -> None:
        if not self._is_needed():
            self._become(False)
            if self._lasts:
                self.send(Withdraw(self.address))
        self._during(_REPAIR, self._repair)

    def _repair(self) -> None:
        # Two nodes that withdrew at once may each have counted on the other.
        self._join_if_needed()
        self._during((_END, _END), self._rest)

    def _join_if_needed(self) -> None:
        if not self._active and self._is_needed():
            self._become(True)
            self._announce()

    def _rest(self) -> None:
        if self._active:
            self.power.enter(Status.ACTIVE, "its neighbours leave a hole", radio=self.keeps_listening)
        else:
            self.power.enter(Status.SLEEP, "its disk is covered")

    @on(Info)
    def _hear_hello(self, info: Info) -> None:
        self._neighbours[info.sender] = (complex(info.x, info.y), info.sensing_range)

    @on(Withdraw)
    def _forget(self, packet: Withdraw) -> None:
        self._neighbours.pop(packet.sender, None)

    def _announce(self) -> None:
        # A node that may not last until the next check senses on in silence, so that none relies on it.
        if self._lasts:
            self.send(self.info())

    def _is_needed(self) -> bool:
        own = (complex(self.place.x, self.place.y), self.sensor.sensing_range)
        if self._last_answer[0] != (own, self._neighbours):  # between deaths, check after check is the same
            needed = self._terrain.has_hole(own, list(self._neighbours.values()), self._k)
            self._last_answer = ((own, dict(self._neighbours)), needed)
        return self._last_answer[1]

    def _become(self, active: bool) -> None:
        self._active = active
        self.power.enter(Status.ACTIVE if active else Status.LISTENING, radio=True)

    def _during(self, span: tuple[float, float], step: Callable[[], None]) -> None:
        share = span[0] + (span[1] - span[0]) * self._rng.random()
        self.after(self._began + share * self.exchange_time - self.now, step)
