"""Crashes and recoveries."""

from pecnet.kernel import Module, param, uses

from .energy.power import PowerManager
from .place import Place
from .protocols.base import Protocol

# At a period's boundary: after the monitor has closed the old period, before the protocols open the new one.
_PRIORITY = -2


class Failures(Module):
    """Crashes its node at random, by script, or in mid-decision. By default it never does."""

    probability: float = param(0.0, "Chance of a crash in each period, at a uniform instant", min=0, max=1)
    while_deciding: float = param(0.0, "Chance that a leader crashes during a computation", min=0, max=1)
    crash_at: tuple[float, ...] = param((), "Times of scripted crashes", unit="s", min=0)
    recover_at: tuple[float, ...] = param((), "Times of scripted recoveries", unit="s", min=0)
    downtime: float | None = param(None, "The node comes back this long after each crash", unit="s", above=0)
    place = uses(Place)
    power = uses(PowerManager)
    protocol = uses(Protocol)

    def start(self) -> None:
        for time in self.crash_at:
            self.schedule_at(time, self._crash, priority=_PRIORITY)
        for time in self.recover_at:
            self.schedule_at(time, self.power.recover, priority=_PRIORITY)
        if self.probability:
            self._plan_random_crash(after_period=-1)
        if self.while_deciding:
            self.protocol.deciding.subscribe(self._endanger)

    def _crash(self) -> None:
        if not (self.power.crashed or self.power.gone):
            comes_back = self.downtime is not None or any(time >= self.now for time in self.recover_at)
            self.power.crash(for_good=not comes_back)
            if self.downtime is not None:
                self.schedule(self.downtime, self.power.recover, priority=_PRIORITY)

    def _plan_random_crash(self, after_period: int) -> None:
        # Drawn with no regard to what the node does, so that all protocols meet the same crashes.
        rng = self.rng("crashes")
        period = after_period + int(rng.geometric(self.probability))
        self.schedule_at((period + rng.random()) * self.place.period, self._crash_at_random, period, _PRIORITY)

    def _crash_at_random(self, period: int) -> None:
        self._crash()
        if not self.power.gone:
            self._plan_random_crash(period)

    def _endanger(self, seconds: float) -> None:
        rng = self.rng("decisions")
        if rng.random() < self.while_deciding:
            self.schedule(seconds * rng.random(), self._crash, priority=_PRIORITY)
