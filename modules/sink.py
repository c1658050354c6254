"""Sinks: the stations at which readings are delivered."""

import attrs

from pecnet.kernel import Packet, column, on, signal, slot, uses

from .apps.readings import Data, Readings
from .station import BaseStation, Controller


class Gateway(Controller):
    """Delivers the readings that protocols send to a sink, and ignores their other packets."""

    readings = uses(Readings)

    @on(Packet)
    def receive(self, packet: Packet) -> None:
        if isinstance(packet, Data):
            self.readings.deliver(packet)


@attrs.frozen
class SinkRow:
    address: int
    x: float = column("m")
    y: float = column("m")


class Sink(BaseStation):
    """Where readings are delivered. Like a base station, it has mains power and never fails."""

    controller = slot(Controller, Gateway)
    placed = signal("Where it is at the start", row=SinkRow, table="sinks")

    _called, _placed_by = "a sink", "*.sinks"

    def _tell_place(self) -> None:
        self.placed.emit(SinkRow(self.place.address, self.place.x, self.place.y))
