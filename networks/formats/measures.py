"""The numbers of a table, in metres and joules."""

import math
import re
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.field import FIELD_KEYS, Field
from pecnet.deployment.deployment import FARTHEST
from pecnet.deployment.projection import Projection
from pecnet.errors import InputError
from pecnet.values.expressions import parse

from .columns import named_by_user
from .geographic import look_like_degrees, near_the_site, project, which_is_latitude
from .numbers import Cell, decimal_mark, known_unit, not_given, split_number
from .source import Source, shown
from .table import Table

_BASES = {"x": "m", "y": "m", "sensing_range": "m", "communication_range": "m", "initial_energy": "J"}


def position_columns(source: Source, roles: dict[str, int]) -> tuple[int, int]:
    """Of a table that has both, x and y, unless the options ask for degrees."""
    asked = _is_degrees(source.unit) or "latitude" in named_by_user(source)
    if {"x", "y"} <= set(roles) and not (asked and {"longitude", "latitude"} <= set(roles)):
        return roles["x"], roles["y"]
    return roles["longitude"], roles["latitude"]


def _is_degrees(unit: str | None) -> bool:
    return (known_unit(unit or "") or (1, ""))[1] == "deg"


class Measures:
    """``roles`` says which column of the table holds what."""

    def __init__(self, source: Source, table: Table, roles: dict[str, int]) -> None:
        self.source, self.table, self.roles = source, table, roles
        self.pair = position_columns(source, roles)
        self.axes = tuple(table.columns[index].role for index in self.pair)
        self.projection: Projection | None = None
        measured = [index for role, index in roles.items() if role in (*self.axes, *_BASES, *FIELD_KEYS) or "." in role]
        self.mark = decimal_mark(source, map(table.cells, measured), table.separator)
        self.default = source.unit or str(table.about.get("unit") or table.about.get("units") or "")
        if self.default and (known_unit(self.default) or (1, "J"))[1] == "J":
            raise source.error(None, f"{shown(self.default)} is no unit of length; name one, as in {self._hint('m')}")
        self.stated: set[tuple[Decimal, str]] = set()
        self.unstated: tuple[int, str] | None = None  # the first length with no unit

    def positions(self) -> NDArray[np.float64]:
        source, table = self.source, self.table
        geographic = self.axes[0] == "longitude"
        degrees = any(map(_is_degrees, (self.default, *(table.columns[index].unit for index in self.pair))))
        if table.in_degrees and source.unit and not degrees:
            raise source.error(None, f"this format is in degrees, so its unit cannot be {source.unit}")
        if not source.unit and (geographic or degrees):
            if not source.has_options and source.projection is None:
                raise source.error(table.line, "the positions are in degrees, and those of the topology are not")
            if source.has_options and not table.in_degrees and "latitude" not in named_by_user(source):
                cause = f"the positions are in degrees, and metres are needed; project them with {self._hint('deg')}"
                raise source.error(table.line, cause)
            degrees = True
        base, rows = "deg" if degrees else "m", range(len(table.rows))
        points = np.array([[self._number(axis, base, row) for row in rows] for axis in self.axes]).T
        if degrees and not geographic and table.columns[self.pair[0]].heading.startswith("column "):
            way = which_is_latitude(source, table, self.pair, points)
            raise source.error(table.line, f"there are no headings to tell latitude from longitude; {way}")
        if degrees:
            self.projection = project(source, table, self.pair, points)
            return self.projection(points)
        if not self.stated and source.projection and (found := near_the_site(source.projection, points)) is not None:
            source.notice(None, "its numbers have no unit, and are taken for degrees, like those of the topology")
            return source.projection(found)
        if not self.stated and look_like_degrees(points):
            raise source.error(
                table.rows[0].line,
                f"the positions look like degrees: {which_is_latitude(source, table, self.pair, points)}. "
                f"If they are metres, all within 1 m of each other, use {self._hint('m')}",
            )
        return points

    def values(self, role: str) -> list[object]:
        """An optional column: for each node a number, an expression, or None."""
        values: list[object] = []
        for row, (line, cell) in enumerate(self.table.cells(self.roles[role])):
            text = str(cell).removeprefix("'")
            if text == "" or (role in _BASES and not_given(text)):
                values.append(None)
            elif role in _BASES and not re.search(r"[(*+/]", text.replace("e+", "e").replace("E+", "e").lstrip("+")):
                number = self._number(role, _BASES[role], row)
                if number < 0 or (number == 0 and _BASES[role] == "m"):
                    least = "cannot be negative" if _BASES[role] == "J" else "must be above zero"
                    raise self.source.error(line, f"{role} is {shown(cell)}, and {least}")
                values.append(number)
            else:
                values.append(self._expression(role, line, text))
        return values

    def field(self) -> Field | None:
        """The field that the file states, in any row."""
        numbers: dict[str, float] = {}
        for key in filter(self.roles.__contains__, FIELD_KEYS):
            for row, (line, cell) in enumerate(self.table.cells(self.roles[key])):
                if cell == "":
                    continue
                number = self._number(key, "m", row)
                if number <= 0 and key in ("field_width", "field_height"):
                    raise self.source.error(line, f"{key} is {shown(cell)}, and must be above zero")
                if numbers.setdefault(key, number) != number:
                    raise self.source.error(line, f"{key} differs from the value in an earlier row")
        if numbers and not {"field_width", "field_height"} <= set(numbers):
            raise self.source.error(self.table.line, "a field needs both field_width and field_height")
        return Field(*(numbers.get(key, 0.0) for key in FIELD_KEYS)) if numbers else None

    def check_units(self) -> None:
        """Refuse lengths with no unit in a file that speaks of another unit than the metre."""
        other = self.table.about.get("unit in title")
        if self.unstated and (other or self.stated - {(Decimal(1), "m"), (Decimal(1), "deg")}):
            line, role = self.unstated
            where = f"the title says {other}" if other else "other lengths are not in metres"
            raise self.source.error(
                line, f"{role} has no unit, and {where}; name it, as in {self._hint(str(other or 'm'))}"
            )

    def _hint(self, unit: str) -> str:
        return self.source.option("unit", unit)

    def _expression(self, role: str, line: int, text: str) -> object:
        plain = split_number(text, self.mark)
        if plain and (unit := plain[1] or self.table.columns[self.roles[role]].unit):
            text = plain[0] + unit
        elif plain and math.isfinite(float(plain[0])):
            return int(plain[0]) if re.fullmatch("-?[0-9]{1,18}", plain[0]) else float(plain[0])
        try:
            expression = parse(text)
        except InputError as error:
            raise self.source.error(line, f"{role} is {shown(text)}: {error}") from None
        if role in _BASES and expression.unit != _BASES[role]:
            raise self.source.error(line, f"{role} is {shown(text)}, which is not a number in {_BASES[role]}")
        return expression

    def _cell(self, role: str, row: int) -> Cell:
        cells = self.table.rows[row].cells
        return cells[self.roles[role]] if self.roles.get(role, len(cells)) < len(cells) else ""

    def _number(self, role: str, base: str, row: int) -> float:
        line, cell = self.table.rows[row].line, self._cell(role, row)
        way = ""
        if role in self.axes and not_given(cell) and self.source.has_options:
            way = f"; to leave out the nodes that have no position, use {self.source.option('skip_unplaced', True)}"
        if cell == "":
            raise self.source.error(line, f"{role} is empty{way}")
        if (parts := split_number(cell, self.mark)) and parts[1] and not known_unit(parts[1]):
            raise self.source.error(line, f"{role} is {shown(cell)}, which is not a number in {base}")
        if not parts or not abs(float(parts[0])) <= FARTHEST:
            if parts or re.fullmatch(r"[-+]?(nan|inf|infinity)", str(cell).lower()):
                cause = f"not a finite number below {FARTHEST:g}"
            elif str(cell).startswith("="):
                cause = "a formula with no stored value; open the file in a spreadsheet and save it"
            elif base == "deg":
                cause = "not in decimal degrees"
            else:
                cause = "not a number" + (f" with a decimal {self.mark}" if self.mark else "")
            raise self.source.error(line, f"{role} is {shown(cell)}, which is {cause}{way}")
        size = self._size(role, base, row, parts[1])
        return float(parts[0]) if size == 1 else float(Decimal(parts[0]) * size)

    def _size(self, role: str, base: str, row: int, written: str) -> Decimal:
        """The size of the unit that the cell, its heading, its row or the whole file gives, in that order."""
        column, line = self.table.columns[self.roles[role]], self.table.rows[row].line
        name = written or column.unit
        if base != "J":
            if not written and self.source.unit and not known_unit(name):
                name = ""  # the option settles a heading such as "x (px)"
            name = name or ("" if self.source.unit else self._row_unit(row))
            if not name and self.default and (known_unit(self.default) or (1, ""))[1] == base:
                name = self.default
        if not name:
            if base == "m":
                self.unstated = self.unstated or (line, role)
            return Decimal(1)
        unit = known_unit(name)
        if not unit or unit[1] != base:
            if base == "J" or written or role not in self.axes:
                skip = self.source.option("columns", [f"skip={column.heading}"])
                way = f"convert it, or leave the column out with {skip}"
            else:
                way = f"name the unit, as in {self._hint('m')}"
            raise self.source.error(
                line if written else self.table.line,
                f"{role} is in {shown(name)}, which cannot be turned into {base}" + ("" if written else f"; {way}"),
            )
        if base != "J":
            self.stated.add(unit)
        return unit[0]

    def _row_unit(self, row: int) -> str:
        name = str(self._cell("unit", row))
        return name if (known_unit(name) or (1, ""))[1] == "m" else ""  # a "unit" may also be a flat, or of a reading
