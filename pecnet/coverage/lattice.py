"""Points that measure a field's area, and lie on no grid."""

import math

import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.coverage.field import Field

_GOLDEN = (math.sqrt(5) - 1) / 2


def sample_points(field: Field, count: int) -> Floats:
    """``count`` points on a golden-ratio lattice, where no two share a row or a column, and then some on the border.

    Holes gather at the border, which a sample of the area alone would never touch.
    """
    steps = np.arange(count) + 0.5
    along, across = steps / count, steps * _GOLDEN % 1
    x, y = (along, across) if field.width >= field.height else (across, along)
    corners = np.cumsum([0, field.width, field.height, field.width, field.height])
    spacing = max(math.sqrt(field.width * field.height / count), corners[-1] / count)
    edge = math.ceil(corners[-1] / (2 * spacing))  # half of a border point's cell lies in the field
    round_it = (np.arange(edge) + _GOLDEN) / edge * corners[-1]
    x = np.append(x, np.interp(round_it, corners, [0, 1, 1, 0, 0]))
    y = np.append(y, np.interp(round_it, corners, [0, 0, 1, 1, 0]))
    return np.column_stack((field.x + x * field.width, field.y + y * field.height))
