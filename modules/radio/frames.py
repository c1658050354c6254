"""The messages between the layers of a node: protocol, routing, radio and channel."""

from collections.abc import Hashable, Mapping

import attrs

from pecnet.kernel import Message, Packet

#: For each relay, the neighbours that it passes a packet on to.
Route = Mapping[int, tuple[int, ...]]


@attrs.frozen
class Send(Message):
    """From a protocol to its routing: carry this packet."""

    packet: Packet
    #: One node's address, or None for all.
    to: int | None
    #: The group whose members relay and receive it, or None for a single hop.
    group: Hashable | None
    #: How strongly each hop is sent, in W, or how far, in m. With neither, the radio sends as it usually does.
    power: float | None = None
    distance: float | None = None


@attrs.frozen
class Frame(Message):
    """One hop of a packet. Only the packet's bits are paid for: headers are free."""

    packet: Packet
    bits: int
    sender: int
    #: The neighbours that it is addressed to. None: all of them, or all in the ``request``'s group.
    receivers: tuple[int, ...] | None
    request: Send
    #: The routing's own: a route, say, or a serial number.
    header: object = None

    @property
    def power(self) -> float | None:
        """The transmit power that the sender asked for, in W."""
        return self.request.power

    @property
    def distance(self) -> float | None:
        """How far the sender asked it to carry, in m."""
        return self.request.distance
