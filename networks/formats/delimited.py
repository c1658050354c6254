"""Delimited text, with any of the usual separators."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence

from pecnet.deployment import Deployment
from pecnet.errors import InputError
from pecnet.limits import NODES

from .contents import as_rows
from .numbers import is_number
from .sheet import SEARCHED, count_numbers, find_headings, from_grid
from .source import Source
from .table import Row, Table, as_cell

# The comma comes late because it is also a decimal mark, and the space last because it may pad any of the others.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\1*', re.IGNORECASE)  # Excel's way to name the separator
_TWO_NUMBERS = re.compile(r"[0-9][;|\s]+-?[0-9]")
_ALIGNED = {
    " ": re.compile(r"""\"([^"]*)"|((?<=\s)#\s.*)|(\S+(?:\s+[(\[][^\d()\[\]]*[)\]])?)"""),
    "  ": re.compile(r"""\"([^"]*)"|((?<=\s)#\s.*)|(\S+(?: \S+)*)"""),
}


def read_delimited(source: Source, text: str) -> Table:
    lines = text.split("\n")
    if (filled := sum(map(bool, lines))) > NODES.most + SEARCHED:
        NODES.check(filled - 1, str(source.path))
    if declared := SEPARATOR_LINE.fullmatch(lines[0]):
        lines[0], separator = "", declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(source, lines, candidate))
    return from_grid(source, list(split_rows(source, lines, separator)), separator[0])


def _fit(source: Source, lines: Sequence[str], separator: str) -> tuple[bool, bool, int, bool]:
    """How well the top of the file splits at this separator."""
    rows: list[Row] = []
    try:
        for row in itertools.islice(split_rows(source, lines, separator), SEARCHED):
            rows.append(row)
    except InputError:
        pass  # judged by the rows before the fault, which is reported if this separator wins
    headings = find_headings(source, rows)
    numeric = [row for row in rows if count_numbers(row) >= 2]
    # "1,5 2,5" splits at its commas too, but then leaves a cell that is two numbers.
    # A separator that is never part of a number is trusted with "1 234,5", and under headings with any cell.
    sure = separator in ("\t", ";", "|")
    clean = sum(
        not any(_TWO_NUMBERS.search(str(c)) and not (sure and (headings or is_number(c))) for c in row.cells[:3])
        for row in numeric
    )
    return (
        bool(headings and headings.confirmed),
        bool(headings),
        len(numeric) + clean,
        any(len(row.cells) > 1 for row in rows),
    )


def split_rows(source: Source, lines: Sequence[str], separator: str) -> Iterator[Row]:
    for number, values in _split(source, lines, separator):
        # ="007" is how exports stop a spreadsheet from dropping the zeros.
        cells = [as_cell(v[2:-1] if v.startswith('="') and v.endswith('"') else v) for v in values]
        if any(cells):
            yield Row(number, cells)


def _split(source: Source, lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator in _ALIGNED:
        for number, line in enumerate(lines, 1):
            words = _ALIGNED[separator].findall(line.strip())
            yield number, [quoted or word for quoted, comment, word in words if not comment]
        return
    # A quote left open swallows the rest of the file, and with it the extra blank line.
    reader = csv.reader((line + "\n" for line in (*lines, "")), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for values in reader:
            if values and reader.line_num > len(lines):
                raise source.error(start, "a quote is opened and never closed")
            yield start, values
            start = reader.line_num + 1
    except csv.Error:
        raise source.error(start, "a cell is too long; is a quote left open?") from None


def write_csv(deployment: Deployment) -> bytes:
    text = io.StringIO()
    # Text is quoted, since a spreadsheet set to semicolons would otherwise start a new cell inside a name.
    quoted = re.search("[;|]", "".join(deployment.names))
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL)
    writer.writerows(as_rows(deployment, csv.field_size_limit()))
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
