"""Points that stand for a demand, and the program that buys them with sensors."""

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.field import Tiling
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import merged

_GOLDEN = (5**0.5 - 1) / 2


def cells_of(tiling: Tiling, points: Floats) -> Ints:
    """The cell that holds each point; for a point outside the field, the nearest cell."""
    field = tiling.field
    column = np.clip(np.floor((points[:, 0] - field.x) * tiling.columns / field.width), 0, tiling.columns - 1)
    row = np.clip(np.floor((points[:, 1] - field.y) * tiling.rows / field.height), 0, tiling.rows - 1)
    cells: Ints = (row * tiling.columns + column).astype(np.int64)
    return cells


def thinned(count: int, share: float) -> Bools:
    """Flags for about that share of ``count`` points, spread evenly. A fixed stride would pick whole rows of a grid."""
    return np.arange(count) * _GOLDEN % 1 < share


@attrs.frozen(eq=False)
class Purchase:
    """A priced program, cut down to what can matter."""

    program: CoveringProgram
    #: The sensor of each of its first columns.
    useful: Ints
    #: The size of the whole program, with a row for every point and a column for every sensor.
    nonzeros: int

    def sensors(self, cover: Bools) -> list[int]:
        """The sensors that a solution activates."""
        return list(self.useful[cover[: len(self.useful)]].tolist())


def priced_program(members: Bools, lack: Ints, worth: float, price: Floats) -> Purchase | None:
    """Minimise the ``price`` of the active sensors, plus ``worth`` for each cover that a point still lacks.

    None if no sensor is worth its price when alone. Such a sensor is in no optimum, and without them the solvers'
    rule that one sensor stays active changes nothing.
    """
    wanted = lack > 0
    useful = np.flatnonzero(worth * members[wanted].sum(axis=0) > price)
    if not len(useful):
        return None
    wanted &= members[:, useful].any(axis=1)
    # A program has one level, so free columns stand for the covers that a point has already.
    level = int(lack[wanted].max(initial=1))
    given = lack[wanted, None] < np.arange(2, level + 1)
    columns, prices = np.hstack([members[wanted][:, useful], given]), np.append(price[useful], np.zeros(level - 1))
    program = merged(CoveringProgram(columns, worth, 0.0, level, prices))
    return Purchase(program, useful, 2 * (int(np.count_nonzero(members)) + len(members)))
