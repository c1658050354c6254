"""Sensing disks: a position and a radius for each sensor."""

import numpy as np
from numpy.typing import ArrayLike

from pecnet.coverage.arrays import Floats

# Metres. Disks are closed, and rounding must not move a point off a circle or make tangent circles cross.
TOUCH = 1e-9


def disks(positions: ArrayLike, radii: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The x, y and radius of each sensor. One radius may stand for all."""
    centres = np.asarray(positions, dtype=float).reshape(-1, 2)
    return centres[:, 0], centres[:, 1], np.full(len(centres), radii, dtype=float)
