"""A node's account of its energy."""

import statistics
from collections import deque
from collections.abc import Collection

import attrs

_MEMORY = 16  # periods of each kind
_HABIT = 3  # periods in a row
_LEAST_COST = 1e-9  # joules; where sensing costs no more than sleep, only the upkeep limits a node
# A node offers less than it expects to have, so that a small error does not call for a new plan.
_CAUTION = 1.25  # times the measured overhead
_CUSHION = 0.05  # of an active period


@attrs.frozen
class Purse:
    """Energy in active periods, as in ``Supply``."""

    duties: float
    upkeep: float

    def spare(self, steps: Collection[int]) -> float:
        """The duties that are left over after those that lie so many periods ahead."""
        return self.duties - self.upkeep * max(steps, default=0) - len(steps)

    def affords(self, steps: Collection[int]) -> bool:
        return not steps or self.spare(steps) >= 0

    def after(self, active: bool) -> "Purse":
        """A period later."""
        return Purse(self.duties - self.upkeep - active, self.upkeep)


class Account:
    """Learns what a period costs beyond its status: packets, listening, and whatever else draws on the battery.

    ``active`` and ``sleep`` are the joules of a period in that status. A ``reserve`` takes the place of the learning.
    """

    def __init__(self, active: float, sleep: float, threshold: float, reserve: float | None) -> None:
        self._active, self._sleep, self._threshold, self._reserve = active, sleep, threshold, reserve
        self._overheads = {sensed: deque[float](maxlen=_MEMORY) for sensed in (False, True)}
        self._unusual = 0

    def note(self, joules: float, sensed: bool, replanned: bool) -> None:
        """What a whole period cost. Periods with a new plan count only once they are the rule.

        Else the cost of a plan would shrink the budgets, and so call for the next.
        """
        self._unusual = self._unusual + 1 if replanned else 0
        if self._reserve is None and not 0 < self._unusual < _HABIT:
            self._overheads[sensed].append(max(0.0, joules - (self._active if sensed else self._sleep)))

    def expected(self, energy: float) -> Purse:
        return self._purse(energy, 1.0)

    def offered(self, energy: float) -> Purse:
        return self._purse(energy - (_CUSHION * self._active if self._reserve is None else self._reserve), _CAUTION)

    def _purse(self, energy: float, caution: float) -> Purse:
        asleep, on_duty = self._overheads[False], self._overheads[True]
        always = _usual(asleep or on_duty)
        sleep = self._sleep + caution * always
        active = self._active + caution * max(always, _usual(on_duty) if len(on_duty) > 1 else 0.0)
        cost = max(active - sleep, _LEAST_COST)
        # The last duty must start above the threshold, and be lived through.
        return Purse(1 + (energy - max(self._threshold, active)) / cost, sleep / cost)


def _usual(costs: Collection[float]) -> float:
    """The mean without the largest, which is often a cost that does not recur."""
    return statistics.fmean(sorted(costs)[:-1] or costs or [0.0])
