"""The sensor node."""

from pecnet.kernel import Compound, gate, slot
from pecnet.solvers import Solver

from .energy.harvest import Harvester
from .energy.power import PowerManager
from .energy.store import EnergyStore
from .failures import Failures
from .mcu import Mcu
from .mobility.base import Mobility
from .place import Place
from .protocols.base import Protocol
from .radio.frames import Frame
from .radio.transceiver import Transceiver
from .routing.base import Routing
from .sensing.unit import SensingUnit


class SensorNode(Compound):
    """A battery-powered sensor. Each part is a slot."""

    battery = slot(EnergyStore, "Battery")
    harvester = slot(Harvester, optional=True)
    mobility = slot(Mobility, optional=True)
    sensor = slot(SensingUnit)
    radio = slot(Transceiver, "Radio")
    power = slot(PowerManager)
    mcu = slot(Mcu)
    solver = slot(Solver, "SCIP")
    routing = slot(Routing, "FewestHops")
    protocol = slot(Protocol, "PeCO")
    failures = slot(Failures)
    antenna = gate(Frame)

    #: Set by the network.
    place: Place

    def wire(self) -> None:
        self.connect(self.protocol.network, self.routing.upper)
        self.connect(self.routing.lower, self.radio.upper)
        self.connect(self.radio.antenna, self.antenna)
