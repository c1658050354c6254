"""The order of the series under each setting, to show which rankings hold."""

import itertools
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pecnet.analysis.catalogue import measure
from pecnet.analysis.metrics import summarise
from pecnet.analysis.statistics import mean_interval
from pecnet.errors import InputError
from pecnet.figures import canvas
from pecnet.figures.selection import Selection, Series, Split, listed
from pecnet.figures.sweep import Measured, by_run
from pecnet.printing import printable
from pecnet.values.display import readable

_TIES = "A grey bar joins neighbours that the 95 % interval of their paired difference does not tell apart."
_WITH_INTERVALS = ", with 95 % confidence intervals"
_CUT_SHORT = "≥ marks a figure that the end of a run cut short."


@attrs.frozen
class _Entry:
    series: Series
    #: By seed and repetition.
    values: Mapping[tuple[int, int], float]
    cut_short: bool

    @property
    def mean(self) -> float:
        return mean_interval(self.values.values())[0]

    def ties_with(self, other: "_Entry") -> bool:
        mean, margin = mean_interval(self.values[run] - other.values[run] for run in self.values if run in other.values)
        return self.mean == other.mean or abs(mean) <= margin


def ranking(selection: Selection, metric: str | Sequence[str] = (), x: str | None = None) -> Figure:
    names = [metric] if isinstance(metric, str) else list(metric) or ["lifetime_95", "lifetime_50"]
    summaries = selection.read(summarise)
    found = by_run(summaries)
    split = selection.along(x or ("config" if all("config" in each.variables for each in selection.groups) else None))
    if len(split.series) < 2:
        raise InputError("a ranking needs two or more protocols, or other series, under each setting")
    tables = {name: dict(_columns(split, found, name)) for name in names}
    if lacking := [name for name, columns in tables.items() if not columns]:
        known, _ = next(iter(found.values()))
        raise InputError(f"the runs have no metric {lacking[0]!r}; they have: {listed(known)}")
    size = 1.5 + 0.72 * max(map(len, tables.values())), 0.9 + 0.3 * len(split.series)
    figure, panels = canvas.panels(len(names), 2, size)
    notes = ["The highest mean comes first.", canvas.runs_note(split.groups).replace(_WITH_INTERVALS, "")]
    for axes, (name, columns) in zip(panels, tables.items(), strict=True):
        notes += _draw(axes, columns)
        axes.set_title(printable(measure(name, summaries.values()).label))
    return canvas.finish(figure, split.heading, {}, notes)


def _columns(split: Split, found: Measured, name: str) -> Iterator[tuple[str, list[_Entry]]]:
    """Each setting's entries, the highest first. Where readings were sent, what was delivered is a setting too."""
    for value in sorted(split.values, key=lambda value: value != "General"):
        title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", value).lower() if split.x == "config" else split.title(value)
        title = "baseline" if title == "general" else readable(title)
        for key, heading in ((name, title), (f"delivered_{name}", f"{title}, delivered")):
            entries = []
            for series in split.series:
                traces = series.groups[value].traces if value in series.groups else ()
                numbers = {(t.attrs["seed"], t.attrs["repetition"]): found[t][0].get(key) for t in traces}
                if values := {run: number for run, number in numbers.items() if number is not None}:
                    entries.append(_Entry(series, values, any(key in found[trace][1] for trace in traces)))
            if entries:
                yield heading, sorted(entries, key=lambda entry: -entry.mean)


def _draw(axes: Axes, columns: Mapping[str, Sequence[_Entry]]) -> list[str]:
    notes = []
    paths: dict[str, list[tuple[int, int, _Entry]]] = {}
    for place, entries in enumerate(columns.values()):
        for rank, entry in enumerate(entries, 1):
            paths.setdefault(entry.series.label, []).append((place, rank, entry))
        for rank, (higher, lower) in enumerate(itertools.pairwise(entries), 1):
            if higher.ties_with(lower):
                axes.plot([place] * 2, [rank, rank + 1], color="#C8C8C8", linewidth=7, zorder=1, label="tie")
                notes.append(_TIES)
    for label, path in paths.items():
        places, ranks, entries = zip(*path, strict=True)
        look = entries[0].series.look
        axes.plot(places, ranks, **look.line | {"marker": ""}, linewidth=1.2, label=label)
        box = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": look.colour, "linewidth": 1.2}
        for place, rank, entry in path:
            mean = entry.mean
            text = "≥" * entry.cut_short + (f"{mean:.0f}" if abs(mean) >= 10 or mean % 1 == 0 else f"{mean:.2g}")
            axes.text(place, rank, text, ha="center", va="center", size=7.5, bbox=box)
            notes += [_CUT_SHORT] * entry.cut_short
        for end, side, shift in ((0, "right", -15), (-1, "left", 15)):
            named: dict[str, Any] = {"ha": side, "va": "center", "color": look.colour, "size": 8.5, "weight": "bold"}
            axes.annotate(printable(label), (places[end], ranks[end]), (shift, 0), textcoords="offset points", **named)
    axes.set_xticks(range(len(columns)), [textwrap.fill(printable(heading), 11) for heading in columns], size=8)
    axes.set(xlim=(-0.25, len(columns) - 0.75), ylim=(max(map(len, columns.values())) + 0.5, 0.5), yticks=[])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return notes
