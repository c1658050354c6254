"""A demand's points, with those that the same sensors detect alike taken as one kind."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from scipy.sparse import csr_array, vstack

from pecnet.coverage.arrays import Floats
from pecnet.coverage.cover import Cover, Matrix, Part


@attrs.frozen(eq=False)
class Kinds:
    """A point is covered only if the shares of its active sensors sum to 1."""

    #: Sparse, kinds by sensors.
    shares: Matrix
    #: The number of points of each kind.
    weights: Floats

    @classmethod
    def of(cls, covers: Any) -> "Kinds":
        """From a ``Cover``, or from a matrix of sensors by points that is not 0 where one is enough for the point."""
        if isinstance(covers, Kinds):
            return covers
        if isinstance(covers, Cover):
            return cls._gather(covers.parts(), covers.need)
        matrix = csr_array(csr_array(covers).astype(bool).astype(np.float64))
        matrix.eliminate_zeros()
        return cls._gather([(matrix, np.ones(matrix.shape[1], dtype=np.int64))], 1)

    def need(self, level: float) -> int:
        """The fewest points that make ``level`` percent."""
        return math.ceil((level - 1e-9) * float(self.weights.sum()) / 100 - 1e-9)

    @classmethod
    def _gather(cls, parts: Iterable[Part], need: float) -> "Kinds":
        pieces = [cls._merged(csr_array(matrix.T), weights.astype(float)) for matrix, weights in parts]
        whole = cls._merged(
            csr_array(vstack([each.shares for each in pieces])), np.hstack([each.weights for each in pieces])
        )
        whole.shares.data = np.minimum(whole.shares.data / need, 1)
        return whole

    @classmethod
    def _merged(cls, rows: Matrix, weights: Floats) -> "Kinds":
        rows.sort_indices()
        sensors, shares, starts = rows.indices.astype(np.int32).tobytes(), rows.data.tobytes(), rows.indptr.tolist()
        firsts: dict[bytes, int] = {}
        wanted = np.flatnonzero(weights)
        spans = ((row, starts[row], starts[row + 1]) for row in wanted.tolist())
        first = [firsts.setdefault(sensors[4 * a : 4 * b] + shares[8 * a : 8 * b], row) for row, a, b in spans]
        kept = np.array(list(firsts.values()), dtype=np.int64)
        sums = np.bincount(np.array(first, dtype=np.int64), weights[wanted], len(weights))
        return cls(rows[kept], sums[kept].astype(np.float64))
