"""The program as the paper prints it, in the plain arrays that every mixed-integer solver takes."""

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.program import CoveringProgram


@attrs.frozen(eq=False)
class Printed:
    """Minimise ``cost . v`` over v >= 0, subject to ``lower <= A v <= upper``; one side of each is infinite.

    The first ``binaries`` variables are the X, period by period; each period's M and V follow.
    Constraint ``i`` has the coefficients ``values[starts[i]:starts[i + 1]]``, in the same slice of ``columns``.
    """

    cost: Floats
    binaries: int
    starts: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, program: CoveringProgram) -> "Printed":
        rows, sensors, periods = program.rows, program.sensors, program.periods
        binaries = periods * sensors
        # A last column of ones holds the place of each constraint's own M or V.
        pattern = np.concatenate([program.members, np.ones((rows, 1), dtype=bool)], axis=1)
        column, lengths = pattern.nonzero()[1], pattern.sum(axis=1)
        is_slack = column == sensors
        blocks = []
        for period in range(periods):
            for side, (sign, lower, upper) in enumerate([(1.0, program.level, np.inf), (-1.0, -np.inf, program.level)]):
                columns = column + period * sensors
                columns[is_slack] = binaries + (2 * period + side) * rows + np.arange(rows)
                blocks.append(_block(lengths, columns, np.where(is_slack, sign, 1.0), lower, upper))

        x = np.arange(binaries).reshape(periods, sensors)
        staffed, scarce = x[: program.staffed_periods], program.budget < periods
        blocks.append(_block(np.full(len(staffed), sensors), staffed.ravel(), 1.0, 1.0, np.inf))
        blocks.append(_block(np.full(scarce.sum(), periods), x.T[scarce].ravel(), 1.0, -np.inf, program.budget[scarce]))
        lengths, columns, values, lowers, uppers = map(np.concatenate, zip(*blocks, strict=True))
        cost = np.concatenate([program.price] * periods + [program.under, program.over] * periods)
        return cls(cost, binaries, np.append(0, lengths.cumsum()), columns, values, lowers, uppers)


def active_in(program: CoveringProgram, values: list[float]) -> Bools:
    """The schedule in the values of a solver's variables, of which the X come first."""
    return np.array(values[: program.periods * program.sensors]).reshape(program.periods, program.sensors) > 0.5


def _block(
    lengths: Ints, columns: Ints, values: Floats | float, lower: float, upper: Ints | float
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    count = len(lengths)
    return lengths, columns, np.full(len(columns), values), np.full(count, lower, float), np.full(count, upper, float)
