"""The base station, and the two halves of a protocol that uses one."""

import math
from abc import ABC
from collections.abc import Hashable
from typing import ClassVar

from pecnet.kernel import Compound, Packet, gate, slot, uses

from .energy.battery import EnergyStore, Term
from .mcu import Mcu
from .place import NodePart, Place
from .protocols.base import CoverageProtocol
from .radio.frames import Frame, Send
from .radio.transceiver import Transceiver
from .routing.groups import Routing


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


class Mains(EnergyStore):
    """A supply that never runs out and keeps no ledger."""

    initial_energy = 0.0

    @property
    def residual_energy(self) -> float:
        return math.inf

    def ledger(self) -> list[float]:
        return [0.0] * len(Term)

    def draw(self, term: Term, watts: float) -> None:
        pass

    def spend(self, joules: float) -> bool:
        return True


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

    #: Set by the network.
    place: Place

    def wire(self) -> None:
        self.battery = self.mains  # what the radio bills; a slot of this name would take the sensors' keys
        self.connect(self.controller.network, self.routing.upper)
        self.connect(self.routing.lower, self.radio.upper)
        self.connect(self.radio.antenna, self.antenna)

    def start(self) -> None:
        self.radio.on = True
        self.record("station_x", self.place.x)
        self.record("station_y", self.place.y)
