from pecnet import Module, param, slot, uses
from pecnet.modules import EnergyStore, PowerManager, SensorNode, Term


class Heater(Module):
    """Keeps the node warm for as long as it lives."""

    watts: float = param("1mW")
    battery = uses(EnergyStore)
    power = uses(PowerManager)

    def start(self):
        self.power.stopped.subscribe(self.follow)
        self.power.resumed.subscribe(self.follow)
        self.follow()

    def follow(self, _=None):
        self.battery.supply(self, Term.SLEEP, self.watts if self.power.live else 0.0)


class HeatedNode(SensorNode):
    heater = slot(Heater)
