"""Routing: how a packet reaches the members of a group that are out of range."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import cast

from pecnet.kernel import Module, Packet, gate, on, uses

from ..place import Place
from ..radio.channel import Channel
from ..radio.frames import Frame, Route, Send


class Routing(Module, ABC):
    """The interface of a node's ``routing`` slot. It handles single hops; a subclass handles groups."""

    upper = gate(sends=(Packet,), receives=(Send,))
    lower = gate(Frame)
    place = uses(Place)
    channel = uses(Channel)

    @abstractmethod
    def originate(self, request: Send) -> None:
        """Start a packet on its way through ``request.group``."""

    @abstractmethod
    def relay(self, frame: Frame) -> bool:
        """Pass a received frame on, if need be. False if it is a duplicate."""

    def setup(self) -> None:
        self.address = self.place.address
        self._pass_down = self.lower.bind(Frame)

    def join(self, group: Hashable) -> None:
        self.channel.table.join(self.address, group)

    @property
    def live_neighbours(self) -> int:
        return self.channel.table.live_neighbours(self.address)

    def transmit(self, request: Send, receivers: tuple[int, ...] | None, header: object = None) -> None:
        """Hand one hop of a packet to the radio."""
        packet = request.packet
        bits = packet.bits
        if bits <= 0:
            raise ValueError(f"{type(packet).__name__} has no size: give it `bits`")
        self._pass_down(Frame(packet, bits, self.address, receivers, request, header))

    @on(Send)
    def _from_protocol(self, request: Send) -> None:
        if request.group is None:
            self.transmit(request, None if request.to is None else (request.to,))
        else:
            self.originate(request)

    @on(Frame)
    def _from_radio(self, frame: Frame) -> None:
        request = frame.request
        if (request.group is None or self.relay(frame)) and (request.to is None or request.to == self.address):
            self.upper.deliver(frame.packet)


class FewestHops(Routing):
    """Routes along fewest-hop trees over the group's live members, from the channel's neighbour table."""

    def originate(self, request: Send) -> None:
        route = self.channel.table.route(request.group, self.address, request.to)
        if route:
            self.transmit(request, route[self.address], route)

    def relay(self, frame: Frame) -> bool:
        route = cast("Route", frame.header)
        if self.address in route:
            self.transmit(frame.request, route[self.address], route)
        return True


class Flooding(Routing):
    """Every member of the group repeats each packet once. It needs no table."""

    def setup(self) -> None:
        super().setup()
        self._serial = 0
        self._seen: set[object] = set()
        self._forget_at = 0.0

    def originate(self, request: Send) -> None:
        self._serial += 1
        self._is_new((self.address, self._serial))
        self.transmit(request, None, (self.address, self._serial))

    def relay(self, frame: Frame) -> bool:
        new = self._is_new(frame.header)
        if new and frame.request.to != self.address:
            self.transmit(frame.request, None, frame.header)
        return new

    def _is_new(self, identity: object) -> bool:
        if identity in self._seen:
            return False
        if self.now > self._forget_at:
            self._seen.clear()
        self._seen.add(identity)
        self._forget_at = self.now + self.place.period / 2  # after such a silence no old copy is still under way
        return True
