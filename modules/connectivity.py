"""Whether a set of nodes is connected by radio links among themselves."""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order


class Connectivity:
    """``pairs`` are the links. Those to addresses from ``count`` on, which are stations, are left out."""

    def __init__(self, pairs: NDArray[np.intp], count: int) -> None:
        a, b = pairs[(pairs < count).all(axis=1)].astype(np.int32).T
        self.links = len(a)
        ends = np.concatenate([a, b]), np.concatenate([b, a])
        self._graph = sparse.csr_array((np.ones(2 * len(a)), ends), shape=(count, count))
        self._answer = functools.lru_cache(4)(self._compute)  # the sets seldom change from one period to the next

    def holds(self, among: NDArray[np.bool_]) -> bool:
        """An empty set is not connected."""
        return self._answer(among.tobytes())

    def _compute(self, packed: bytes) -> bool:
        among = np.frombuffer(packed, np.bool_)
        if not among.any():
            return False
        # Links to outsiders are led back to the first node, which is much cheaper than making a subgraph.
        first, whole = int(among.argmax()), self._graph
        ends = np.where(among[whole.indices], whole.indices, first)
        graph = sparse.csr_array((whole.data, ends, whole.indptr), shape=whole.shape)
        return len(breadth_first_order(graph, first, return_predecessors=False)) == int(among.sum())
