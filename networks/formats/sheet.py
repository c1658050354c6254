"""Finding the table in a grid of cells, among titles, comments, blank rows and totals."""

import re
from collections.abc import Sequence

import attrs

from pecnet.deployment.cells import TOTALS

from .columns import Column, coordinates, in_order, recognise_all, settle
from .link_tables import headed_as_links, holds_links, look_like_links
from .numbers import Cell, is_number, known_unit, not_given
from .source import Source, shown
from .table import COMMENT, FAULT, Row, Table, is_comment
from .unheaded import guess_roles, without_count

SEARCHED = 200  # rows in which the headings are looked for
_WORD = re.compile(r"[^\s,;|(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
_UNIT_IN_TITLE = re.compile(r"(?:\bin |\bunits?\b\W*|[(\[])(?=([^\W\d_]+)\b)", re.IGNORECASE)


@attrs.frozen
class Headings:
    index: int
    columns: list[Column]
    confirmed: bool  # by numbers below the coordinates' headings


def find_headings(source: Source, rows: Sequence[Row]) -> Headings | None:
    """The row that names the coordinates. It may be a comment, and a title may look like it."""
    found = None
    for index, row in enumerate(rows[:SEARCHED]):
        if not source.columns and not any(re.search(r"[^\W\d_]", str(cell)) for cell in row.cells):
            continue
        below = [other for other in rows[index + 1 : index + SEARCHED] if not is_comment(other)][:2]
        for headings in _readings(row):
            columns = recognise_all(source, headings)
            if not (places := coordinates(columns)):
                continue
            if is_comment(row) and below and len(columns) != len(_trimmed(below[0].cells)):
                continue  # prose that mentions x and y
            first = below[1:] if below and _is_units(below[0], places) else below
            if first and _has_position(first[0], places):
                return Headings(index, columns, True)
            if len(places) == 2:
                found = found or Headings(index, columns, False)
    return found


def from_grid(source: Source, rows: list[Row], separator: str) -> Table:
    """``rows`` holds no blank ones. ``separator`` is a space for aligned columns, and empty for a sheet."""
    if not rows:
        raise source.error(1, "the file is empty")
    if headings := find_headings(source, rows):
        start, line, columns = headings.index + 1, rows[headings.index].line, headings.columns
        if rows[start:] and _is_units(rows[start], coordinates(columns)):
            units = [_unit_in(cell) for cell in rows[start].cells] + [""] * len(columns)
            columns = [attrs.evolve(c, unit=c.unit or unit) for c, unit in zip(columns, units, strict=False)]
            start += 1
        above = rows[: headings.index]
    else:
        plain = [row for row in rows if not is_comment(row)]
        if len(without_count(source, plain)) < len(plain):
            rows = [row for row in rows if row is not plain[0]]
            plain = plain[1:]
        titled = any(headed_as_links(list(map(str, row.cells))) for row in rows[:3])
        if not source.columns and (titled or look_like_links(plain)):
            raise holds_links(source, (plain or rows)[0].line)
        start, line, columns = _unnamed_columns(source, rows)
        above = rows[:start]
    table = Table(line, settle(source, line, columns, rows[start].cells if rows[start:] else []), [], separator)
    table.rows = _node_rows(source, table, rows[start:], separator)
    for row in above:
        title = " ".join(map(str, row.cells))
        for word in _UNIT_IN_TITLE.findall(title):
            if (unit := known_unit(word)) and unit[1] != "J" and unit != known_unit("m") and word.lower() != "in":
                table.about.setdefault("unit in title", word)
    return table


def count_numbers(row: Row) -> int:
    return 0 if is_comment(row) else sum(map(is_number, row.cells))


def _trimmed(cells: list[Cell]) -> list[Cell]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell != ""), default=0)]


def _readings(row: Row) -> list[list[Cell]]:
    cells = _trimmed(row.cells)
    if not is_comment(row):
        return [cells]
    bare = [COMMENT.sub("", str(cells[0]), count=1), *cells[1:]]
    words = _WORD.findall(" ".join(map(str, bare)).rpartition(":")[2])
    return [bare if bare[0] else cells, list(words)]


def _has_position(row: Row, places: Sequence[int]) -> bool:
    if not places or max(places) >= len(row.cells):
        return False
    if len(places) == 1:
        return len(re.findall(r"[0-9.]+", str(row.cells[places[0]]))) >= 2
    return all(is_number(row.cells[place]) for place in places)


def _is_units(row: Row, places: Sequence[int]) -> bool:
    if not any(map(_unit_in, row.cells)):
        return True  # dashes only
    return all(place < len(row.cells) and known_unit(_unit_in(row.cells[place])) for place in places)


def _unit_in(cell: Cell) -> str:
    return str(cell).strip("()[]-")


def _node_rows(source: Source, table: Table, rows: list[Row], separator: str) -> list[Row]:
    places, width = coordinates(table.columns), len(table.columns)
    if not places:
        return rows
    headings = [column.heading for column in table.columns]
    hashed_names = all(map(is_comment, rows))  # #1, #2, ...
    last = next((row.line for row in reversed(rows) if count_numbers(row) or _has_position(row, places)), 0)
    nodes: list[Row] = []
    for row in rows:
        line, cells = row
        first = str(next(cell for cell in cells if cell != ""))
        if is_comment(row) and not (hashed_names and _has_position(row, places)):
            if _has_position(Row(line, [COMMENT.sub("", first, count=1), *cells[1:]]), places):
                source.notice(line, "this node is commented out, and is skipped")
        elif cells[:width] == headings or re.fullmatch(r"[-=_:+ ]{3,}", first):
            continue  # the headings again, where files were joined, or a rule below them
        elif TOTALS.fullmatch(first):
            source.notice(line, f"the row {shown(first)} is skipped as a total; if it is a node, write '{first}")
        elif nodes and line > last and _is_footnote(row, separator):
            source.notice(line, f"the row that starts {shown(first)} is no node, and is skipped")
        else:
            _check_width(source, row, width, separator)
            nodes.append(row)
    return nodes


def _is_footnote(row: Row, separator: str) -> bool:
    """Whether a row with no numbers, below the last node, is prose and not a node that lacks its position."""
    first = str(row.cells[0])
    return len(row.cells) > 3 if separator == " " else " " in first and (len(first) > 15 or not first[0].isalnum())


def _check_width(source: Source, row: Row, width: int, separator: str) -> None:
    """Refuse a row whose cells may have slipped under the wrong headings."""
    extra = [cell for cell in row.cells[width:] if cell != ""]
    if separator == "," and extra:
        hint = "; put a value that holds a comma in quotes"
    elif (separator and any(map(is_number, extra))) or (separator == " " and len(row.cells) < width):
        hint = ""
    else:
        return
    raise source.error(row.line, f"this row has {len(_trimmed(row.cells))} values for {width} columns{hint}")


def _unnamed_columns(source: Source, rows: list[Row]) -> tuple[int, int, list[Column]]:
    """Where the nodes start, the line for messages, and the columns, when no headings name the coordinates."""
    start = next((index for index, row in enumerate(rows[:SEARCHED]) if count_numbers(row) >= 2), None)
    if start is None:
        top = max(rows[:SEARCHED], key=lambda row: len(_trimmed(row.cells)))
        return len(rows), top.line, recognise_all(source, _trimmed(top.cells))
    # A node with a faulty position must be refused, not taken for a title.
    while start and _is_faulty_node(rows[start - 1], len(rows[start].cells)):
        start -= 1
    width = len(_trimmed(rows[start].cells))
    _refuse_numbered_headings(source, rows[start:])
    if start and not is_comment(top := rows[start - 1]):
        headings = _trimmed(top.cells)
        if len(headings) >= width or sum(cell != "" for cell in headings) > 1 == len(rows[:start]) == top.line:
            return start, top.line, recognise_all(source, headings)
        source.notice(top.line, f"the row that starts {shown(top.cells[0])} is taken for a title, and is skipped")
    sample = [row for row in rows[start:] if count_numbers(row) >= 2]
    width = max(width, sorted(len(_trimmed(row.cells)) for row in sample)[len(sample) // 2])
    roles = [""] * width if in_order(source) else guess_roles(source, sample, width)
    return start, rows[start].line, [Column(f"column {i + 1}", role) for i, role in enumerate(roles)]


def _is_faulty_node(row: Row, width: int) -> bool:
    if is_comment(row):
        return False
    numeric = [is_number(cell) or (cell and not_given(cell)) or FAULT.fullmatch(str(cell)) for cell in row.cells]
    return bool(numeric[0]) or (len(row.cells) == width and any(numeric))


def _refuse_numbered_headings(source: Source, rows: list[Row]) -> None:
    """pandas heads the columns of a bare array 0 and 1, which could also be a node."""
    if rows[0].cells not in (["0", "1"], ["0", "1", "2"], ["", "0", "1"], ["", "0", "1", "2"]) or source.columns:
        return
    first = rows[0].cells.index("0")
    if rows[1:] and all("." in str(cell) for row in rows[1:SEARCHED] for cell in row.cells[first:]):
        raise source.error(
            rows[0].line,
            f"this row may be headings or a node; say which with {source.option('columns', ['x=0', 'y=1'])} "
            f"or {source.option('columns', ['x', 'y'])}",
        )
