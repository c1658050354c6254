"""Whether a set of nodes is connected by radio links among themselves."""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components


class Connectivity:
    """``pairs`` are the links. Those to addresses from ``count`` on, which are stations, are left out."""

    def __init__(self, pairs: NDArray[np.intp], count: int) -> None:
        a, b = pairs[(pairs < count).all(axis=1)].astype(np.int32).T
        self.links = len(a)
        self._adjacency = sparse.csr_array((np.ones(len(a), np.int8), (a, b)), shape=(count, count))
        self._answer = functools.lru_cache(4)(self._compute)  # the sets seldom change from one period to the next

    def holds(self, among: NDArray[np.bool_]) -> bool:
        """An empty set is not connected."""
        return self._answer(among.tobytes())

    def _compute(self, packed: bytes) -> bool:
        among = np.flatnonzero(np.frombuffer(packed, np.bool_))
        return len(among) > 0 and int(connected_components(self._adjacency[among][:, among], directed=False)[0]) == 1
