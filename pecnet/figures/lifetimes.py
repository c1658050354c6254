"""Lifetimes as bars: at each level of coverage or, where none is measured, to the first, half and last death."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pecnet.analysis import metrics
from pecnet.analysis.statistics import mean_interval
from pecnet.figures import canvas, curves, style
from pecnet.figures.selection import Selection, Split
from pecnet.printing import printable
from pecnet.trace import Trace

CUT_SHORT = "An arrow marks a lifetime cut short: a run ended before it did, so it may be longer."
_DEATHS = {"first_death": "first", "half_death": "half", "last_death": "last"}


@attrs.frozen
class Bars:
    axis: str
    #: The label of each bar, by its metric.
    labels: Mapping[str, str]
    #: Each run's metrics, and which of them were cut short.
    runs: Mapping[Trace, tuple[Mapping[str, Any], Sequence[str]]]


def lifetimes(selection: Selection, x: str | None = None, grid: float | None = None) -> Figure:
    found = by_level(curves.read_coverage(selection, grid)) if about_coverage(selection, grid) else deaths(selection)
    split = selection.across(x)
    count = len(split.values)
    size = (5.6, 3.2) if count == 1 else (3.7, 2.3)
    figure, panels = canvas.panels(count, 2 if count <= 6 else 3, size, sharey=True)
    notes = [canvas.runs_note(split.groups)]
    for axes, value in zip(panels, split.values, strict=True):
        notes += draw(axes, split, value, found)
    panels[0].set_ylim(0, max(1, panels[0].get_ylim()[1]))
    legend = {series.label: Patch(**series.look.bar) for series in split.series}
    return canvas.finish(figure, split.heading, legend, [*notes, curves.grid_note(grid), *split.notes])


def about_coverage(selection: Selection, grid: float | None) -> bool:
    """Runs of both kinds are compared by their deaths, which all have."""
    return grid is not None or all(metrics.measures_coverage(group.traces[0]) for group in selection.groups)


def by_level(coverage: curves.Curves) -> Bars:
    runs = {trace: metrics.lifetimes(run, trace.results.get("end"), "at") for trace, run in coverage.runs.items()}
    return Bars("Coverage required (%)", {f"at_{level}": str(level) for level in sorted(metrics.LEVELS)}, runs)


def deaths(selection: Selection) -> Bars:
    runs = {trace: (summary, summary["cut_short"]) for trace, summary in selection.read(metrics.summarise).items()}
    return Bars("Death", _DEATHS, runs)


def mark_cut_short(axes: Axes, x: float, y: float, colour: str) -> None:
    arrow: dict[str, Any] = {"ha": "center", "va": "bottom", "color": colour, "fontsize": 10}
    axes.annotate("↑", (x, y), (0, 2), textcoords="offset points", **arrow)
    axes.update_datalim([(x, 1.08 * y)])


def draw(axes: Axes, split: Split, value: str, found: Bars) -> list[str]:
    notes, names = [], list(found.labels)
    width = min(0.6, 0.82 / len(split.series))
    for rank, series in enumerate(split.series):
        if value not in series.groups:
            continue
        runs = [found.runs[trace] for trace in series.groups[value].traces]
        mean, margin = np.array([mean_interval(values.get(name) for values, _ in runs) for name in names]).T
        places = np.arange(len(names)) + (rank - (len(split.series) - 1) / 2) * width
        axes.bar(places, mean, width, **series.look.bar, label=series.label)
        axes.errorbar(places, mean, margin, fmt="none", ecolor="#333333", elinewidth=0.7, capsize=1.2, capthick=0.7)
        for place, top, name in zip(places, mean + np.nan_to_num(margin), names, strict=True):
            if any(name in cut for _, cut in runs):
                mark_cut_short(axes, place, top, style.BLACK)
                notes.append(CUT_SHORT)
            elif not top:  # Not to be taken for a missing bar.
                axes.annotate("0", (place, 0), (0, 2), textcoords="offset points", ha="center", size=7)
    axes.set_xticks(range(len(names)), list(found.labels.values()))
    axes.set(xlabel=found.axis, ylabel="Lifetime (periods)", xlim=(-0.55, len(names) - 0.45))
    axes.set_title(printable(split.title(value)))
    axes.yaxis.set_major_locator(canvas.whole_numbers())
    axes.grid(True, axis="y")
    axes.autoscale_view()
    return notes
