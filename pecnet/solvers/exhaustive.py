"""Exhaustive search in numpy."""

import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced
from pecnet.coverage.schedules import candidates, schedule_of
from pecnet.kernel import param
from pecnet.solvers.solver import Solver, Status, TooLarge

_MOST_STEPS = 200_000  # covers listed, and partial schedules tried, over several periods


class Exhaustive(Solver):
    """Tries every set of sensors, for small subregions. Exact, with a tie rule that no library version changes.

    Of equal optima with equally few sensors, the one whose highest sensor is lowest wins, and so on down.
    """

    max_sensors: int = param(22, "Most sensors in a program; each one doubles time and memory", min=1, max=28)

    def cover(self, program: CoveringProgram) -> tuple[Bools, Status]:
        if program.sensors > self.max_sensors:
            raise TooLarge(
                f"Exhaustive takes at most {self.max_sensors} sensors (its max_sensors), and this program has "
                f"{program.sensors}. Use the solver SCIP, or smaller subregions"
            )
        with self.building():
            reduced = Reduced.of(program)
        best = 1 + int(_values_of_all_sets(reduced)[1:].argmin())
        return (best >> np.arange(program.sensors)) % 2 == 1, "optimal"

    def plan(self, program: CoveringProgram) -> tuple[Bools, Status]:
        too_large = TooLarge(
            f"Exhaustive cannot try all schedules of {program.sensors} sensors over {program.periods} periods. "
            "Use the solver SCIP"
        )
        choice = candidates(program, _MOST_STEPS)
        if choice is None:
            raise too_large
        best: list[int] = []
        best_value = np.inf
        # Depth first, through the covers in order of value, so each choice of covers is met once.
        stack: list[tuple[list[int], float, Ints, Ints]] = [([], 0.0, program.budget, np.arange(len(choice.values)))]
        for _ in range(_MOST_STEPS):
            if not stack:
                return schedule_of(program, choice.covers[best]), "optimal"
            taken, value, left, options = stack.pop()
            needed = program.staffed_periods - len(taken)
            if not needed:
                best, best_value = taken, value
            elif len(options) and value + needed * choice.values[first := int(options[0])] < best_value:
                stack.append((taken, value, left, options[1:]))
                left = left - choice.covers[first]
                options = options[~choice.covers[options][:, left == 0].any(axis=1)]
                stack.append(([*taken, first], value + choice.values[first], left, options))
        raise too_large


def _values_of_all_sets(reduced: Reduced) -> Floats:
    """The value of each set of sensors, indexed by its bits: a subset-sum transform, in sensors x 2^sensors steps."""
    sensors = len(reduced.cost)
    levels = min(reduced.level, sensors + 1)
    # Each pass turns one bit from "the row has this member" into "this sensor is active".
    # In the end, table[c, s] is the weight of the rows that the set s covers c times.
    table = np.zeros((levels, 1 << sensors))
    table[0] = np.bincount(reduced.members @ (1 << np.arange(sensors)), reduced.weight, 1 << sensors)
    turned, half = np.empty_like(table), 1 << (sensors - 1)
    for _ in range(sensors):  # takes the lowest bit and puts it highest, which keeps numpy's inner loops long
        outside, member = table[:, 0::2], table[:, 1::2]
        np.add(outside, member, out=turned[:, :half])
        turned[0, half:] = outside[0]
        np.add(outside[1:], member[:-1], out=turned[1:, half:])
        table, turned = turned, table
    values: Floats = turned[0]
    values[0] = 0.0
    for sensor, cost in enumerate(reduced.cost):
        np.add(values[: 1 << sensor], cost, out=values[1 << sensor : 2 << sensor])
    for count in range(levels):
        values += (reduced.level - count) * table[count]
    return values
