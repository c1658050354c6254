"""What an application asks of a sensor network."""

from typing import TYPE_CHECKING

import attrs

from pecnet.coverage.field import Field

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


@attrs.frozen(eq=False)
class Demand:
    """Which points are to be covered, by how many sensors, and what share of them is required."""

    field: Field
    #: The percentage of the points that is required.
    required: float = 95.0
    k: int = 1
    #: The part of the field that counts, or None for all of it.
    boundary: "BaseGeometry | None" = None
