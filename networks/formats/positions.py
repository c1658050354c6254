"""Which columns of a table hold the positions, and which rows have none."""

import itertools
import re

import attrs
import numpy as np

from pecnet.coverage.field import FIELD_KEYS
from pecnet.errors import InputError

from .columns import Column, check_option, coordinates, listed, pair_in, with_option
from .geographic import look_like_degrees, which_is_latitude
from .link_tables import headed_as_links, holds_links
from .numbers import not_given, split_number
from .source import Source, shown
from .table import Row, Table


def with_coordinates(source: Source, table: Table) -> Table:
    """The table with a column for each coordinate."""
    if len(places := coordinates(table.columns)) == 1:
        table = _split(source, table, places[0])
    check_option(source, table.line, table.columns)
    if not coordinates(table.columns):
        raise _none_found(source, table)
    return table


def placed_rows(source: Source, table: Table, pair: tuple[int, int]) -> list[int]:
    """The indices of the rows to keep."""
    if not source.skip_unplaced:
        return list(range(len(table.rows)))
    lacking = [not_given(x) or not_given(y) for (_, x), (_, y) in zip(*map(table.cells, pair), strict=True)]
    if all(lacking):
        raise source.error(table.line, "no node has a position")
    if any(lacking):
        line = table.rows[lacking.index(True)].line
        source.notice(line, f"nodes with no position are left out: {sum(lacking)} of {len(lacking)}")
    return [index for index, lacks in enumerate(lacking) if not lacks]


def only_rows(table: Table, kept: list[int]) -> Table:
    """The field may be stated in any row, so one that is left out hands it on."""
    rows = [table.rows[index] for index in kept]
    for index, column in enumerate(table.columns):
        if column.role in FIELD_KEYS and len(rows) < len(table.rows):
            rows[0].cells.extend([""] * (len(table.columns) - len(rows[0].cells)))
            rows[0].cells[index] = next((cell for _, cell in table.cells(index) if cell != ""), "")
    return attrs.evolve(table, rows=rows)


def _split(source: Source, table: Table, index: int) -> Table:
    """Give columns of their own to the parts of cells such as ``(1.5, 2)`` and ``POINT (1.5 2)``."""
    width, rows, whole = len(table.columns), [], table.columns[index]
    for row, (line, cell) in zip(table.rows, table.cells(index), strict=True):
        if not (parts := ["", ""] if not_given(cell) else pair_in(cell)):
            raise source.error(line, f"the position is {shown(cell)}, which is not two numbers; {_ask(source)}")
        rows.append(Row(line, [*(row.cells + [""] * width)[:width], *parts]))
    others = [attrs.evolve(c, role="") if c.role in ("x", "y", "z") else c for c in table.columns]
    added = [Column(f"{whole.heading} {place}", axis, whole.unit) for place, axis in enumerate("xyz", 1)]
    if any(re.match("point", str(cell), re.IGNORECASE) for _, cell in table.cells(index)):  # WKT says which is x
        added = [attrs.evolve(column, heading=column.role) for column in added]
    return attrs.evolve(table, rows=rows, columns=with_option(source, others + added))


def _ask(source: Source) -> str:
    if not source.has_options:
        return "head its columns x and y, or longitude and latitude"
    return f"say which columns hold x and y, as in {source.option('columns', ['x=HEADING', 'y=HEADING'])}"


def _none_found(source: Source, table: Table) -> InputError:
    if headed_as_links([column.heading for column in table.columns]):
        return holds_links(source, table.line)
    numbers = {}
    for index in range(min(len(table.columns), 50) if table.rows else 0):
        parts = [split_number(cell, None) for _, cell in table.cells(index)[:200]]
        if all(parts):
            numbers[index] = [float(part[0]) for part in parts if part]
    way = _ask(source)
    for pair in itertools.pairwise(numbers):
        points = np.array([numbers[index] for index in pair]).T
        if np.isfinite(points).all() and look_like_degrees(points):
            way = f"two columns look like degrees: {which_is_latitude(source, table, pair, points)}"
            break
    return source.error(table.line, f"found no x and y coordinates among {listed(table.columns)}; {way}")
