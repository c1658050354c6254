"""What an application asks of a sensor network."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pecnet.coverage import polygons
from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.field import Field
from pecnet.coverage.grid import grid_axes

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


@attrs.frozen(eq=False, slots=False)
class Demand:
    """Which points are to be covered, by how many sensors, and what share of them is required.

    A point is covered when the chance that at least ``k`` sensors detect it is at least ``confidence``.
    """

    field: Field
    #: The percentage of the points that is required.
    required: float = 95.0
    k: int = 1
    #: The part of the field that counts, or None for all of it.
    boundary: "BaseGeometry | None" = None
    confidence: float = 0.9
    #: The spacing of the grid, in metres.
    step: float = 1.0
    #: An M x 2 array of the points that count, in place of the grid.
    targets: Floats | None = None
    #: The setting to blame for a grid past the limits.
    where: str = ""

    def __len__(self) -> int:
        if self.targets is not None:
            return len(self.targets)
        return len(self.axes[0]) * len(self.axes[1]) if self.inside is None else int(np.count_nonzero(self.inside))

    @cached_property
    def points(self) -> Floats:
        """The targets, or else the grid's points inside or on the boundary, row by row from the lower left."""
        if self.targets is not None:
            return self.targets
        xs, ys = self.axes
        row, column = np.divmod(self._on_grid(), len(xs))
        return np.column_stack([xs[column], ys[row]])

    @cached_property
    def axes(self) -> tuple[Floats, Floats]:
        """The x of each column of the grid, and the y of each row."""
        return grid_axes(self.field, self.step, self.where)

    @cached_property
    def inside(self) -> Bools | None:
        """Which points of the whole grid count, or None if all do."""
        xs, ys = self.axes
        return None if self.boundary is None else polygons.holds(self.boundary, xs, ys[:, None]).ravel()

    def contains(self, points: ArrayLike) -> Bools:
        """Which of any points lie inside or on the boundary or, where there is none, the field."""
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
        if self.boundary is not None:
            return polygons.holds(self.boundary, x, y)
        field = self.field
        return np.asarray(
            (field.x <= x) & (x <= field.x + field.width) & (field.y <= y) & (y <= field.y + field.height)
        )

    def image(self, values: ArrayLike, fill: Any = 0) -> NDArray[Any]:
        """A value for each point of the grid, as an array of rows by columns with ``fill`` outside the boundary."""
        (xs, ys), given = self.axes, np.asarray(values)
        image = np.full((len(ys), len(xs)), fill, np.result_type(given, fill))
        image.ravel()[self._on_grid()] = given
        return image

    def rings(self) -> list[Floats]:
        """The closed outlines of the boundary, anticlockwise, and of its holes, clockwise."""
        return [] if self.boundary is None else polygons.rings(self.boundary)

    def _on_grid(self) -> NDArray[np.intp]:
        return np.arange(len(self)) if self.inside is None else np.flatnonzero(self.inside)
