"""What Horizon's station believes of a node."""

import attrs

from ..base import Info
from .budget import Purse
from .packets import Amend, Schedule
from .sight import Sight

_LEAD = 2  # periods; a change waits until it is this near, since a later plan may change it again


@attrs.define
class Member:
    info: Info
    sight: Sight
    purse: Purse
    #: The periods in which the plan has it active; None if it is not in the plan.
    planned: frozenset[int] | None = None
    #: The periods last sent to it, and the number of their plan.
    told: frozenset[int] | None = None
    told_plan: int = -1
    #: What it had confirmed before that, if it is known to have either that or ``told``.
    had: frozenset[int] | None = None
    confirmed: bool = True
    #: It has sent a budget, and so waits for a schedule that suits it.
    asked: bool = True
    #: The last period in which it was heard.
    heard: int = -1
    #: The period in which it was given up, until it is heard again.
    missed: int | None = None

    def owes_answer(self, period: int) -> bool:
        due = period in (self.told or ()) or not self.confirmed
        return due and self.heard < period and self.missed is None

    def suits_plan(self, period: int) -> bool:
        return self.planned is not None and self.purse.affords(_steps(self.planned, period))

    def is_richer(self, purse: Purse, period: int) -> bool:
        """Whether that purse holds a duty more than the station thought."""
        steps = _steps(self.told or frozenset(), period)
        return purse.spare(steps) >= self.purse.spare(steps) + 1

    def brief(self, plan: int, period: int, anyway: bool) -> None:
        """Decide whether it is to be sent its part of the plan in this period."""
        if self.planned is None or self.missed is not None:
            return
        changes = _steps(self.planned ^ (self.told or frozenset()), period)
        if anyway or self.told is None or (changes and (self.asked or min(changes) <= _LEAD)):
            self.had = self.told if self.confirmed else None
            self.told, self.told_plan, self.confirmed = self.planned, plan, False
        self.asked = False

    def orders(self, period: int) -> Schedule | Amend | None:
        """The shorter way to say what it has not confirmed."""
        if self.confirmed or self.told is None or self.missed is not None:
            return None
        steps = _steps(self.told, period)
        whole = Schedule(self.told_plan, tuple(step in steps for step in range(max(steps, default=-1) + 1)))
        if self.had is None:
            return whole
        had = _steps(self.had, period)
        changes = Amend(self.told_plan, steps - had, had - steps)
        return changes if changes.bits < whole.bits else whole


def _steps(periods: frozenset[int], now: int) -> frozenset[int]:
    return frozenset(period - now for period in periods if period >= now)
