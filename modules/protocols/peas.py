"""PEAS: Probing Environment and Adaptive Sleeping."""

import math

import attrs

from pecnet.kernel import Packet, on, param

from ..energy.power import Status
from .base import Protocol

_POSITION_BITS = 32


@attrs.frozen
class Probe(Packet):
    """Is any node at work nearby?"""

    bits = 16


@attrs.frozen
class Reply(Packet):
    """The sender is at work."""

    sender: int
    working_since: float
    #: The mean time between the probes that it heard, and when that measurement began.
    interval: float
    measured_from: float
    bits = 64


@attrs.frozen
class Located(Packet):
    """A probe or a reply with its sender's position, for a channel on which no send stops at a given distance."""

    packet: Probe | Reply
    position: tuple[float, float]
    bits: int


class PEAS(Protocol):
    """A node wakes at random and probes. If no worker nearby replies, it works until its battery is empty."""

    probing_range: float | None = param(None, "Rp; by default 0.6 Rs, within the radio's range", unit="m", above=0)
    first_sleep: float = param("10s", "Mean sleep, until a worker's measurement corrects it", above=0)
    probe_interval: float = param("5min", "Wanted mean time between the probes that a worker hears", above=0)
    measured_probes: int = param(32, "A worker measures that time over this many probes", min=1)
    attempts: int = param(3, "Unanswered probes in a row after which a node starts to work", min=1)
    plans_with_disks = False
    frames_per_node = 0.01

    def setup(self) -> None:
        super().setup()
        longest = self.place.shortest_radio_range
        self._range = self.probing_range or min(0.6 * self.sensor.sensing_range, longest)
        if self._range > longest:
            self.reject("probing_range", f"must be within the shortest radio range, {longest:g}m")
        self._rng = self.rng("waits")

    def begin(self) -> None:
        self._mean_sleep, self._adapted_at = self.first_sleep, -math.inf
        self._replies: list[Reply] = []
        self._sleep("until its first probe")

    def _sleep(self, why: str) -> None:
        #: What the node replies while it works.
        self._work: Reply | None = None
        self.power.enter(Status.SLEEP, why)
        self.after(self._rng.exponential(self._mean_sleep), self._probe, self.attempts)

    def _probe(self, attempts_left: int) -> None:
        self.power.enter(Status.LISTENING)
        self._replies = []
        self._send_nearby(Probe())
        self.after(self.exchange_time, self._decide, attempts_left - 1)

    def _decide(self, attempts_left: int) -> None:
        if self._replies:
            busiest = min(self._replies, key=lambda reply: reply.interval)
            # A measurement from before the last correction would have the same error corrected twice.
            if busiest.measured_from > self._adapted_at and busiest.interval < math.inf:
                wanted = self._mean_sleep * self.probe_interval / max(busiest.interval, 1e-9)
                # Alone with its worker it would need probe_interval; any more eager, and the rates could run away.
                self._mean_sleep, self._adapted_at = max(wanted, self.probe_interval), self.now
            self._sleep(f"node {busiest.sender} is at work")
        elif attempts_left:
            self._probe(attempts_left)
        else:
            self.power.enter(Status.ACTIVE, "no reply", radio=True)
            self._work = Reply(self.address, self.now, math.inf, self.now)
            self._probes, self._counting_from = 0, self.now
            self._reply()  # to a node that is probing at this very time

    @on(Probe)
    def _is_probed(self, _: Probe) -> None:
        if self._work:
            self._probes += 1
            if self._probes == self.measured_probes:
                interval = (self.now - self._counting_from) / self._probes
                self._work = attrs.evolve(self._work, interval=interval, measured_from=self._counting_from)
                self._probes, self._counting_from = 0, self.now
            self.after(self._rng.random() * self.exchange_time / 2, self._reply)

    def _reply(self) -> None:
        if self._work:
            self._send_nearby(self._work)

    @on(Reply)
    def _hear(self, reply: Reply) -> None:
        if not self._work:
            self._replies.append(reply)
        elif (reply.working_since, reply.sender) < (self._work.working_since, self.address):
            self._sleep(f"node {reply.sender} has worked for longer")

    def _send_nearby(self, packet: Probe | Reply) -> None:
        if not self.routing.shared_medium:
            self.send(packet, distance=self._range)
        else:
            self.send(Located(packet, (self.place.x, self.place.y), packet.bits + _POSITION_BITS))

    @on(Located)
    def _hear_if_near(self, located: Located) -> None:
        if math.dist(located.position, (self.place.x, self.place.y)) <= self._range:
            if isinstance(located.packet, Probe):
                self._is_probed(located.packet)
            else:
                self._hear(located.packet)
