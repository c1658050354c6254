"""The base station, and the two halves of a protocol that uses one."""

from abc import ABC
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

from pecnet.errors import warn
from pecnet.kernel import Compound, Packet, gate, slot, slots, uses

from .energy.store import Mains
from .mac.base import Mac
from .mcu import Mcu
from .mobility.base import Mobility
from .place import NodePart, Place
from .protocols.base import CoverageProtocol, Protocol
from .radio.channel import Channel
from .radio.frames import Frame, Send
from .radio.medium import Medium
from .radio.transceiver import Transceiver
from .routing.base import Routing
from .routing.collection import Collection, Junction
from .stack import wire_stack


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
    mobility = slot(Mobility, optional=True)
    mac = slot(Mac, optional=True)
    collection = slot(Collection, optional=True)
    junction = slots(Junction)
    antenna = gate(Frame)
    channel = uses(Channel)
    devices: list[Any] = uses(list)

    #: Set by the network.
    place: Place
    _called, _placed_by = "the base station", "*.station_x, *.station_y"

    def wire(self) -> None:
        self.battery = self.mains  # what the radio bills; a slot of this name would take the sensors' keys
        self.connect(self.controller.network, self.routing.upper)
        wire_stack(self)

    def setup(self) -> None:
        self._follow_nodes()
        fixed = not self.place.mobile and self.mobility is None
        alone = fixed and not self.channel.table.links[self.place.address]
        if alone and not any(device.radio.by_distance for device in self.devices):
            warn(self._why_alone())

    def start(self) -> None:
        self.radio.switch(True)
        self._tell_place()

    def _why_alone(self) -> str:
        if isinstance(self.channel, Medium) and self.channel.propagation.measured_at is not None:
            return f"{self._called} has no good link at the start of the measurements"
        remedy = "**.communication_range" if self.channel.links_by_range else "**.transmit_power"
        return f"no node is within radio range of {self._called}; move it ({self._placed_by}) or raise {remedy}"

    def _follow_nodes(self) -> None:
        """Take the agreed values again: a shared medium lengthens the nodes' exchanges in their setup."""
        for device in self.devices:
            client = getattr(device, "protocol", None)
            if isinstance(client, StationProtocol) and client.station == self.place.address:
                for name in client.agreed:
                    take = Controller._fit_default if (client.path, name) in self.simulation._fitted else setattr
                    take(self.controller, name, getattr(client, name))
                return

    def _tell_place(self) -> None:
        self.record("station_x", self.place.x)
        self.record("station_y", self.place.y)
