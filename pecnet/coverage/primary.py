"""DiLCO's primary points: a few points that stand for a sensor's disk."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from pecnet import limits
from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.disks import TOUCH, disks
from pecnet.coverage.field import Field

COUNTS = (5, 9, 13, 17)

_H, _T = sqrt(2) / 2, sqrt(3) / 2
_OFFSETS = np.array(
    [
        *[(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)],
        *[(_H, _H), (_H, -_H), (-_H, _H), (-_H, -_H)],
        *[(_H, 0), (-_H, 0), (0, _H), (0, -_H)],
        *[(_T, 0.5), (_T, -0.5), (-_T, 0.5), (-_T, -0.5)],
    ]
)


def primary_points(positions: ArrayLike, radii: ArrayLike, count: int, within: Field) -> tuple[Floats, Bools]:
    """Those of each sensor's ``count`` points that lie ``within`` a rectangle, and which sensors cover each."""
    if count not in COUNTS:
        raise ValueError(f"a sensor has 5, 9, 13 or 17 primary points, not {count}")
    x, y, radius = disks(positions, radii)
    points = (np.array([x, y]).T[:, None] + radius[:, None, None] * _OFFSETS[:count]).reshape(-1, 2)
    offset = points - (within.x, within.y)
    points = points[((offset >= -TOUCH) & (offset <= (within.width + TOUCH, within.height + TOUCH))).all(axis=1)]
    limits.PROGRAM_CELLS.check(len(points) * len(x))
    members = np.empty((len(points), len(x)), dtype=bool)
    for first in range(0, len(points), 1024):  # in blocks, to bound the memory of the distances
        block = points[first : first + 1024]
        members[first : first + 1024] = (block[:, :1] - x) ** 2 + (block[:, 1:] - y) ** 2 <= (radius + TOUCH) ** 2
    return points, members
