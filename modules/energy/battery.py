"""The ideal battery."""

import math
from collections.abc import Callable
from typing import Any

from pecnet.kernel import Timer, param

from .harvest import Harvester
from .store import EnergyStore, Load, Term

_FOREVER = 1 << 100  # ns
# Moving the one timer for every packet would be slow. So it is set early, for when half the energy is gone,
# and moved only when packets have eaten the allowance that this leaves. Below this many joules it is exact.
_NEARLY_EMPTY = 0.05
# With a harvester, the battery looks this many times as far ahead as its draw has been steady.
_FORESIGHT = 8


class Battery(EnergyStore):
    """An ideal battery. It keeps a ledger, and runs empty at the exact instant."""

    capacity: float | None = param(None, "The most that it holds; by default no limit", unit="J", above=0)

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._harvester: Harvester | None = None
        self._harvested = self._spilled = 0.0
        #: The level that someone waits for, and whom to tell.
        self._awaited: tuple[float, Callable[[], object]] | None = None
        self._shares: tuple[Load, ...] = ()

    def setup(self) -> None:
        if self.capacity is not None and self.initial_energy > self.capacity:
            if "initial_energy" in self._settings:
                self.reject("capacity", f"is less than the initial_energy, {self.initial_energy:g}J")
            self.initial_energy = self.capacity
        self._stored = self.initial_energy  # at _settled_at
        self._settled_at = self._steady_since = 0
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
            self.cancel(self._timer)
            self._timer, self._timer_at = self.schedule(0, self._check, priority=-1), 0

    @property
    def residual_energy(self) -> float:
        return self._forecast()[0]

    @property
    def harvested(self) -> float:
        return self._harvested + self._forecast()[2] if self.rechargeable else 0.0

    @property
    def spilled(self) -> float:
        return self._spilled + self._forecast()[3] if self.rechargeable else 0.0

    def ledger(self) -> list[float]:
        ledger = self._ledger.copy()
        self._book(ledger, self._forecast()[1])
        return ledger

    def draw(self, term: Term, watts: float) -> None:
        self._settle()
        self._term, self._watts, self._shares, self._steady_since = term, watts, self._parts, self._settled_at
        self._allowance = self._stored - watts * (self._timer_at - self._settled_at) / 1e9
        if self._allowance < 0 or (watts and self._timer is None) or self._awaited:
            self._set_timer()

    def spend(self, joules: float) -> bool:
        packets = self._packets + joules
        if packets < self._allowance and joules >= 0 and self._harvester is None:
            self._packets = packets
            return True
        if joules < 0:
            self.charge(-joules)
            return True
        if not joules >= 0:
            raise ValueError(f"cannot spend {joules} J")
        self._settle()
        affordable = joules <= self._stored and not self._empty
        self._packets = min(joules, self._stored)
        self._settle()
        self._allowance -= packets
        if self._allowance <= 0 or self._stored <= 0:
            self._check()
        return affordable

    def spend_on(self, term: Term, joules: float) -> bool:
        taken = min(joules, self.residual_energy)
        self._ledger[Term.COMMUNICATION] -= taken
        self._ledger[term] += taken
        return self.spend(joules)

    def charge(self, joules: float) -> None:
        """Add that much at once. It is booked as harvest."""
        if not 0 <= joules < math.inf:
            raise ValueError(f"cannot charge by {joules} J")
        self._settle()
        self.rechargeable = True
        taken = joules if self.capacity is None else min(joules, self.capacity - self._stored)
        self._stored += taken
        self._harvested += joules
        self._spilled += joules - taken
        self._check()

    def charge_from(self, harvester: Harvester) -> None:
        if self._harvester is not None:
            harvester.reject("typename", f"{self._harvester.path} charges this battery already; add the two up in one")
        self._harvester, self.rechargeable = harvester, True

    def when_charged(self, joules: float, callback: Callable[[], object]) -> None:
        self._settle()
        self._awaited = joules, callback
        self._set_timer()

    def _forecast(self) -> tuple[float, float, float, float]:
        """The joules stored now; and those drawn, harvested and spilled since the battery was last settled."""
        stored, now = self._stored - self._packets, self._clock.now
        if self._harvester is None:
            drawn = self._watts * (now - self._settled_at) / 1e9
            return (stored - drawn, drawn, 0.0, 0.0) if drawn < stored else (0.0, stored, 0.0, 0.0)
        drawn = harvested = spilled = 0.0
        for _, seconds, watts in self._harvester.stretches(self._settled_at / 1e9, now / 1e9):
            stored += watts * seconds
            harvested += watts * seconds
            used = min(self._watts * seconds, stored)
            stored, drawn = stored - used, drawn + used
            if self.capacity is not None and stored > self.capacity:
                stored, spilled = self.capacity, spilled + stored - self.capacity
        return stored, drawn, harvested, spilled

    def _book(self, ledger: list[float], drawn: float) -> None:
        ledger[0] += self._packets
        if not self._shares:
            ledger[self._term] += drawn
        elif drawn:
            each_watt = drawn / sum([watts for _, watts in self._shares])
            for term, watts in self._shares:
                ledger[term] += watts * each_watt

    def _settle(self) -> None:
        now = self._clock.now
        if now == self._settled_at and not self._packets:
            return
        self._stored, drawn, harvested, spilled = self._forecast()
        self._book(self._ledger, drawn)
        if harvested:
            self._harvested += harvested
            self._spilled += spilled
            self._empty = self._empty and self._stored <= 0
        self._packets, self._settled_at = 0.0, now

    def _check(self) -> None:
        self._settle()
        ran_empty = self._stored <= 0 and not self._empty
        self._empty = self._stored <= 0 or (self._empty and not self.rechargeable)
        awaited = self._awaited
        if awaited and self._stored >= awaited[0]:
            self._awaited = None
        self._set_timer()
        if ran_empty:
            self.depleted.emit()
        elif awaited and self._awaited is None:
            awaited[1]()

    def _set_timer(self) -> None:
        """For a time before which no threshold is met, unless packets take more than the allowance."""
        self.cancel(self._timer)
        self._timer, self._timer_at, self._allowance = None, self._settled_at, self._stored
        seconds = math.inf
        if self._watts > 0 and (self._stored > 0 or not self._empty):
            self._allowance = self._stored / 2 if self._stored > _NEARLY_EMPTY else 0.0
            seconds = (self._stored - self._allowance) / self._watts
        if self._harvester is not None and (self._watts > 0 or self._awaited):
            steady = (self._settled_at - self._steady_since) / 1e9
            seconds, self._allowance = self._look_ahead(self._harvester, max(_FORESIGHT * steady, 3600.0))
        if seconds < math.inf:
            nanoseconds = max(1, math.ceil(min(seconds * 1e9, _FOREVER)))
            self._timer = self.schedule(nanoseconds / 1e9, self._check)
            self._timer_at += nanoseconds

    def _look_ahead(self, harvester: Harvester, most: float) -> tuple[float, float]:
        """The seconds, up to about ``most``, until it is empty or at the awaited level; and the least it holds."""
        now, stored, full = self._settled_at / 1e9, self._stored, self.capacity or math.inf
        level, least = self._awaited[0] if self._awaited else math.inf, stored
        for start, seconds, watts in harvester.stretches(now, math.inf):
            net = watts - self._watts
            if net < 0 and stored <= -net * seconds and (stored > 0 or not self._empty):
                half = stored / 2 if start == now and stored > _NEARLY_EMPTY else 0.0
                return start - now + (stored - half) / -net, half
            if net > 0 and level <= full and level < math.inf and level - stored <= net * seconds:
                return start - now + (level - stored) / net, least
            if seconds == math.inf:
                break
            stored = min(max(stored + net * seconds, 0.0), full)
            least = min(least, stored)
            if start + seconds - now >= most:
                return start + seconds - now, least
        return math.inf, least
