"""Radio links from positions and ranges."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pecnet.errors import InputError
from pecnet.limits import LINKS

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_COUNTED = 512  # nodes at a time


def radio_links(positions: ArrayLike, ranges: ArrayLike) -> NDArray[np.intp]:
    """The pairs ``a < b``, sorted, whose distance is at most the smaller of their two ranges.

    ``positions`` is N x 2, and ``ranges`` one number or N of them.
    """
    check_links(positions, ranges)
    points = np.asarray(positions, dtype=float).reshape(-1, 2)
    reach = np.broadcast_to(np.asarray(ranges, dtype=float), len(points))
    found = [np.empty((0, 2), dtype=np.intp)]
    for own, tree, longer, others, radius in _bands(points, reach):
        across = tree.sparse_distance_matrix(others, radius, output_type="ndarray")
        within = own[tree.query_pairs(radius, output_type="ndarray")]
        for a, b in (within.T, (own[across["i"]], longer[across["j"]])):
            linked = np.hypot(*(points[a] - points[b]).T) <= np.minimum(reach[a], reach[b])
            found.append(np.column_stack((a[linked], b[linked])))
    return sorted_links(np.concatenate(found), len(points))


def check_links(positions: ArrayLike, ranges: ArrayLike) -> int:
    """Refuse nodes with too many links. It counts no further than the limit, and some of the nodes may be enough.

    Returns the number of nodes at which a network that is still growing is worth checking again.
    """
    points = np.asarray(positions, dtype=float).reshape(-1, 2)
    if len(points) * (len(points) - 1) // 2 <= LINKS.most:
        return math.isqrt(2 * LINKS.most) + 2
    count = 0.0
    for own, tree, _, others, radius in _bands(points, np.broadcast_to(np.asarray(ranges, dtype=float), len(points))):
        for first in range(0, len(own), _COUNTED):
            some = tree.data[tree.indices[first : first + _COUNTED]]
            count += (tree.query_ball_point(some, radius, return_length=True).sum() - len(some)) / 2
            count += others.query_ball_point(some, radius, return_length=True).sum()
            if count > LINKS.most:
                raise InputError(
                    f"the limit on {LINKS.name} is {LINKS.most:,}, and these nodes have more. Use fewer nodes "
                    "(*.topology.count), a larger field (*.topology.width, *.topology.height) or a shorter "
                    "**.communication_range"
                )
    # Within one field, links grow as the square of the nodes.
    return math.ceil(len(points) * min(2, 1.03 * math.sqrt(LINKS.most / (count or 1))))


def _bands(
    points: NDArray[np.float64], reach: NDArray[np.float64]
) -> Iterator[tuple[NDArray[np.intp], "KDTree", NDArray[np.intp], "KDTree", float]]:
    """Nodes of like ranges, those of longer ones, and how far to search: a few long ranges must not widen all."""
    from scipy.spatial import KDTree

    bands = np.floor(4 * np.log2(np.clip(reach, 1e-3, 1e15)))
    for band in np.unique(bands):
        own, longer = np.flatnonzero(bands == band), np.flatnonzero(bands > band)
        radius = float(reach[own].max()) * (1 + 1e-9)  # the tree rounds in its own way; hypot decides
        yield own, KDTree(points[own]), longer, KDTree(points[longer]), radius


def sorted_links(pairs: NDArray[np.intp], nodes: int) -> NDArray[np.intp]:
    """Each link once, as ``a < b``, in order, and none from a node to itself."""
    low, high = np.minimum(pairs[:, 0], pairs[:, 1]), np.maximum(pairs[:, 0], pairs[:, 1])
    codes = np.sort((low * nodes + high)[low != high])
    return np.column_stack(np.divmod(codes[np.diff(codes, prepend=-1) > 0], max(nodes, 1)))


def count_groups(links: NDArray[np.intp], nodes: int) -> int:
    """How many groups the links leave with no path between them: 1 if they join all the nodes."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    matrix = coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(nodes, nodes))
    return int(connected_components(matrix, directed=False)[0])
