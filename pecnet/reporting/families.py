"""Groups from one sweep, side by side: the rows of their table, and the variables along which they can be drawn."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import attrs

from pecnet.analysis import naming
from pecnet.analysis.catalogue import Measure, blocks
from pecnet.analysis.grouping import ORIGIN
from pecnet.analysis.metrics import covers
from pecnet.analysis.quantities import QUANTITY, natural_order, numbers
from pecnet.analysis.sheets import Summarised
from pecnet.analysis.statistics import estimates, measured

_NONE = (math.nan, math.nan)
_MOST_COLUMNS = 8


@attrs.frozen
class Cell:
    mean: float
    margin: float
    text: str
    cut_short: int
    """The number of runs that ended too early to show the figure."""
    missing: int
    """The number of runs that have no value."""


@attrs.frozen
class Row:
    group: int
    labels: dict[str, str]
    runs: int
    cells: list[Cell]


@attrs.frozen
class Family:
    title: str
    covering: bool
    measures: list[Measure]
    tables: list[range]
    """The places in ``measures`` of each table's columns."""
    rows: list[Row]
    axes: dict[str, list[str]]
    """The variables that vary, each with its values. Of two that move in step, one stands for both."""

    @property
    def along(self) -> dict[str, Any] | None:
        """Of the axes that are quantities of one kind, that with the most values."""
        for name, values in sorted(self.axes.items(), key=lambda axis: -len(axis[1])):
            if scale := numbers(values):
                return {"name": name, "unit": scale[1], "numbers": scale[0]}
        return None


def families(groups: Sequence[Summarised]) -> list[Family]:
    return [_family({number: groups[number] for number in numbers}) for numbers in naming.families(groups)]


def _family(members: dict[int, Summarised]) -> Family:
    groups = [group for group, _ in members.values()]
    runs = [summary for _, summaries in members.values() for summary in summaries]
    fitting, labels = blocks(runs), naming.label_columns(groups)
    columns = [measure for block in fitting for measure in block]
    rows = []
    for index, (number, (_, summaries)) in enumerate(members.items()):
        means = estimates(summaries)
        cells = [_cell(measure, means, summaries) for measure in columns]
        rows.append(Row(number, {name: texts[index] for name, texts in labels.items()}, len(summaries), cells))
    title = ", ".join(dict.fromkeys(group.title for group in groups))
    swept_first = sorted(labels, key=lambda name: name not in groups[0].variables)
    variables = [{name: row.labels[name] for name in swept_first} for row in rows]
    return Family(title, any(map(covers, runs)), columns, _tables(fitting), rows, _axes(variables))


def _tables(fitting: Sequence[Sequence[Measure]]) -> list[range]:
    """The chief block has a table of its own. The others share one while they fit."""
    sizes: list[int] = []
    for block in fitting:
        for start in range(0, len(block), _MOST_COLUMNS):
            size = len(block[start : start + _MOST_COLUMNS])
            if len(sizes) > 1 and sizes[-1] + size <= _MOST_COLUMNS:
                size += sizes.pop()
            sizes.append(size)
    return [range(end - size, end) for size, end in zip(sizes, itertools.accumulate(sizes), strict=True)] or [range(0)]


def _cell(measure: Measure, means: dict[str, tuple[float, float]], summaries: Sequence[dict[str, Any]]) -> Cell:
    mean, margin = means.get(measure.key, _NONE)
    cut_short = sum(measure.key in summary["cut_short"] for summary in summaries)
    missing = sum(run.get(measure.key) is None for run in measured(summaries))
    return Cell(mean, margin, measure.text(mean, margin), cut_short, missing)


def _axes(variables: Sequence[dict[str, str]]) -> dict[str, list[str]]:
    columns = {name: [found[name] for found in variables] for name in variables[0]}
    axes: dict[str, list[str]] = {}
    # Lines are drawn for the first axis until the reader chooses, and words suit that better than numbers.
    for name in sorted(columns, key=lambda name: (all(map(QUANTITY.fullmatch, columns[name])), name in ORIGIN)):
        values = dict.fromkeys(columns[name])
        in_step = (
            len(set(zip(columns[name], columns[axis], strict=True))) == len(axes[axis]) == len(values) for axis in axes
        )
        if len(values) > 1 and not any(in_step):
            axes[name] = sorted(values, key=natural_order)
    return axes
