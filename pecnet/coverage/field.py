"""Rectangles: the field, and its division into equal cells."""

import math

import attrs

#: What a field's four numbers are called in files, graphs and traces.
FIELD_KEYS = ("field_x", "field_y", "field_width", "field_height")


@attrs.frozen
class Field:
    """A rectangle, in metres, by its lower left corner and its size."""

    x: float
    y: float
    width: float
    height: float

    def contains(self, x: float, y: float) -> bool:
        """Whether the point is inside or on the border."""
        return self.x <= x <= self.x + self.width and self.y <= y <= self.y + self.height


@attrs.frozen
class Tiling:
    """A field cut into equal cells, numbered row by row from the lower left."""

    field: Field
    columns: int
    rows: int

    @classmethod
    def fewest(cls, field: Field, width: float, height: float) -> "Tiling":
        """The fewest equal cells that are no larger than ``width`` by ``height``."""
        columns, rows = (max(1, math.ceil(ratio - 1e-9)) for ratio in (field.width / width, field.height / height))
        return cls(field, columns, rows)

    def __len__(self) -> int:
        return self.columns * self.rows

    def index(self, x: float, y: float) -> int:
        """The cell that holds a point; for a point outside the field, the nearest cell."""
        column = math.floor((x - self.field.x) * self.columns / self.field.width)
        row = math.floor((y - self.field.y) * self.rows / self.field.height)
        return min(max(row, 0), self.rows - 1) * self.columns + min(max(column, 0), self.columns - 1)

    def cell(self, index: int) -> Field:
        row, column = divmod(index, self.columns)
        width, height = self.field.width / self.columns, self.field.height / self.rows
        return Field(self.field.x + column * width, self.field.y + row * height, width, height)
