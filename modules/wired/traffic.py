"""Datagrams, and the modules that make and take them."""

import attrs

from pecnet.errors import suggestion, warn
from pecnet.kernel import Module, Packet, Signal, gate, on, param, signal, uses
from pecnet.kernel.parameters import Volatile

from .vertex import Vertex


@attrs.frozen
class Datagram(Packet):
    """A packet from one address to another. ``born`` is when it was made, and ``hops`` the links that it has taken."""

    source: int
    destination: int
    bits: int
    born: float
    hops: int = 0


class TrafficSource(Module):
    """Sends datagrams, each to one of its destinations at random. By default it is a Poisson source."""

    interval: Volatile[float] = param("exponential(100ms)", "Before each datagram", unit="s", min=0)
    size: Volatile[float] = param("1000B", "Of each datagram, rounded to whole bits and at least one", min=0)
    destinations: tuple[int | str, ...] = param((), "Addresses, or names in quotes; by default all the other nodes")
    count: int | None = param(None, "Most datagrams to send", min=0)
    stop_time: float | None = param(None, "It sends none after this time", unit="s", min=0)
    out = gate(sends=(Datagram,))
    vertex = uses(Vertex)
    addresses: dict[str, int] = uses(dict)

    def setup(self) -> None:
        self.sent = 0
        self._choices = [self._address(each) for each in self.destinations]
        self._random = self.rng("destination").random

    def _address(self, given: int | str) -> int:
        named, nodes = self.addresses.get(str(given)), len(self.addresses)
        if isinstance(given, str):
            if named is None:
                self.reject("destinations", f"no vertex is named {given!r}{suggestion(given, self.addresses)}")
            return int(named)
        if not 0 <= given < nodes:
            hint = "" if named is None else f'; for the vertex of that name, write "{given}"'
            self.reject("destinations", f"the addresses are 0 to {nodes - 1}, not {given}{hint}")
        if named not in (None, given):
            cause = f'{given} is an address, and not the vertex named "{given}"; quote it to mean that one'
            warn(f"{self.where('destinations')}: {cause}")
        return given

    def start(self) -> None:
        if self.simulation.until is None and self.count is None and self.stop_time is None:
            self.reject("count", "this run would never end; set sim-time-limit, or the sources' count or stop_time")
        if self._choices or len(self.addresses) > 1:
            self._wait()

    def make(self, destination: int) -> Datagram:
        """The next datagram. Override it to send a subclass of your own."""
        return Datagram(self.vertex.address, destination, max(1, round(self.size())), self.now)

    def _wait(self) -> None:
        interval = self.interval()
        if self.sent != self.count and (self.stop_time is None or round(self.now + interval, 9) <= self.stop_time):
            self.schedule(interval, self._send)

    def _send(self) -> None:
        if self._choices:
            destination = self._choices[int(self._random() * len(self._choices))]
        else:
            destination = int(self._random() * (len(self.addresses) - 1))
            destination += destination >= self.vertex.address
        self.sent += 1
        self.out.deliver(self.make(destination))
        self._wait()

    def finish(self) -> None:
        self.record("sent", self.sent, combine="sum")


class TrafficSink(Module):
    """Takes the datagrams for its node, and measures their delay."""

    inp = gate(receives=(Datagram,))
    delay = signal("From a datagram's making to its arrival here", unit="s")
    end_to_end_delay = uses(Signal)
    hops = uses(Signal)

    def setup(self) -> None:
        self.delivered = 0

    @on(Datagram)
    def receive(self, datagram: Datagram) -> None:
        self.delivered += 1
        delay = self.now - datagram.born
        self.delay.emit(delay)
        self.end_to_end_delay.emit(delay)
        self.hops.emit(datagram.hops)

    def finish(self) -> None:
        self.record("delivered", self.delivered, combine="sum")
