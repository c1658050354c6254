"""Each module's results."""

import math
from typing import Any

from pecnet.analysis.rows import Labels, Row, label_name
from pecnet.trace import Trace
from pecnet.trace.format import SCALARS

_COLUMNS = ("module", "name", "value", "unit", "text")


def stored_rows(trace: Trace, table: str) -> list[Row]:
    columns = trace.table(table) if table in trace else {}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def module_results(trace: Trace) -> list[Row]:
    """A trace of the first release has one value a name, which goes under the network's name."""
    rows, known = stored_rows(trace, SCALARS), trace.results_about
    for name, value in trace.results.items():
        if name not in known:
            number, text = (value, "") if isinstance(value, int | float) else (math.nan, str(value))
            cells: tuple[Any, ...] = (trace.attrs["network"], name, number + 0, "", text)
            rows.append(dict(zip(_COLUMNS, cells, strict=True)))
    return rows


def scalar_rows(trace: Trace, labels: Labels) -> list[Row]:
    lead = {label_name(label, _COLUMNS): value for label, value in labels.get(trace, {}).items()}
    return [lead | row for row in module_results(trace)]
