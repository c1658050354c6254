"""Groups of runs as plain text that fits 80 columns."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len, chop_cells

from pecnet.analysis.remarks import caveats
from pecnet.analysis.sheets import Sheet, Summarised, as_html, legend, sheets
from pecnet.printing import printable

WIDTH = 80
_WIDEST_LABEL = 44
_WIDEST_HEADING = 22

Column = list[str]  # Two lines of heading, then a cell for each group.


def summary_text(groups: Sequence[Summarised]) -> str:
    return as_text(sheets(groups), caveats(groups))


def summary_html(groups: Sequence[Summarised]) -> str:
    found = sheets(groups)
    return printable(as_html(found, [*legend(found), *caveats(groups)]))


def as_text(found: Sequence[Sheet], notes: Iterable[str]) -> str:
    tables = [table for sheet in found for table in _tables(sheet)]
    lines = (textwrap.fill(printable(note).replace(" %", "\0%"), WIDTH) for note in (*legend(found), *notes))
    return "\n\n".join([*tables, "\n".join(lines).replace("\0", " ")]).rstrip()


def _tables(sheet: Sheet) -> Iterator[str]:
    """A table for each block, or for several that fit side by side. A block that is too wide is cut."""
    labels, caption = _labels(sheet)
    if caption:
        yield caption
    columns = [["", sheet.counted, *sheet.counts]]
    for number, block in enumerate(sheet.blocks):
        added = {
            measure.key: [*map(_shortened, measure.heading.split("|", 1)), *(c.replace(" ± ", "±") for c in cells)]
            for measure, cells in block
        }
        if number and _width([*labels, *columns, *added.values()]) > WIDTH:
            yield _render(labels, columns)
            columns = []
        for key, column in added.items():
            if columns and _width([*labels, *columns, column]) > WIDTH:
                if key == "energy_per_period_50":  # Not worth a table of its own.
                    continue
                yield _render(labels, columns)
                columns = []
            columns.append(column)
    yield _render(labels, columns)


def _labels(sheet: Sheet) -> tuple[list[Column], str]:
    """The columns that name the groups, and a caption: what they all share, and a key to labels that are too wide."""
    labels = [list(map(printable, ["", name, *texts])) for name, texts in sheet.labels.items()]
    lines = chop_cells(printable(sheet.caption), WIDTH) if sheet.caption else []
    if _width(labels) > _WIDEST_LABEL:
        numbers = range(1, len(sheet.counts) + 1)
        for number in numbers:
            first, *rest = chop_cells(", ".join(f"{column[1]}={column[number + 1]}" for column in labels), WIDTH - 6)
            lines += [f"{number:4}: {first}", *(" " * 6 + line for line in rest)]
        labels = [["", "group", *map(str, numbers)]]
    return labels, "\n".join(lines)


def _shortened(name: str) -> str:
    name = printable(name)
    return name if cell_len(name) <= _WIDEST_HEADING else "…" + chop_cells(name[::-1], _WIDEST_HEADING - 1)[0][::-1]


def _width(columns: Sequence[Column]) -> int:
    return sum(max(map(cell_len, column)) + 2 for column in columns) - 2


def _render(labels: Sequence[Column], columns: Sequence[Column]) -> str:
    padded = []
    for index, column in enumerate([*labels, *columns]):
        width = max(map(cell_len, column))
        gaps = [" " * (width - cell_len(cell)) for cell in column]
        padded.append(
            [cell + gap if index < len(labels) else gap + cell for cell, gap in zip(column, gaps, strict=True)]
        )
    lines = ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
    return "\n".join([*lines[:2], "-" * _width([*labels, *columns]), *lines[2:]]).lstrip("\n")
