"""Radio links from positions and ranges."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pecnet.limits import LINKS


def radio_links(positions: ArrayLike, ranges: ArrayLike) -> NDArray[np.intp]:
    """The pairs ``a < b``, sorted, whose distance is at most the smaller of their two ranges.

    ``positions`` is N x 2, and ``ranges`` one number or N of them.
    """
    from scipy.spatial import KDTree

    points = np.asarray(positions, dtype=float).reshape(-1, 2)
    reach = np.broadcast_to(np.asarray(ranges, dtype=float), len(points))
    # Search band by band of like ranges, so that a few long-range radios do not widen everyone's search.
    bands = np.floor(4 * np.log2(np.clip(reach, 1e-3, 1e15)))
    found = [np.empty((0, 2), dtype=np.intp)]
    candidates = 0
    for band in np.unique(bands):
        own, longer = np.flatnonzero(bands == band), np.flatnonzero(bands > band)
        tree, others = KDTree(points[own]), KDTree(points[longer])
        radius = float(reach[own].max()) * (1 + 1e-9)  # the tree rounds in its own way; hypot decides below
        if len(points) * (len(points) - 1) // 2 > LINKS.most:
            candidates += (int(tree.count_neighbors(tree, radius)) - len(own)) // 2
            candidates += int(tree.count_neighbors(others, radius))
            LINKS.check(candidates)
        across = tree.sparse_distance_matrix(others, radius, output_type="ndarray")
        within = own[tree.query_pairs(radius, output_type="ndarray")]
        for a, b in (within.T, (own[across["i"]], longer[across["j"]])):
            linked = np.hypot(*(points[a] - points[b]).T) <= np.minimum(reach[a], reach[b])
            found.append(np.column_stack((a[linked], b[linked])))
    return sorted_links(np.concatenate(found), len(points))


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
