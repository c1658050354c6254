"""The sensor node."""

from pecnet.kernel import Compound, gate, slot
from pecnet.solvers import Solver

from .battery import EnergyStore
from .failures import Failures
from .frames import Frame
from .mcu import Mcu
from .place import Place
from .power import PowerManager
from .protocols.base import CoverageProtocol
from .radio import Transceiver
from .routing import Routing
from .sensor import SensingUnit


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
