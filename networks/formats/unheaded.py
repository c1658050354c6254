"""The columns of a table with no headings. They are guessed only where the values leave no doubt."""

import itertools
import re
from collections import Counter

from pecnet.errors import InputError

from .numbers import Cell, is_number, split_number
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
        steps = {round(b - a, 9) for a, b in itertools.pairwise(first)}
        distinct = len(set(first)) == len(first)
        counts_up = steps <= {1} and (numeric[0] in whole or (len(first) > 2 and first[0] in (0, 1)))
        if counts_up or (numeric[0] in whole and distinct and not set(numeric[1:3]) <= set(whole)):
            roles[numeric.pop(0)] = "id"
        elif numeric[0] in whole or (len(first) > 3 and len(steps) == 1 and len(set(values[numeric[2]])) > 1):
            doubt = "the first number of a row may be an id, a time or x"
    if "id" not in roles and numeric and (texts := [i for i in range(numeric[0]) if any(cells[i])]):
        roles[texts[0]] = "id"
    if len(numeric) > 3:
        doubt = f"the {width} columns can be read in more than one way"
    for axis, index in zip("xy", numeric if len(rows) > 1 else (), strict=False):
        if len(set(values[index])) == 1:
            doubt = f"column {index + 1}, which would be {axis}, never varies"
        elif len(numeric) == 3 and _mostly_one(values[index]) and not _mostly_one(values[numeric[2]]):
            doubt = doubt or f"column {index + 1}, which would be {axis}, hardly varies"
    if doubt:
        raise _refusal(source, rows, doubt, roles, {index: values[index] for index in numeric})
    for index, role in zip(numeric, "xyz", strict=False):
        roles[index] = role
    return roles


def _values(column: list[Cell]) -> list[float]:
    return [float(parts[0]) for cell in column if (parts := split_number(cell, None))]


def _mostly_one(values: list[float]) -> bool:
    return len(values) > 2 and 3 * Counter(values).most_common(1)[0][1] >= 2 * len(values)


def _refusal(
    source: Source, rows: list[Row], doubt: str, known: list[str], values: dict[int, list[float]]
) -> InputError:
    """Offers only the readings that the values allow, each with what it would make of the first row."""
    if len(known) >= max(len(rows), 7) or len(values) < 2 or len(known) == len(rows) > 4:
        cause = "each node needs a row, with its x and y under those headings"
        return source.error(rows[0].line, f"there are no headings, and {doubt}; {cause}")
    varying = [index for index in values if len(set(values[index])) > 1]
    x, y, *rest = varying if len(varying) > 1 else list(values)[-2:] if varying != list(values)[:1] else values
    readings = [{x: "x", y: "y"}]
    if rest and "id" not in known:
        names = len(set(values[x])) == len(values[x]) and not any(value % 1 for value in values[x])
        readings.insert(0 if names else 1, {x: "id" if names else "skip", y: "x", rest[0]: "y"})
    if len(known) == len(values) + ("id" in known) == 4 and re.fullmatch("[0-9]+", str(rows[0].cells[0])) and rest:
        readings.append({0: "id", 1: "time", 2: "x", 3: "y"})
    ways = []
    for reading in readings:
        roles = [reading.get(index, role or "skip") for index, role in enumerate(known)]
        place = ", ".join(str((rows[0].cells + [""] * len(roles))[roles.index(axis)]) for axis in "xy")
        ways.append(f"{source.option('columns', roles)} if it lies at ({place})")
    return source.error(
        rows[0].line,
        f"there are no headings, and {doubt}. Name the columns in order: for the node "
        f"{shown(' '.join(map(str, rows[0].cells)))}, {' or '.join(ways)}",
    )


def without_count(source: Source, rows: list[Row]) -> list[Row]:
    """The rows after a first one that gives their number. ``rows`` holds no comments."""
    if len(rows) < 2 or not re.fullmatch("[0-9]{1,9}", count := str(rows[0].cells[0])):
        return rows
    first, second = ([cell for cell in row.cells if cell != ""] for row in rows[:2])
    nodes = [row for row in rows[1:] if sum(map(is_number, row.cells)) >= 2]
    if len(first) == 1 and nodes:
        if int(count) != len(nodes):
            raise source.error(rows[0].line, f"this line announces {count} nodes, and {len(nodes)} follow")
        return rows[1:]
    if int(count) == len(nodes) == len(rows) - 1 and len(first) < len(second) and len(nodes) > 1:
        source.notice(rows[0].line, "this line is taken for the count of the nodes; the rest of it is not used")
        return rows[1:]
    fine = len(nodes) > 2 and all("." in str(row.cells[0]) for row in nodes)
    if int(count) == len(nodes) and fine and not source.columns:
        raise source.error(
            rows[0].line, "this may be a node or the count of the nodes; put headings above or # before it"
        )
    return rows
