"""The grid of points on which the coverage ratio is measured."""

from collections.abc import Iterator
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

_BAND = 1_000_000  # pairs of a disk and a point that are worked on at a time


def grid_axes(field: Field, step: float, where: str = "") -> tuple[Floats, Floats]:
    """The x of each column and the y of each row: ``step`` apart, with all four borders included."""
    columns, rows = (max(1.0, float(np.ceil(size / step - 1e-9))) + 1 for size in (field.width, field.height))
    limits.GRID_POINTS.check(columns * rows, where)
    xs = field.x + np.append(np.arange(columns - 1) * step, field.width)
    return xs, field.y + np.append(np.arange(rows - 1) * step, field.height)


class CoverageGrid:
    """Points ``step`` apart over a field, all four borders included, and the closed disks that hold them.

    Points are numbered row by row from the lower left. A disk is kept as one span of points for each
    grid row that it meets, so the cost follows the number of sensors, never sensors times points.
    ``where`` names the setting to blame for a grid past the limit.
    """

    def __init__(self, field: Field, step: float, positions: ArrayLike, radii: ArrayLike, where: str = "") -> None:
        self.xs, self.ys = grid_axes(field, step, where)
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
        #: How many pairs there are of a disk and a point in it.
        self.pairs = int((self._past - self._first).sum())

    def depth(self, active: ArrayLike) -> Ints:
        """How many ``active`` disks hold each point."""
        spans = np.asarray(active, dtype=bool)[self._owner]
        depth = np.bincount(self._first[spans], minlength=self.points + 1)
        depth -= np.bincount(self._past[spans], minlength=self.points + 1)
        return depth.cumsum(out=depth)[:-1]

    def covered(self, active: ArrayLike) -> Bools:
        """Which points an ``active`` sensor covers, as an array of ``len(ys)`` by ``len(xs)``."""
        return (self.depth(active) > 0).reshape(len(self.ys), len(self.xs))

    def ratio(self, active: ArrayLike) -> float:
        """The percentage of the points that are covered."""
        return 100.0 * int(np.count_nonzero(self.covered(active))) / self.points

    @cached_property
    def matrix(self) -> "csr_array[np.float64]":
        """Sparse, sensors by points: 1.0 where the sensor covers the point."""
        return self._matrix(self._owner, self._first, self._past, self.points)

    def runs(self) -> Iterator[tuple["csr_array[np.float64]", Ints]]:
        """``matrix``, a band of rows at a time, with a column for each run of points that no circle cuts.

        With it come the ``edges``: run ``j`` holds the points from ``edges[j]`` up to ``edges[j + 1]``.
        """
        bands = min(1 + self.pairs // _BAND, len(self.ys))
        cuts = np.linspace(0, len(self.ys), bands + 1).astype(np.int64) * len(self.xs)
        for low, high in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
            spans = np.flatnonzero((self._first >= low) & (self._first < high) & (self._past > self._first))
            first, past = self._first[spans] - low, self._past[spans] - low
            cut = np.zeros(high - low + 1, dtype=bool)
            cut[first] = cut[past] = cut[0] = cut[-1] = True
            run = cut.cumsum() - 1
            yield self._matrix(self._owner[spans], run[first], run[past], int(run[-1])), np.flatnonzero(cut) + low

    def _matrix(self, owner: Ints, first: Ints, past: Ints, columns: int) -> "csr_array[np.float64]":
        from scipy.sparse import csr_array

        starts = np.append(0, np.bincount(owner, past - first, self._sensors).cumsum()).astype(np.int32)
        points = _ranges(first, past).astype(np.int32)
        return csr_array((np.ones(len(points)), points, starts), (self._sensors, columns))


def _ranges(first: Ints, past: Ints) -> Ints:
    """All of ``range(first[i], past[i])``, end to end."""
    lengths = past - first
    ranges: Ints = np.arange(int(lengths.sum())) + np.repeat(past - lengths.cumsum(), lengths)
    return ranges
