"""The lifetime at each level of coverage, as bars; and the overview, which sets them beside the curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pecnet.analysis import metrics
from pecnet.analysis.statistics import mean_interval
from pecnet.analysis.summary import printable
from pecnet.coverage.arrays import Floats
from pecnet.figures import canvas, curves, style
from pecnet.figures.selection import Selection, Split
from pecnet.trace import Trace

LEVELS = sorted(metrics.LEVELS)
CUT_SHORT = "An arrow marks a lifetime cut short: a run ended before coverage fell that far, so it may be longer."

Lifetimes = Mapping[Trace, tuple[dict[str, int], list[str]]]


def lifetimes(selection: Selection, x: str | None = None, grid: float | None = None) -> Figure:
    found = _lifetimes(curves.read_coverage(selection, grid))
    split = selection.across(x)
    count = len(split.values)
    size = (5.6, 3.2) if count == 1 else (3.7, 2.3)
    figure, panels = canvas.panels(count, 2 if count <= 6 else 3, size, sharey=True)
    notes = [canvas.runs_note(split.groups)]
    for axes, value in zip(panels, split.values, strict=True):
        notes += _draw(axes, split, value, found)
    panels[0].set_ylim(0, max(1, panels[0].get_ylim()[1]))
    legend = {series.label: Patch(**series.look.bar) for series in split.series}
    return canvas.finish(figure, split.heading, legend, [*notes, curves.grid_note(grid), *split.notes])


def overview(selection: Selection, x: str | None = None, grid: float | None = None) -> Figure:
    active, coverage = curves.read_active(selection), curves.read_coverage(selection, grid)
    found = _lifetimes(coverage)
    split = selection.across(x)
    count = len(split.values)
    figure, panels = canvas.panels(3 * count, 3, (3.5, 2.9 if count == 1 else 2.5), sharey="col")
    notes = [canvas.runs_note(split.groups)]
    for row, value in enumerate(split.values):
        left, middle, right = panels[3 * row : 3 * row + 3]
        notes += curves.draw(left, split, value, coverage, curves.COVERAGE)
        notes += curves.draw(middle, split, value, active, curves.ACTIVE)
        notes += _draw(right, split, value, found)
    panels[2].set_ylim(0, max(1, panels[2].get_ylim()[1]))
    return canvas.finish(figure, split.heading, curves.legend(split), [*notes, curves.grid_note(grid), *split.notes])


def mark_cut_short(axes: Axes, x: float, y: float, colour: str) -> None:
    arrow: dict[str, Any] = {"ha": "center", "va": "bottom", "color": colour, "fontsize": 10}
    axes.annotate("↑", (x, y), (0, 2), textcoords="offset points", **arrow)
    axes.update_datalim([(x, 1.08 * y)])


def _lifetimes(coverage: Mapping[Trace, Floats]) -> Lifetimes:
    return {trace: metrics.lifetimes(curve, trace.results.get("end"), "at") for trace, curve in coverage.items()}


def _draw(axes: Axes, split: Split, value: str, found: Lifetimes) -> list[str]:
    notes = []
    width = min(0.6, 0.82 / len(split.series))
    for rank, series in enumerate(split.series):
        if value not in series.groups:
            continue
        runs = [found[trace] for trace in series.groups[value].traces]
        mean, margin = np.array([mean_interval(periods[f"at_{level}"] for periods, _ in runs) for level in LEVELS]).T
        places = np.arange(len(LEVELS)) + (rank - (len(split.series) - 1) / 2) * width
        axes.bar(places, mean, width, **series.look.bar, label=series.label)
        axes.errorbar(places, mean, margin, fmt="none", ecolor="#333333", elinewidth=0.7, capsize=1.2, capthick=0.7)
        for place, top, level in zip(places, mean + np.nan_to_num(margin), LEVELS, strict=True):
            if any(f"at_{level}" in cut for _, cut in runs):
                mark_cut_short(axes, place, top, style.BLACK)
                notes.append(CUT_SHORT)
            elif not top:  # Not to be taken for a missing bar.
                axes.annotate("0", (place, 0), (0, 2), textcoords="offset points", ha="center", size=7)
    axes.set_xticks(range(len(LEVELS)), map(str, LEVELS))
    axes.set(xlabel="Coverage required (%)", ylabel="Lifetime (periods)", xlim=(-0.55, len(LEVELS) - 0.45))
    axes.set_title(printable(split.title(value)))
    axes.yaxis.set_major_locator(canvas.whole_numbers())
    axes.grid(True, axis="y")
    axes.autoscale_view()
    return notes
