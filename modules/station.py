"""The base station, and the two halves of a protocol that uses one."""

import warnings
from abc import ABC
from collections.abc import Hashable, Sequence
from typing import ClassVar

from pecnet.errors import PecnetWarning
from pecnet.kernel import Compound, Packet, gate, slot, uses

from .energy.store import Mains
from .mcu import Mcu
from .place import NodePart, Place
from .protocols.base import CoverageProtocol, Protocol
from .radio.channel import Channel
from .radio.frames import Frame, Send
from .radio.transceiver import Transceiver
from .routing.base import Routing


class Controller(NodePart):
    """The station's half of a protocol. Like a node, it knows the field and what packets tell it."""

    network = gate(sends=(Send,), receives=(Packet,))
    routing = uses(Routing)
    mcu = uses(Mcu)

    def send(self, packet: Packet, to: int | None = None, *, group: Hashable | None = None) -> None:
        """Send to the node ``to``, or to all: within one hop or, relayed, among the members of a joined ``group``."""
        self.network.deliver(Send(packet, to, group))


class StationProtocol(CoverageProtocol, ABC):
    """The nodes' half of a protocol that needs a base station. The network adds one, which runs ``controller``."""

    controller: ClassVar[type[Controller]]
    #: Parameters that must be the same in all nodes. The controller declares them too, and is given their values.
    agreed: ClassVar[tuple[str, ...]] = ()
    #: The station's address, set by the network.
    station: int


def station_values(protocols: Sequence[Protocol]) -> dict[str, object]:
    """The values of the base station that these protocols need, or none. They are told its address, the next one."""
    clients = [protocol for protocol in protocols if isinstance(protocol, StationProtocol)]
    if not clients:
        return {}
    first = clients[0]
    agreed = {name: getattr(first, name) for name in first.agreed}
    for client in clients:
        client.station = len(protocols)
        if client.controller is not first.controller:
            client.reject("typename", f"needs another base station than {first.path}, and a network has one")
        for name, value in agreed.items():
            if getattr(client, name) != value:
                client.reject(name, f"must be the same for all that share the station; {first.path} has {value}")
    return {f"controller.{name}": value for name, value in {**agreed, "typename": first.controller}.items()}


class StationMcu(Mcu):
    """A computer as fast as the host."""

    scale = 1.0


class BaseStation(Compound):
    """A mains-powered station. It senses nothing, never fails, and its radio is always on."""

    mains = slot(Mains)
    radio = slot(Transceiver, "Radio")
    mcu = slot(Mcu, StationMcu)
    routing = slot(Routing, "FewestHops")
    controller = slot(Controller)
    antenna = gate(Frame)
    channel = uses(Channel)

    #: Set by the network.
    place: Place

    def wire(self) -> None:
        self.battery = self.mains  # what the radio bills; a slot of this name would take the sensors' keys
        self.connect(self.controller.network, self.routing.upper)
        self.connect(self.routing.lower, self.radio.upper)
        self.connect(self.radio.antenna, self.antenna)

    def setup(self) -> None:
        if not self.channel.table.links[self.place.address] and not self.place.mobile:
            warnings.warn(
                "no node is within radio range of the base station; "
                "move it (*.station_x, *.station_y) or raise **.communication_range",
                PecnetWarning,
                stacklevel=1,
            )

    def start(self) -> None:
        self.radio.switch(True)
        self.record("station_x", self.place.x)
        self.record("station_y", self.place.y)
