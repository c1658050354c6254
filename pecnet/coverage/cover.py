"""What any set of a network's sensors covers of a demand, while they stand still."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.demand import Demand
from pecnet.coverage.detections import Ask, detections
from pecnet.coverage.footprints import Footprint
from pecnet.coverage.grid import CoverageGrid

if TYPE_CHECKING:
    Matrix = csr_array[np.float64]
else:
    Matrix = csr_array

#: Some of the demand: sensors by kinds of point, each entry a share of ``Cover.need``; and the points of each kind.
Part = tuple[Matrix, Ints]

_ROUNDING = 1e-9  # a chance that equals the confidence meets it
_GRAIN = 2.0**30  # shares are whole numbers, so that sums of them are exact in any order
_PART = 1_000_000  # entries


class Cover(ABC):
    """Sensors and a demand.

    A covered point has shares from active sensors that sum to ``need``. Where the cover is ``additive``, every such
    point is covered. It is not where k > 1 meets uncertain detection.
    """

    demand: Demand
    need: float
    additive = True

    @staticmethod
    def of(demand: Demand, positions: Floats, footprints: Footprint, ask: Ask | None = None) -> "Cover":
        """``ask(sensor, points)`` gives the chances of a sensor whose footprint is its ``own``."""
        if footprints.is_disk and demand.targets is None:
            return DiskCover(demand, positions, footprints.sensing_range)
        return ChanceCover(demand, detections(demand, positions, footprints, ask))

    @property
    @abstractmethod
    def chances(self) -> Matrix:
        """Sparse, sensors by ``demand.points``: the chance that the sensor detects the point."""

    @abstractmethod
    def covered(self, active: ArrayLike) -> Bools:
        """Which of ``demand.points`` the ``active`` sensors, a flag for each, cover."""

    @abstractmethod
    def _parts(self) -> Iterator[Part]: ...

    def ratio(self, active: ArrayLike) -> float:
        """The percentage of the points that they cover."""
        covered = self.covered(active)
        return 100.0 * int(np.count_nonzero(covered)) / len(covered)

    def parts(self) -> Iterator[Part]:
        """All the points, in parts of modest size. Only a sole part is kept from one call to the next."""
        if self._sole is not None:
            yield self._sole
            return
        count = 0
        for part in self._parts():
            count += 1
            yield part
        self._sole = part if count == 1 else None

    _sole: Part | None = None


class DiskCover(Cover):
    """Plain disks on a grid, which need no matrix of sensors by points."""

    def __init__(self, demand: Demand, positions: ArrayLike, radii: ArrayLike) -> None:
        self.demand, self.need = demand, demand.k
        self._grid = CoverageGrid(demand.field, demand.step, positions, radii, demand.where)

    @cached_property
    def chances(self) -> Matrix:
        inside = self.demand.inside
        return self._grid.matrix if inside is None else self._grid.matrix[:, np.flatnonzero(inside)]

    def covered(self, active: ArrayLike) -> Bools:
        covered, inside = self._grid.depth(active) >= self.demand.k, self.demand.inside
        return covered if inside is None else covered[inside]

    def _parts(self) -> Iterator[Part]:
        inside = self.demand.inside
        for matrix, edges in self._grid.runs():
            if inside is not None:
                edges = np.append(0, inside[edges[0] : edges[-1]].cumsum())[edges - edges[0]]
            yield matrix, np.diff(edges)


class ChanceCover(Cover):
    """Any sensors, which detect independently of each other."""

    def __init__(self, demand: Demand, chances: Matrix) -> None:
        self.demand, self._chances = demand, chances
        self._confidence = confidence = demand.confidence * (1 - _ROUNDING)
        if (chances.data == 1).all():
            shares, self.need = chances.data, demand.k
        elif demand.k == 1:  # the chances of missing multiply, so their logarithms add
            with np.errstate(divide="ignore"):
                shares = np.ceil(_GRAIN * np.minimum(np.log1p(-chances.data) / np.log1p(-confidence), 1))
            self.need = _GRAIN
        else:  # by Markov's inequality, k detections with that chance take a mean of k times it
            shares, self.need, self.additive = chances.data, demand.k * confidence, False
        self._shares = csr_array((shares, chances.indices, chances.indptr), chances.shape)

    @property
    def chances(self) -> Matrix:
        return self._chances

    def covered(self, active: ArrayLike) -> Bools:
        on = np.asarray(active, dtype=bool)
        if self.additive:
            return np.asarray(on.astype(float) @ self._shares >= self.need)
        return self.covered_among(np.arange(self._chances.shape[1]), on)

    def covered_among(self, points: Ints, on: Bools) -> Bools:
        """``covered`` for some points, from the distribution of the number of sensors that detect each."""
        rows = self._by_point[points]
        rows.data = rows.data * on[rows.indices]
        rows.eliminate_zeros()
        counts = np.diff(rows.indptr)
        if self.demand.k > counts.max(initial=0):
            return np.zeros(len(points), dtype=bool)
        exactly = np.zeros((self.demand.k, len(points)))  # the chances of 0 to k - 1 detections
        exactly[0] = 1
        for turn in range(counts.max()):
            which = np.flatnonzero(counts > turn)
            detected = exactly[:, which] * rows.data[rows.indptr[which] + turn]
            exactly[:, which] -= detected
            exactly[1:, which] += detected[:-1]
        return np.asarray(1 - exactly.sum(axis=0) >= self._confidence)

    @cached_property
    def _by_point(self) -> Matrix:
        return csr_array(self._chances.T)

    def _parts(self) -> Iterator[Part]:
        points = self._shares.shape[1]
        width = -(-points // (1 + self._shares.nnz // _PART))
        for first in range(0, points, width):
            part = self._shares[:, first : first + width]
            yield part, np.ones(part.shape[1], dtype=np.int64)
