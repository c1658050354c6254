"""The interface of energy stores."""

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pecnet.kernel import Module, param, signal

if TYPE_CHECKING:
    from .harvest import Harvester


class Term(enum.IntEnum):
    """The five terms of the paper's energy consumption."""

    COMMUNICATION = 0
    LISTENING = 1
    COMPUTATION = 2
    ACTIVE = 3
    SLEEP = 4


Load = tuple[Term, float]


class EnergyStore(Module, ABC):
    """The interface of a node's ``battery`` slot. At all times, initial + harvested = residual + used + spilled."""

    initial_energy: float = param("uniform(500J, 700J)", "Energy at time 0", min=0)
    depleted = signal("Emitted at the instant the store runs empty")

    #: Whether anything charges it, so that a node that switched off may come back.
    rechargeable = False

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._loads: dict[object, Load] = {}
        #: While ``supply`` calls ``draw`` for several consumers at once: their parts of that power.
        self._parts: tuple[Load, ...] = ()

    @property
    @abstractmethod
    def residual_energy(self) -> float:
        """The joules left now."""

    @abstractmethod
    def ledger(self) -> list[float]:
        """The joules used so far, by ``Term``."""

    @abstractmethod
    def draw(self, term: Term, watts: float) -> None:
        """From now on supply this power, in place of the last one."""

    @abstractmethod
    def spend(self, joules: float) -> bool:
        """Pay for a packet. False if the store could not, and is now empty."""

    def spend_on(self, term: Term, joules: float) -> bool:
        """Pay at once for other work than a packet. A store that does not tell them apart books it as one."""
        return self.spend(joules)

    @property
    def harvested(self) -> float:
        """The joules that came in so far, those that spilled included."""
        return 0.0

    @property
    def spilled(self) -> float:
        """The joules that came in while it was full."""
        return 0.0

    def supply(self, consumer: object, term: Term, watts: float) -> None:
        """From now on give this consumer that power, beside what the others take.

        ``draw`` is told the sum, under the term of the largest.
        """
        if not watts >= 0:
            raise ValueError(f"a consumer cannot take {watts} W; a source of energy is a Harvester")
        loads = self._loads
        loads[consumer] = term, watts
        if len(loads) == 1:
            self.draw(term, watts)
            return
        if not watts:
            del loads[consumer]
        if len(loads) > 1:
            self._parts = tuple(loads.values())
        total = largest = 0.0
        for each, part in loads.values():
            total += part
            if part > largest:
                term, largest = each, part
        self.draw(term, total)
        self._parts = ()

    def charge_from(self, harvester: "Harvester") -> None:
        """Take what the harvester gives, from time 0."""
        cause = f"{type(self).__name__} cannot be charged; derive it from Battery, or leave the harvester out"
        harvester.reject("typename", cause)

    def when_charged(self, joules: float, callback: Callable[[], object]) -> None:
        """Call back, once, when it holds that much. Only a ``rechargeable`` store is asked."""
        raise NotImplementedError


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
