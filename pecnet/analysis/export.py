"""Tables as CSV files, streamed, with no cell that a spreadsheet would run as a formula."""

from __future__ import annotations

import contextlib
import csv
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from pecnet.analysis import metrics
from pecnet.analysis.rows import Labels, run_rows
from pecnet.analysis.statistics import free_name
from pecnet.analysis.tables import Block, LongTable, table_names
from pecnet.errors import InputError
from pecnet.output import replacing
from pecnet.trace import Trace

if TYPE_CHECKING:
    from pecnet.analysis.results import Results

_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
# Where a cell starts, or would for a spreadsheet that splits at semicolons, tabs or every line end.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\x00-\x1f\ufeff\u200b\"]*[-=+@\uff0b\uff0d\uff1d\uff20])")


def export(results: Results, labels: Labels, folder: Path, tables: Sequence[str] | None) -> list[Path]:
    present = dict.fromkeys(name for _, names in results.each(table_names) for name in names)
    files = {"runs": "runs"}
    for name in present:  # Letter case does not tell files apart on every system.
        files[free_name(name.replace("/", "_").lower(), files, "table")] = name
    chosen = {}
    for name in files if tables is None else tables:
        stem = name if name in files else next((stem for stem in files if files[stem] == name), None)
        if stem is None:
            raise InputError(f"there is no table {name!r} (there are: {', '.join(files)})")
        chosen[stem] = folder / f"{stem}.csv"
    for stem, path in chosen.items():
        if stem == "runs":
            write_rows(run_rows(dict(results.each(metrics.summarise)), labels), path)
        else:
            _write_table(results, LongTable(results, labels, files[stem]), path)
    return list(chosen.values())


def write_rows(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Write rows that have the same columns."""
    with _csv_file(path) as file:
        lines = itertools.chain(rows[:1], (row.values() for row in rows))
        csv.writer(file).writerows(map(_cell, line) for line in lines)


def _write_table(results: Results, table: LongTable, path: Path) -> None:
    with _csv_file(path) as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, table.columns))

        def append(trace: Trace) -> None:
            start = file.tell()
            try:
                for block in table.blocks(trace):
                    writer.writerows(_lines(block, table.columns))
            except InputError:  # No half of a damaged run stays in the table.
                file.seek(start)
                file.truncate()
                raise

        for _ in results.each(append):
            pass


def _lines(block: Block, columns: Sequence[str]) -> Iterable[tuple[Any, ...]]:
    cells: list[Iterable[Any]] = []
    for name in columns:
        if name not in block:
            cells.append(itertools.repeat(None))
            continue
        values, kind = block[name].tolist(), block[name].dtype.kind
        if kind == "O":
            values = map({value: _cell(value) for value in set(values)}.get, values)
        elif kind == "f" and not np.isfinite(block[name]).all():
            values = map(_cell, values)
        cells.append(values)
    return zip(*cells, strict=False)


def _cell(value: Any) -> Any:
    """Text that could start a formula gets the apostrophe that marks text in a spreadsheet."""
    if isinstance(value, float) and not math.isfinite(value):
        value = "" if math.isnan(value) else str(value)
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return _FORMULA.sub(r"\1'", value)


@contextlib.contextmanager
def _csv_file(path: Path) -> Iterator[IO[str]]:
    """A file that replaces ``path`` once it is whole. Its byte-order mark tells Excel that it is UTF-8."""
    with (
        replacing(path, "table") as draft,
        draft.open("x", encoding="utf-8-sig", errors="backslashreplace", newline="") as file,
    ):
        yield file
