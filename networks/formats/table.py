"""The form that every format is read into: columns, and a row for each node."""

import re
from typing import NamedTuple

import attrs

from pecnet.deployment.projection import WIDEST
from pecnet.text import tidy

from .columns import Column
from .numbers import Cell

COMMENT = re.compile(r"(#+|%+|//+)\s*")
# A spreadsheet's error values, in any language: #N/A, #NV, #DIV/0!, #NAME?
FAULT = re.compile(r"#(N/?[ABDV]|[^\sa-z#,;|]+[!?])(?![^\s,;|])")


class Row(NamedTuple):
    line: int
    cells: list[Cell]


def is_comment(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and bool(COMMENT.match(first)) and not FAULT.match(first)


class Edge(NamedTuple):
    line: int
    source: str
    target: str


@attrs.define
class Table:
    line: int  # of the headings
    columns: list[Column]
    rows: list[Row]
    separator: str | None = None  # a space for aligned columns, empty for a sheet, None for records
    about: dict[str, Cell] = attrs.Factory(dict)  # attributes of the whole graph
    edges: list[Edge] = attrs.Factory(list)
    keys: list[str] | None = None  # what the edges call the nodes, where that is not their names
    directed: bool = False
    in_degrees: bool = False  # by the definition of its format
    reach: float = WIDEST  # m; how far from their centre such nodes may lie
    assumed_encoding: bool = False

    def cells(self, index: int) -> list[tuple[int, Cell]]:
        """One column, as (line, cell) pairs."""
        return [(line, cells[index] if index < len(cells) else "") for line, cells in self.rows]


def as_cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return value
    return "" if value is None else tidy(str(value))


def as_name(cell: Cell) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
