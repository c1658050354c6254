"""The chance that each sensor detects each point of a demand."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from pecnet.coverage.arrays import Floats
from pecnet.coverage.demand import Demand
from pecnet.coverage.disks import TOUCH
from pecnet.coverage.footprints import Footprint
from pecnet.coverage.grid import CoverageGrid
from pecnet.limits import Limit

Ask = Callable[[int, Floats], Floats]

PAIRS = Limit("points within range, summed over sensors that are not plain disks on a grid", 50_000_000)
_BLOCK = 1_000_000  # pairs


def detections(demand: Demand, positions: Floats, footprints: Footprint, ask: Ask | None) -> "csr_array[np.float64]":
    """Sparse, sensors by points. ``ask(sensor, points)`` gives the chances of a sensor whose footprint is its own."""
    matrix = within_range(demand, positions, footprints.sensing_range)
    starts, points = matrix.indptr, demand.points
    if not footprints.own.all():
        for first in range(0, matrix.nnz, _BLOCK):
            pairs = slice(first, min(first + _BLOCK, matrix.nnz))
            owner = starts.searchsorted(np.arange(pairs.start, pairs.stop), "right") - 1
            matrix.data[pairs] = footprints.of(owner).chance(points[matrix.indices[pairs]] - positions[owner])
    for sensor in np.flatnonzero(footprints.own & (np.diff(starts) > 0)).tolist():
        assert ask is not None
        pairs = slice(starts[sensor], starts[sensor + 1])
        matrix.data[pairs] = ask(sensor, points[matrix.indices[pairs]])
    matrix.eliminate_zeros()
    return matrix


def within_range(demand: Demand, positions: Floats, radii: Floats) -> "csr_array[np.float64]":
    """Sparse, sensors by points: 1.0 where the point lies in the sensor's closed disk."""
    if demand.targets is None:
        grid = CoverageGrid(demand.field, demand.step, positions, radii, demand.where)
        PAIRS.check(grid.pairs, demand.where)
        return grid.matrix if demand.inside is None else grid.matrix[:, np.flatnonzero(demand.inside)]
    from scipy.spatial import KDTree

    tree = KDTree(demand.targets)
    counts = tree.query_ball_point(positions, radii + TOUCH, return_length=True)
    PAIRS.check(int(counts.sum()), demand.where)
    starts = np.append(0, counts.cumsum())
    columns = np.empty(starts[-1], dtype=np.int32)
    for sensor in np.flatnonzero(counts).tolist():
        near = tree.query_ball_point(positions[sensor], radii[sensor] + TOUCH, return_sorted=True)
        columns[starts[sensor] : starts[sensor + 1]] = near
    return csr_array((np.ones(len(columns)), columns, starts), (len(positions), len(demand.targets)))
