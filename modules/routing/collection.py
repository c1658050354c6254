"""Collection: how readings reach a sink."""

from abc import ABC, abstractmethod

import attrs

from pecnet.kernel import Module, Packet, gate, on, uses

from ..apps.readings import Data, Readings
from ..energy.power import PowerManager
from ..mac.base import Mac, Outcome
from ..mobility.fleet import Fleet
from ..place import NodePart
from ..radio.frames import Frame, Send
from ..radio.transceiver import Transceiver


@attrs.frozen
class CollectionFrame(Frame):
    """A frame from one node's collection to another's."""


class Collection(NodePart, ABC):
    """The interface of the ``collection`` slot, which sinks have too."""

    upper = gate(receives=(Data,), optional=True)
    lower = gate(Frame)
    readings = uses(Readings)
    radio = uses(Transceiver)
    mac = uses(Mac, optional=True)
    #: None in a sink or a station.
    power = uses(PowerManager, optional=True)

    @abstractmethod
    @on(Data)
    def collect(self, data: Data) -> None:
        """Take the node's own reading. It is held here until ``readings.release``."""

    @abstractmethod
    @on(Frame)
    def receive(self, frame: Frame) -> None:
        """Take a frame from another node's collection. ``rssi`` tells how strong it was."""

    def done(self, outcome: Outcome) -> None:
        """Learn from the MAC, if there is one, what became of a frame. It may be called from within ``send``."""

    @property
    def rssi(self) -> float | None:
        """The power, in dBm, at which the last frame arrived; None on an ideal channel."""
        return None if self.radio.phy is None else self.radio.phy.rssi

    def setup(self) -> None:
        self.address = self.place.address
        self.is_sink = self.address in self.readings.sinks
        self._pass_down = self.lower.bind(Frame)
        if self.mac is not None and type(self).done is not Collection.done:
            self.mac.done.subscribe(self._sift)

    def send(
        self, packet: Packet, to: int | None = None, *, power: float | None = None, distance: float | None = None
    ) -> None:
        """Send over one hop, to one node or to all. A radio that is off is woken for it."""
        request = Send(packet, to, None, power, distance)
        frame = CollectionFrame(packet, packet.bits, self.address, None if to is None else (to,), request)
        if self.radio.on or self.power is None:
            self._pass_down(frame)
        else:
            self.power.hold_radio(frame_owner := object(), True)
            self._pass_down(frame)
            self.power.hold_radio(frame_owner, False)

    def _sift(self, outcome: Outcome) -> None:
        if type(outcome.frame) is CollectionFrame:
            self.done(outcome)


class OneHop(Collection):
    """Each reading goes straight to the nearest sink, whose place every node knows."""

    fleet = uses(Fleet)

    def collect(self, data: Data) -> None:
        sinks, fleet = self.readings.sinks, self.fleet
        sink = sinks[0] if len(sinks) == 1 else min(sinks, key=lambda each: fleet.distance(self.address, each))
        self.send(data, sink, distance=fleet.distance(self.address, sink) if self.radio.by_distance else None)
        self.readings.release(data.readings)

    def receive(self, frame: Frame) -> None:
        if self.is_sink and isinstance(frame.packet, Data):
            self.readings.deliver(frame.packet)


class Junction(Module):
    """Lets a node's routing and its collection share one MAC or radio."""

    routing = gate(Frame)
    collection = gate(Frame)
    lower = gate(Frame)

    def setup(self) -> None:
        self._to_routing, self._to_collection = self.routing.bind(Frame), self.collection.bind(Frame)
        self._pass_down = self.lower.bind(Frame)

    @on(Frame)
    def _down(self, frame: Frame) -> None:
        self._pass_down(frame)

    @on(Frame, gate="lower")
    def _up(self, frame: Frame) -> None:
        (self._to_collection if type(frame) is CollectionFrame else self._to_routing)(frame)
