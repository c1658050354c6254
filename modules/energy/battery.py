"""Energy stores."""

import enum
import math
from abc import ABC, abstractmethod

from pecnet.kernel import Module, Timer, param, signal


class Term(enum.IntEnum):
    """The five terms of the paper's energy consumption."""

    COMMUNICATION = 0
    LISTENING = 1
    COMPUTATION = 2
    ACTIVE = 3
    SLEEP = 4


class EnergyStore(Module, ABC):
    """The interface of a node's ``battery`` slot."""

    initial_energy: float = param("uniform(500J, 700J)", "Energy at time 0", min=0)
    depleted = signal("Emitted once, at the instant the store runs empty")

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


class Battery(EnergyStore):
    """An ideal battery that keeps a ledger and dies once, at the exact instant."""

    # Moving the one timer for every packet would be slow. So it is set early, for when half the energy is gone,
    # and moved only when packets have eaten the allowance that this leaves. Below this many joules it is exact.
    _NEARLY_EMPTY = 0.05

    def setup(self) -> None:
        self._stored = self.initial_energy  # at _settled_at
        self._settled_at = 0
        self._packets = 0.0  # joules spent since then
        self._allowance = self.initial_energy
        self._term = Term.SLEEP
        self._watts = 0.0
        self._ledger = [0.0] * len(Term)
        self._timer: Timer | None = None
        self._timer_at = 0
        self._empty = False

    def start(self) -> None:
        if self._stored <= 0:
            self._timer = self.schedule(0, self._check, priority=-1)

    @property
    def residual_energy(self) -> float:
        return self._stored - self._packets - self._drawn()

    def ledger(self) -> list[float]:
        ledger = self._ledger.copy()
        ledger[0] += self._packets
        ledger[self._term] += self._drawn()
        return ledger

    def draw(self, term: Term, watts: float) -> None:
        self._settle()
        self._term, self._watts = term, watts
        self._allowance = self._stored - watts * (self._timer_at - self._settled_at) / 1e9
        if self._allowance < 0 or (watts and self._timer is None):
            self._set_timer()

    def spend(self, joules: float) -> bool:
        packets = self._packets + joules
        if packets < self._allowance:
            self._packets = packets
            return True
        self._settle()
        affordable = joules <= self._stored and not self._empty
        self._packets = min(joules, self._stored)
        self._check()
        return affordable

    def _drawn(self) -> float:
        drawn, left = self._watts * (self.now_ns - self._settled_at) / 1e9, self._stored - self._packets
        return drawn if drawn < left else left

    def _settle(self) -> None:
        drawn = self._drawn()
        self._ledger[0] += self._packets
        self._ledger[self._term] += drawn
        self._stored = self._stored - self._packets - drawn
        self._packets = 0.0
        self._settled_at = self.now_ns

    def _check(self) -> None:
        self._settle()
        self._set_timer()
        if self._stored <= 0 and not self._empty:
            self._empty = True
            self.depleted.emit()

    def _set_timer(self) -> None:
        self.cancel(self._timer)
        self._timer, self._timer_at, self._allowance = None, self._settled_at, self._stored
        if self._watts > 0 and self._stored > 0:
            self._allowance = self._stored / 2 if self._stored > self._NEARLY_EMPTY else 0.0
            nanoseconds = math.ceil((self._stored - self._allowance) / self._watts * 1e9)
            self._timer = self.schedule(nanoseconds / 1e9, self._check)
            self._timer_at += nanoseconds
