"""The interface of harvesters, and the simplest one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

from pecnet.kernel import Module, param, uses

from .store import EnergyStore


class Harvester(Module, ABC):
    """The interface of a node's ``harvester`` slot. It sets no timers: the battery asks when it needs to know."""

    battery = uses(EnergyStore)

    @abstractmethod
    def output(self, time: float) -> tuple[float, float]:
        """The watts that it gives from ``time`` on, and the later time, or ``math.inf``, at which that changes.

        The battery also looks ahead, so the answer must depend on ``time`` alone.
        """

    def setup(self) -> None:
        self.battery.charge_from(self)

    def stretches(self, start: float, end: float) -> Iterator[tuple[float, float, float]]:
        """The time between the two, cut where the output changes: start, length and watts."""
        while start < end:
            watts, until = self.output(start)
            if not (0 <= watts < math.inf and until >= start):
                raise ValueError(f"output({start}) must give at least 0 W and a later time, not {watts} and {until}")
            if until == start:  # rounding may put the end of a stretch inside that stretch
                watts, until = self.output(start + 1e-6)
                if not until > start:
                    raise ValueError(f"output({start}) must give a later time, not {until}")
            until = min(until, end)
            yield start, until - start, watts
            start = until


class ConstantHarvester(Harvester):
    """Gives one power, day and night."""

    power: float = param("1mW", "What it gives to the battery", min=0)

    def output(self, time: float) -> tuple[float, float]:
        return self.power, math.inf
