"""Sample points that stand for areas of a field, and the program that buys area with sensors."""

import numpy as np
from numpy.typing import ArrayLike

from pecnet import limits
from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.disks import TOUCH, disks
from pecnet.coverage.field import Tiling
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import equal_rows


def centres_near(lattice: Tiling, positions: ArrayLike, radii: ArrayLike) -> Floats:
    """The centres of the cells that meet the bounding box of some disks, at least one."""
    x, y, radius = disks(positions, radii)
    low, left = divmod(lattice.index((x - radius).min(), (y - radius).min()), lattice.columns)
    high, right = divmod(lattice.index((x + radius).max(), (y + radius).max()), lattice.columns)
    limits.GRID_POINTS.check((high - low + 1) * (right - left + 1))
    cell = lattice.cell(0)
    xs = cell.x + (np.arange(left, right + 1) + 0.5) * cell.width
    ys = cell.y + (np.arange(low, high + 1) + 0.5) * cell.height
    return np.column_stack([np.tile(xs, len(ys)), np.repeat(ys, len(xs))])


def cells_of(tiling: Tiling, points: Floats) -> Ints:
    """The cell that holds each point. The points must be strictly inside the field."""
    field = tiling.field
    column = ((points[:, 0] - field.x) * tiling.columns / field.width).astype(np.int64)
    row = ((points[:, 1] - field.y) * tiling.rows / field.height).astype(np.int64)
    return row * tiling.columns + column


def holding(points: Floats, positions: ArrayLike, radii: ArrayLike) -> Bools:
    """Points by disks: whether the disk holds the point."""
    x, y, radius = disks(positions, radii)
    limits.PROGRAM_CELLS.check(len(points) * len(x))
    return (points[:, :1] - x) ** 2 + (points[:, 1:] - y) ** 2 <= (radius + TOUCH) ** 2


def priced_program(members: Bools, worth: Floats, price: Floats) -> tuple[Ints, CoveringProgram] | None:
    """Minimise the ``worth`` of the points left uncovered plus the ``price`` of the active sensors.

    Gives the sensors that are worth their price when alone, and the program over them; None if there are none.
    No other sensor can be in an optimum, and the solvers' rule that one sensor stays active then changes nothing.
    """
    useful = np.flatnonzero(worth @ members > price)
    if not len(useful):
        return None
    members = members[:, useful]
    wanted = (worth > 0) & members.any(axis=1)
    members = members[wanted]
    first, group = equal_rows(members)
    return useful, CoveringProgram(members[first], np.bincount(group, worth[wanted]), 0.0, price=price[useful])
