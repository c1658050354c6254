"""The columns of a table with no headings. They are guessed only where the values leave no doubt."""

import itertools
import re
from collections import Counter

from pecnet.errors import InputError

from .numbers import Cell, is_number, not_given, split_number
from .source import Source, shown
from .table import Row


def guess_roles(source: Source, rows: list[Row], width: int) -> list[str]:
    """``x y`` or ``id x y``, either with a z."""
    cells = [[row.cells[i] if i < len(row.cells) else "" for row in rows] for i in range(width)]
    values = {i: _values(column) for i, column in enumerate(cells) if 2 * sum(map(is_number, column)) > len(column)}
    whole = [i for i in values if all(re.fullmatch(r"[-+]?[0-9]{0,18}", str(cell)) for cell in cells[i])]
    numeric, roles = list(values), [""] * width
    doubt = "" if len(numeric) > 1 else "no two columns are all numbers"
    if len(numeric) > 2:
        first = values[numeric[0]]
        steps = _steps(first)
        distinct = len(set(first)) == len(first)
        counts_up = steps <= {1} and (numeric[0] in whole or (len(first) > 2 and first[0] in (0, 1)))
        # Whole x and y before a finer z look like ids too, but seldom rise through many rows.
        finer = len(set(numeric[1:3]) - set(whole)) + (len(first) > 4 and min(steps) > 0)
        if counts_up or (numeric[0] in whole and distinct and finer > 1):
            roles[numeric.pop(0)] = "id"
        elif numeric[0] in whole or (len(first) > 3 and len(steps) == 1 and len(set(values[numeric[2]])) > 1):
            doubt = "the first number of a row may be an id, a time or x"
    if "id" not in roles and numeric and (texts := [i for i in range(numeric[0]) if any(cells[i])]):
        roles[texts[0]] = "id"
    if len(numeric) > 3:
        doubt = f"the {width} columns can be read in more than one way"
    checked = len(rows) > 1 and (source.has_options or width > 2)  # targets often lie on a line
    for axis, index in zip("xy", numeric if checked else (), strict=False):
        if len(set(values[index])) == 1:
            doubt = f"column {index + 1}, which would be {axis}, never varies"
        elif len(numeric) == 3 and _mostly_one(values[index]) and not _mostly_one(values[numeric[2]]):
            doubt = doubt or f"column {index + 1}, which would be {axis}, hardly varies"
    if doubt:
        raise _refusal(source, rows, doubt, width, values)
    for index, role in zip(numeric, "xyz", strict=False):
        roles[index] = role
    return roles


def _values(column: list[Cell]) -> list[float]:
    return [float(parts[0]) for cell in column if (parts := split_number(cell, None))]


def _mostly_one(values: list[float]) -> bool:
    return len(values) > 2 and 3 * Counter(values).most_common(1)[0][1] >= 2 * len(values)


def _refusal(source: Source, rows: list[Row], doubt: str, width: int, values: dict[int, list[float]]) -> InputError:
    """Each reading on offer comes with what it would make of the first row."""
    cause, first = f"there are no headings, and {doubt}", rows[0].cells + [""] * width
    is_matrix = width >= max(len(rows), 7) or width == len(rows) > 4
    if len(values) > 3 and all(len(row.cells) % 3 == 0 and is_number(row.cells[0]) for row in rows):
        cause += " (if these are BonnMotion's waypoints, end the file's name with .movements)"
    if is_matrix or not source.has_options or not (readings := _readings(rows, width, values)):
        return source.error(rows[0].line, f"{cause}; each node needs a row, with its x and y under those headings")
    ways = [
        f"{source.option('columns', roles)} if it lies at ({first[roles.index('x')]}, {first[roles.index('y')]})"
        for roles in readings
    ]
    node = shown(" ".join(map(str, rows[0].cells)))
    return source.error(rows[0].line, f"{cause}. Name the columns in order: for the node {node}, {' or '.join(ways)}")


def _readings(rows: list[Row], width: int, values: dict[int, list[float]]) -> list[list[str]]:
    """The likeliest ways to take two neighbouring columns for x and y."""

    def merit(pair: tuple[int, int]) -> int:
        counts = len(rows) > 1 and _steps(values[pair[0]]) == {1} and len(values) > 2
        return 0 if counts else sum(len(set(values[index])) > 1 for index in pair)

    pairs = list(itertools.pairwise(values))
    best = max(map(merit, pairs), default=0)
    leading = {str(row.cells[0]) for row in rows}
    is_id = len(leading) == len(rows) and not any(value % 1 for value in values.get(0, ()))
    readings = []
    for x, y in [pair for pair in pairs if merit(pair) == best][:2]:
        roles = {0: "id" if is_id else "skip", x: "x", y: "y"}
        readings.append([roles.get(index, "skip") for index in range(width)])
    repeated = all(map(str.isdecimal, leading)) and len(leading) < len(rows)
    if repeated and len(values) == width in (4, 5) and min(values[1]) >= 0:  # as Cooja's nodes, each listed many times
        cooja = ["id", "time", "x", "y", "skip"][:width]
        if width == 4 and max(values[0]) <= len(leading):
            return [cooja, *readings[: merit((2, 3)) < 2]]
        if values[1] == sorted(values[1]) or values[0] == sorted(values[0]):
            return [cooja, *readings]
    return readings


def _steps(values: list[float]) -> set[float]:
    return {round(b - a, 9) for a, b in itertools.pairwise(values)}


def without_count(source: Source, rows: list[Row]) -> list[Row]:
    """The rows after a first one that gives their number. ``rows`` holds no comments."""
    if len(rows) < 2 or not re.fullmatch("[0-9]{1,9}", count := str(rows[0].cells[0])):
        return rows
    first, second = ([cell for cell in row.cells if cell != ""] for row in rows[:2])
    nodes = [row for row in rows[1:] if any(is_number(cell) or (cell and not_given(cell)) for cell in row.cells)]
    if len(first) == 1 and nodes:
        if int(count) != len(nodes):
            raise source.error(rows[0].line, f"this line announces {count} nodes, and {len(nodes)} follow")
        return rows[1:]
    if int(count) == len(nodes) == len(rows) - 1 and len(first) < len(second) and len(nodes) > 1:
        source.notice(rows[0].line, "this line is taken for the count of the nodes; the rest of it is not used")
        return rows[1:]
    if int(count) == len(nodes) > 2 and not source.columns:
        doubt = "this may be a node or the count of the nodes; put headings above or # before it"
        if all("." in str(row.cells[0]) for row in nodes):
            raise source.error(rows[0].line, doubt)
        source.notice(rows[0].line, f"{doubt}. It is read as a node")
    return rows
