"""Groups from one sweep, side by side: the rows of their table, and the variables along which they can be drawn."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import attrs

from pecnet.analysis.grouping import ORIGIN
from pecnet.analysis.quantities import QUANTITY, natural_order, numbers
from pecnet.analysis.statistics import estimates, measures
from pecnet.analysis.summary import Summarised

_NONE = (math.nan, math.nan)


@attrs.frozen
class Measure:
    key: str
    title: str
    unit: str = ""
    decimals: int | None = None

    def text(self, mean: float, margin: float) -> str:
        if math.isnan(mean):
            return "-"
        if math.isnan(margin) and mean.is_integer() and abs(mean) < 1e12 and self.unit != "%":
            return f"{mean:.0f}"
        fixed = self.decimals is not None and (mean == 0 or 1 <= abs(mean) < 1e9)
        forms = [f".{self.decimals}f"] * 2 if fixed else [".5g", ".2g" if margin < 10 else ".0f"]
        return f"{mean:{forms[0]}}" + ("" if math.isnan(margin) else f" ± {margin:{forms[1]}}")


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
    sensing: bool
    measures: list[Measure]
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


_SENSOR_MEASURES = (
    Measure("early_coverage", "Early coverage", "%", 2),
    Measure("early_active_ratio", "Early active ratio", "%", 2),
    Measure("lifetime_95", "Lifetime95", "periods", 1),
    Measure("lifetime_50", "Lifetime50", "periods", 1),
    Measure("energy_per_period_95", "Energy over Lifetime95", "J a period", 1),
    Measure("energy_per_period_50", "Energy over Lifetime50", "J a period", 1),
)


def families(groups: Sequence[Summarised]) -> list[Family]:
    members: dict[tuple[object, ...], dict[int, Summarised]] = defaultdict(dict)
    for number, (group, summaries) in enumerate(groups):
        members[summaries[0]["periods"] is None, *group.variables][number] = (group, summaries)
    return [_family(found) for found in members.values()]


def _family(members: dict[int, Summarised]) -> Family:
    firsts = [summaries[0] for _, summaries in members.values()]
    sensing = firsts[0]["periods"] is not None
    means = [estimates(summaries) for _, summaries in members.values()]
    names = dict.fromkeys(name for found in means for name in found)
    recorded = [Measure(name, name) for name in names if name not in firsts[0]]  # The rest are the summary's own.
    columns = [*_SENSOR_MEASURES, *recorded] if sensing else recorded
    columns = [
        measure for measure in columns if any(not math.isnan(found.get(measure.key, _NONE)[0]) for found in means)
    ]
    variables = [dict(group.variables) for group, _ in members.values()]
    facts = {name: [str(first[name]) for first in firsts] for name in (("protocol", "nodes") if sensing else ())}
    shown = [[found[name] for found in variables] for name in variables[0]]
    unsaid = {name: values for name, values in facts.items() if name not in variables[0] and values not in shown}
    rows = []
    for index, (number, (group, summaries)) in enumerate(members.items()):
        labels = {name: values[index] for name, values in unsaid.items()}
        labels = {name: labels[name] for name in labels if name == "protocol"} | variables[index] | labels
        cells = [_cell(measure, means[index], summaries) for measure in columns]
        rows.append(Row(number, labels or {"model": group.label}, len(summaries), cells))
    title = ", ".join(dict.fromkeys(attrs.evolve(group, variables={}).label for group, _ in members.values()))
    return Family(title, sensing, columns, rows, _axes(variables))


def _cell(measure: Measure, means: dict[str, tuple[float, float]], summaries: Sequence[dict[str, Any]]) -> Cell:
    mean, margin = means.get(measure.key, _NONE)
    cut_short = sum(measure.key in summary["cut_short"] for summary in summaries)
    missing = sum(measures(summary).get(measure.key) is None for summary in summaries)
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
