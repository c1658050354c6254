"""The reduced program: the same best covers as the printed one, from far fewer numbers."""

import math

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.program import CoveringProgram


@attrs.frozen(eq=False)
class Reduced:
    """Minimise ``cost . X + weight . M`` subject to ``members X + M >= level``.

    At an optimum of the printed program V = members X + M - level. So V and its constraints go, a row's
    ``over`` is paid by each of its active members, and its shortfall M weighs ``under + over``.
    Values differ from the printed objective by a constant.
    """

    members: Bools
    weight: Floats
    cost: Floats
    level: int
    # Sensors by rows, in floats, for the matrix products of the searches.
    reach: Floats = attrs.field(init=False)
    # Values closer than this may differ by rounding alone.
    noise: float = attrs.field(init=False)

    @noise.default
    def _noise(self) -> float:
        return 1e-14 * float(self.level * self.weight.sum() + abs(self.cost).sum())

    @reach.default
    def _reach(self) -> Floats:
        return np.ascontiguousarray(self.members.T, dtype=float)

    @classmethod
    def of(cls, program: CoveringProgram) -> "Reduced":
        """One period of a program."""
        first, group = equal_rows(program.members)
        members, weight = program.members[first], np.bincount(group, program.under + program.over).astype(float)
        return cls(members, weight, program.price + np.bincount(group, program.over) @ members, program.level)

    def restricted(self, sensors: Bools | Ints) -> "Reduced":
        """With only these sensors to choose from; more rows are then equal."""
        members = self.members[:, sensors]
        first, group = equal_rows(members)
        return Reduced(members[first], np.bincount(group, self.weight).astype(float), self.cost[sensors], self.level)

    def assess(self, covers: Bools) -> tuple[Floats, Floats]:
        """The value of each cover (a row of flags), and what adding each sensor to it would save.

        A saving never grows as the cover does. Every exact shortcut in ``probing`` and ``schedules`` rests on that.
        """
        # Small blocks bound memory, and keep BLAS from starting threads that would fight the other runs.
        step = max(16, 250_000 // max(1, self.members.size))
        if len(covers) > step:
            values, savings = zip(
                *(self.assess(covers[i : i + step]) for i in range(0, len(covers), step)), strict=True
            )
            return np.concatenate(values), np.concatenate(savings)
        chosen = covers.astype(float)
        lack = np.maximum(self.level - chosen @ self.reach, 0.0)
        wanted = (lack if self.level == 1 else lack > 0) * self.weight
        saving = wanted @ self.reach.T - self.cost
        saving[covers] = -np.inf
        return lack @ self.weight + chosen @ self.cost, saving


def equal_rows(members: Bools) -> tuple[Ints, Ints]:
    """A row from each group of equal rows, and the group of every row."""
    rows, sensors = members.shape
    if sensors < 63:
        keys = members @ (1 << np.arange(sensors))
    else:
        packed = np.ascontiguousarray(np.packbits(members, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").reshape(rows)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group


def merged(program: CoveringProgram) -> CoveringProgram:
    """The same program with one weighted row for each group of equal rows."""
    first, group = equal_rows(program.members)
    under, over = np.bincount(group, program.under), np.bincount(group, program.over)
    return attrs.evolve(program, members=program.members[first], under=under, over=over)


def with_tie_break(program: CoveringProgram) -> CoveringProgram:
    """A program whose optima are those optima of the given one that have the fewest activations.

    Costs are counted in steps, of which every weight is a whole number. An activation then costs 1 more,
    and a step costs more than all activations together. Weights with no common step (1 and pi) get a
    millionth of the smallest, so that objectives closer than that count as equal.
    """
    weights = {*program.under.tolist(), *program.over.tolist()} - {0.0}
    prices = {abs(price) for price in program.price.tolist()} - {0.0}
    largest = max(weights | prices, default=1.0)
    finest = max(1e-6 * min(weights or prices, default=1.0), 1e-12 * largest)
    step = _common_step(sorted(weights | prices) or [1.0], finest)
    activations = int(program.budget.sum()) + 1
    under, over, price = (
        (np.rint(costs / step) if step else costs / finest) * activations
        for costs in (program.under, program.over, program.price)
    )
    return CoveringProgram(program.members, under, over, program.level, price + 1, program.periods, program.budget)


def _common_step(weights: list[float], finest: float) -> float | None:
    """Euclid's algorithm, allowing for rounding."""
    step = weights[0]
    for weight in weights[1:]:
        while (rest := abs(math.remainder(weight, step))) >= finest / 2:
            weight, step = step, rest
        step = weights[0] / round(weights[0] / step)  # sheds the error of the subtractions
    whole = all(abs(math.remainder(weight, step)) <= 1e-12 * weight for weight in weights)
    return step if whole and step >= finest / 2 else None
