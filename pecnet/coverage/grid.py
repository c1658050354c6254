"""The grid of points on which the coverage ratio is measured."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pecnet import limits
from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.disks import TOUCH, disks
from pecnet.coverage.field import Field

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class CoverageGrid:
    """Points ``step`` apart over a field, all four borders included, and the closed disks that hold them.

    Points are numbered row by row from the lower left. A disk is kept as one span of points for each
    grid row that it meets, so the cost follows the number of sensors, never sensors times points.
    ``where`` names the setting to blame for a grid past the limit.
    """

    def __init__(self, field: Field, step: float, positions: ArrayLike, radii: ArrayLike, where: str = "") -> None:
        columns, rows = (max(1.0, float(np.ceil(size / step - 1e-9))) + 1 for size in (field.width, field.height))
        limits.GRID_POINTS.check(columns * rows, where)
        self.xs: Floats = field.x + np.append(np.arange(columns - 1) * step, field.width)
        self.ys: Floats = field.y + np.append(np.arange(rows - 1) * step, field.height)
        self.points = len(self.xs) * len(self.ys)

        x, y, radius = disks(positions, radii)
        reach = radius + TOUCH
        lowest, past = self.ys.searchsorted(y - reach), self.ys.searchsorted(y + reach, "right")
        limits.GRID_SPANS.check(int((past - lowest).sum()), where)
        self._sensors = len(x)
        self._owner = owner = np.repeat(np.arange(len(x)), past - lowest)
        row = _ranges(lowest, past)
        half = np.sqrt(np.maximum(reach[owner] ** 2 - (self.ys[row] - y[owner]) ** 2, 0.0))
        self._first = row * len(self.xs) + self.xs.searchsorted(x[owner] - half)
        self._past = row * len(self.xs) + self.xs.searchsorted(x[owner] + half, "right")

    def covered(self, active: ArrayLike) -> Bools:
        """Which points an ``active`` sensor covers, as an array of ``len(ys)`` by ``len(xs)``."""
        spans = np.asarray(active, dtype=bool)[self._owner]
        depth = np.bincount(self._first[spans], minlength=self.points + 1)
        depth -= np.bincount(self._past[spans], minlength=self.points + 1)
        return (depth.cumsum(out=depth)[:-1] > 0).reshape(len(self.ys), len(self.xs))

    def ratio(self, active: ArrayLike) -> float:
        """The percentage of the points that are covered."""
        return 100.0 * int(np.count_nonzero(self.covered(active))) / self.points

    @cached_property
    def matrix(self) -> "csr_array[np.float64]":
        """Sparse, sensors by points: 1.0 where the sensor covers the point."""
        from scipy.sparse import csr_array

        lengths = np.bincount(self._owner, self._past - self._first, self._sensors).astype(np.int64)
        points = _ranges(self._first, self._past)
        return csr_array((np.ones(len(points)), points, np.append(0, lengths.cumsum())), (self._sensors, self.points))


def _ranges(first: Ints, past: Ints) -> Ints:
    """All of ``range(first[i], past[i])``, end to end."""
    lengths = past - first
    ranges: Ints = np.arange(int(lengths.sum())) + np.repeat(past - lengths.cumsum(), lengths)
    return ranges
