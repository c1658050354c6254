"""What a node is told when it is deployed, and the base class of the modules inside it."""

import attrs

from pecnet.coverage.demand import Demand
from pecnet.coverage.field import Field, Tiling
from pecnet.kernel import Module, column, signal, uses


@attrs.frozen
class Place:
    address: int
    x: float
    y: float
    subregion: int
    subregions: Tiling
    #: The length of a period, in seconds.
    period: float
    #: The network's median sensing range. A packet need not spell out a range that equals it.
    usual_sensing_range: float
    shortest_radio_range: float
    #: What the application asks for.
    demand: Demand
    #: Whether any sensor of the network moves. If this one does, ``x``, ``y`` and ``subregion`` follow it.
    mobile: bool
    #: The node's name in the topology.
    name: str

    @property
    def field(self) -> Field:
        return self.subregions.field


@attrs.frozen
class Event:
    period: int
    node: int
    kind: str
    what: str
    peer: int
    frame: int
    detail: str
    time: float = column("s")


class NodePart(Module):
    """A module inside a node that can add to the event log."""

    place = uses(Place)
    events = signal("Status changes, packets and notes", row=Event, table="events", switch="record_events")

    def log(self, kind: str, what: str, peer: int = -1, frame: int = -1, detail: str = "") -> None:
        if self.events.listeners:
            # Half a nanosecond puts a period's first instant, rounded to the clock, inside that period.
            period = int((self.now_ns + 0.5) / (self.place.period * 1e9))
            self.events.emit(Event(period, self.place.address, kind, what, peer, frame, detail, self.now))
