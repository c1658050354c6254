"""The interface of applications, and the one that reports at intervals."""

from typing import Literal

from pecnet.kernel import gate, param, uses
from pecnet.kernel.parameters import Volatile

from ..energy.power import PowerManager
from ..place import NodePart
from ..sensing.unit import SensingUnit
from .readings import Data, Readings


class App(NodePart):
    """The interface of a node's ``app`` slot. A subclass calls ``report`` when it has something to tell."""

    lower = gate(sends=(Data,))
    readings = uses(Readings)
    sensor = uses(SensingUnit)
    power = uses(PowerManager)

    def report(self, bits: int) -> None:
        """Make a reading of that size and hand it to the collection, if the node is sensing."""
        if self.sensor.on:
            self.lower.deliver(Data((self.readings.make(self.place.address),), bits))


class Reporter(App):
    """Reports a reading now and then, while the node is sensing."""

    interval: Volatile[float] = param("10min", "The time between readings, or its mean", above=0)
    arrivals: Literal["periodic", "poisson"] = param("periodic", "`periodic` starts at a random phase")
    size: int = param("20B", "Of a reading, without any header", min=1)

    def start(self) -> None:
        self._rng, self._poisson = self.rng("arrivals"), self.arrivals == "poisson"
        if not self.interval.random and self.interval() < 1e-6:
            self.reject("interval", "must be at least 1us")
        first = self._rng.standard_exponential() if self._poisson else self._rng.random()
        self.schedule(first * self.interval(), self._tick)

    def _tick(self) -> None:
        if not self.power.gone:
            self.schedule(self.interval() * (self._rng.standard_exponential() if self._poisson else 1), self._tick)
            self.report(self.size)
