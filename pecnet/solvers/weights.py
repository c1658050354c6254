"""Weights that lie far apart, brought within reach of floating-point solvers with no change to the order of covers."""

import math
from fractions import Fraction

import attrs
import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.coverage.program import CoveringProgram


def spread(program: CoveringProgram) -> float:
    """The largest weight or price over the smallest, leaving out zeros."""
    sizes = np.abs(np.concatenate([program.under, program.over, program.price]))
    sizes = sizes[sizes > 0]
    return float(sizes.max()) / float(sizes.min()) if len(sizes) else 1.0


def narrowed(program: CoveringProgram) -> CoveringProgram:
    """A program that ranks all schedules as this one does, with its weights as close as tiers allow.

    Where one step of the large weights outweighs all that the small ones can add up to, the large decide and the small
    only break ties. That stays so when the large shrink together, until their step just outweighs it.
    """
    costs = np.concatenate([program.under, program.over, program.price])
    excess = np.maximum(program.members.sum(axis=1) - program.level, 0)
    most_times = program.periods * np.concatenate([np.full(program.rows, program.level), excess, [1] * program.sensors])
    for tier in range(1, len(np.unique(np.abs(costs[costs != 0])))):
        sizes = np.unique(np.abs(costs[costs != 0]))
        top, large = float(sizes[tier - 1]), np.abs(costs) >= sizes[tier]
        enough = top * (math.ceil(np.abs(costs[~large]) / top @ most_times[~large]) + 1)
        if sizes[tier] > enough and (step := _step(sizes[tier:])) > enough:
            costs[large] = np.rint(costs[large] / step) * enough
    under, over, price = np.split(costs, [program.rows, 2 * program.rows])
    return attrs.evolve(program, under=under, over=over, price=price)


def _step(sizes: Floats) -> float:
    """The greatest common divisor of the numbers, as they are written in decimals."""
    written = [Fraction(repr(size)) for size in sizes.tolist()]
    return math.gcd(*(each.numerator for each in written)) / math.lcm(*(each.denominator for each in written))
