"""The interface of routing: how a packet reaches the members of a group that are out of range."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

from pecnet.kernel import Module, Packet, gate, on, uses

from ..mac.base import Mac
from ..place import Place
from ..radio.channel import Channel
from ..radio.frames import Frame, Send
from ..radio.ieee802154 import air_time
from .pacing import Pacer


class _Crowd:
    size = 0


class Routing(Module, ABC):
    """The interface of a node's ``routing`` slot. It handles single hops; a subclass handles groups."""

    upper = gate(sends=(Packet,), receives=(Send,))
    lower = gate(Frame)
    place = uses(Place)
    channel = uses(Channel)

    #: How many times FewestHops' frames it needs for a packet. Exchanges on a shared medium are that much longer.
    load = 1.0

    @abstractmethod
    def originate(self, request: Send) -> None:
        """Start a packet on its way through ``request.group``."""

    @abstractmethod
    def relay(self, frame: Frame) -> bool:
        """Pass a received frame on, if need be. False if it is a duplicate."""

    def setup(self) -> None:
        self.address = self.place.address
        self._pass_down = self.lower.bind(Frame)
        self._pass_up: dict[type, Callable[[Packet], object]] = {}
        self._last_to: dict[int | None, Frame] = {}

    def join(self, group: Hashable) -> None:
        self.channel.table.join(self.address, group)

    def leave(self, group: Hashable) -> None:
        self.channel.table.leave(self.address, group)

    @property
    def live_neighbours(self) -> int:
        return self.channel.table.live_neighbours(self.address)

    @property
    def shared_medium(self) -> bool:
        """Whether frames compete for the air."""
        return self.channel.shared_medium

    @property
    def hop_time(self) -> float:
        """On a shared medium, the seconds for which one hop of a short packet takes up the air."""
        mac = getattr(self.parent, "mac", None)
        return mac.hop_time if isinstance(mac, Mac) else air_time(50) / 1e9

    @property
    def crowd(self) -> int:
        """The most nodes in any neighbourhood at deployment. All are told it, so that their timers agree."""
        known = self.shared(_Crowd)
        if not known.size:
            known.size = 1 + max(map(len, self.channel.table.links.values()))
        return known.size

    @functools.cached_property
    def pacer(self) -> Pacer:
        return Pacer(self)

    def transmit(self, request: Send, receivers: tuple[int, ...] | None, header: object = None) -> None:
        """Hand one hop of a packet to the radio."""
        frame = self._last_to.get(request.to)
        if frame is None or frame.request is not request or frame.receivers != receivers or header is not None:
            packet = request.packet
            bits = packet.bits
            if bits <= 0:
                raise ValueError(f"{type(packet).__name__} has no size: give it `bits`")
            frame = Frame(packet, bits, self.address, receivers, request, header)
            if request.to is not None and request.group is request.power is request.distance is header is None:
                self._last_to[request.to] = frame  # a protocol may repeat the request, and frames are dear to make
        self._pass_down(frame)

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
            packet = frame.packet
            try:
                pass_up = self._pass_up[type(packet)]
            except KeyError:
                pass_up = self._pass_up[type(packet)] = self.upper.bind(type(packet))
            pass_up(packet)
