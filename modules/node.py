"""The sensor node."""

from pecnet.kernel import Compound, gate, slot
from pecnet.solvers import Solver

from .energy.battery import EnergyStore
from .energy.power import PowerManager
from .failures import Failures
from .mcu import Mcu
from .place import Place
from .protocols.base import CoverageProtocol
from .radio.frames import Frame
from .radio.transceiver import Transceiver
from .routing.groups import Routing
from .sensing.unit import SensingUnit


class SensorNode(Compound):
    """A battery-powered sensor. Each part is a slot."""

    battery = slot(EnergyStore, "Battery")
    sensor = slot(SensingUnit)
    radio = slot(Transceiver, "Radio")
    power = slot(PowerManager)
    mcu = slot(Mcu)
    solver = slot(Solver, "SCIP")
    routing = slot(Routing, "FewestHops")
    protocol = slot(CoverageProtocol, "PeCO")
    failures = slot(Failures)
    antenna = gate(Frame)

    #: Set by the network.
    place: Place

    def wire(self) -> None:
        self.connect(self.protocol.network, self.routing.upper)
        self.connect(self.routing.lower, self.radio.upper)
        self.connect(self.radio.antenna, self.antenna)
