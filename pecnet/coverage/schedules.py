"""Programs over several periods. Periods are interchangeable, so a schedule is a choice of covers, with repeats."""

from collections.abc import Callable

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.heuristics import greedy_cover, improved
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced, equal_rows

_MOST_WORK = 2_000_000_000  # multiplications spent on listing covers


def period_by_period(program: CoveringProgram, choose: Callable[[CoveringProgram], Bools]) -> Bools:
    """A schedule in which each period takes the cover that ``choose`` finds among the sensors with budget left."""
    single, left = program.one_period(), program.budget.copy()
    schedule = np.zeros((program.periods, program.sensors), dtype=bool)
    chosen = np.zeros(0, dtype=np.int64)
    for period in range(program.staffed_periods):
        if not (len(chosen) and left[chosen].all()):
            able = np.flatnonzero(left)
            chosen = able[choose(single.restricted(able))]
        chosen = chosen[: left.sum() - (program.staffed_periods - period - 1)]  # each later period needs a sensor
        schedule[period, chosen] = True
        left[chosen] -= 1
    return schedule


def local_schedule(program: CoveringProgram) -> Bools:
    """A good schedule by local search: what a solver falls back on at a limit."""

    def choose(single: CoveringProgram) -> Bools:
        reduced = Reduced.of(single)
        return improved(reduced, greedy_cover(reduced))[0]

    return period_by_period(program, choose)


@attrs.frozen(eq=False)
class Candidates:
    """Covers from which an optimal schedule can be made, and their reduced values, cheapest first."""

    covers: Bools
    values: Floats


def candidates(program: CoveringProgram, most: int) -> Candidates | None:
    """None if more than ``most`` covers would have to be looked at; of a very large program, fewer."""
    reduced = Reduced.of(program)
    most = min(most, _MOST_WORK // max(1, reduced.members.size))
    sensors = np.arange(program.sensors)
    alone = np.eye(program.sensors, dtype=bool)
    layer, last, layers, layer_values = alone, sensors, [], []
    while len(layer):
        values, savings = reduced.assess(layer)
        layers.append(layer)
        layer_values.append(values)
        # Dropping a sensor that saves nothing breaks no budget, so only covers that grow by savings count.
        parent, last = ((savings > 0) & (sensors > last[:, None])).nonzero()
        if sum(map(len, layers)) + len(parent) > most:
            return None
        layer = layer[parent] | alone[last]
    values = np.concatenate(layer_values)
    order = values.argsort(kind="stable")
    covers, values = np.concatenate(layers)[order], values[order]
    # Of the covers that draw on the same scarce budgets, only the cheapest is of use.
    kept = np.sort(equal_rows(covers[:, program.budget < program.periods])[0])
    return Candidates(covers[kept], values[kept])


def schedule_of(program: CoveringProgram, covers: Bools) -> Bools:
    """The covers of the staffed periods, followed by the empty periods."""
    schedule = np.zeros((program.periods, program.sensors), dtype=bool)
    schedule[: len(covers)] = covers
    return schedule
