"""Good covers found quickly, with no proof."""

from collections.abc import Callable

import numpy as np

from pecnet.coverage.arrays import Bools
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced


def greedy_cover(reduced: Reduced) -> Bools:
    """Add the sensor that saves most, until none saves anything. The first is added in any case."""
    cover = np.zeros(len(reduced.cost), dtype=bool)
    while True:
        saving = reduced.assess(cover[None])[1][0]
        if saving.max() <= 0 and cover.any():
            return cover
        cover[saving.argmax()] = True


def improved(reduced: Reduced, cover: Bools) -> tuple[Bools, float]:
    """Add, drop or swap one sensor while that helps. Gives the cover and its value."""
    alone = np.eye(len(cover), dtype=bool)
    while True:
        bases = np.concatenate([cover[None], cover & ~alone[cover]])
        values, savings = reduced.assess(bases)
        # A column for adding each sensor to a base, and one for adding none unless the base is empty.
        reached = np.concatenate([values[:, None] - savings, values[:, None]], axis=1)
        if len(bases) == 2:
            reached[1, -1] = np.inf
        base, added = divmod(int(reached.argmin()), len(cover) + 1)
        if reached[base, added] >= values[0] - reduced.noise:
            return cover, float(values[0])
        cover = bases[base] | (added < len(cover) and alone[added])


def local_optimum(reduced: Reduced) -> Bools:
    return improved(reduced, greedy_cover(reduced))[0]


def period_by_period(program: CoveringProgram, choose: Callable[[Reduced], Bools]) -> Bools:
    """A schedule in which each period takes the cover that ``choose`` finds among the sensors with budget left."""
    reduced, left = Reduced.of(program), program.budget.copy()
    schedule = np.zeros((program.periods, program.sensors), dtype=bool)
    for period in range(program.staffed_periods):
        able = np.flatnonzero(left)
        chosen = able[choose(reduced if left.all() else reduced.restricted(able))]
        chosen = chosen[: left.sum() - (program.staffed_periods - period - 1)]  # each later period needs a sensor
        schedule[period, chosen] = True
        left[chosen] -= 1
    return schedule
