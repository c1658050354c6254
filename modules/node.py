"""The sensor node."""

from pecnet.kernel import Compound, gate, slot, slots
from pecnet.solvers import Solver

from .apps.reporter import App
from .energy.harvest import Harvester
from .energy.power import PowerManager
from .energy.store import EnergyStore
from .failures import Failures
from .mac.base import Mac
from .mcu import Mcu
from .mobility.base import Mobility
from .place import Place
from .protocols.base import Protocol
from .radio.frames import Frame
from .radio.transceiver import Transceiver
from .routing.base import Routing
from .routing.collection import Collection, Junction
from .sensing.unit import SensingUnit
from .stack import wire_stack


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
    mac = slot(Mac, optional=True)
    collection = slot(Collection, optional=True)
    app = slot(App, optional=True)
    junction = slots(Junction)
    antenna = gate(Frame)

    #: Set by the network.
    place: Place

    def wire(self) -> None:
        self.connect(self.protocol.network, self.routing.upper)
        if isinstance(self.app, App):
            if not isinstance(self.collection, Collection):
                self.app.reject("typename", "needs a collection to carry its readings: set **.collection.typename")
            self.connect(self.app.lower, self.collection.upper)
        wire_stack(self)
