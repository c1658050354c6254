"""Coverage and the active ratio, period by period."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pecnet.analysis.recount import coverage_on_grid
from pecnet.analysis.statistics import mean_interval
from pecnet.analysis.summary import printable
from pecnet.coverage.arrays import Floats
from pecnet.figures import canvas
from pecnet.figures.selection import Selection, Split
from pecnet.trace import Trace

COVERAGE, ACTIVE = "Coverage ratio (%)", "Active sensors (% of all nodes)"
_UNEVEN = (
    "Runs end at different periods: a mean stops where the first of its runs ends, "
    "and thin lines follow each of the others to its own end."
)


def coverage(selection: Selection, x: str | None = None, grid: float | None = None) -> Figure:
    return _figure(selection, read_coverage(selection, grid), x, COVERAGE, grid)


def active(selection: Selection, x: str | None = None) -> Figure:
    return _figure(selection, read_active(selection), x, ACTIVE, None)


def read_coverage(selection: Selection, grid: float | None) -> dict[Trace, Floats]:
    return selection.read(lambda trace: trace["periods/coverage"] if grid is None else coverage_on_grid(trace, grid))


def read_active(selection: Selection) -> dict[Trace, Floats]:
    return selection.read(lambda trace: trace["periods/active_ratio"])


def grid_note(grid: float | None) -> str:
    return "" if grid is None else f"Coverage is counted anew on a grid of {grid:g} m."


def legend(split: Split) -> dict[str, Any]:
    return {series.label: Line2D([], [], **series.look.line) for series in split.series}


def draw(axes: Axes, split: Split, value: str, curves: Mapping[Trace, Floats], label: str) -> list[str]:
    """One panel: the groups at one ``value`` of the split. Returns the notes that it needs."""
    notes = []
    longest = max(len(curve) for curve in curves.values())
    step = max(1, round(longest / 10))
    for rank, series in enumerate(split.series):
        if value not in series.groups:
            continue
        runs = [curves[trace] for trace in series.groups[value].traces]
        # A mean of the runs that are left would rise each time that a poor one ends.
        common = min(map(len, runs))
        mean, margin = np.reshape([mean_interval(run[p] for run in runs) for p in range(common)], (-1, 2)).T
        periods, colour = np.arange(common), series.look.colour
        marked = (min(rank * step // len(split.series), max(0, common - 1)), step)
        axes.plot(periods, mean, **series.look.line, markevery=marked, markersize=4, label=series.label, zorder=3)
        if len(runs) > 1:
            low, high = np.clip([mean - margin, mean + margin], 0, 100)
            axes.fill_between(periods, low, high, color=colour, alpha=0.18, linewidth=0)
        if tails := _tails(runs, common):
            axes.add_collection(LineCollection(tails, colors=colour, linewidths=0.5, alpha=0.45))
            notes.append(_UNEVEN)
    axes.set(xlabel="Period", ylabel=label)
    axes.set_title(printable(split.title(value)))
    axes.xaxis.set_major_locator(canvas.whole_numbers())
    axes.grid(True)
    _limit(axes, list(curves.values()), label)
    return notes


def _tails(runs: Sequence[Floats], common: int) -> list[Floats]:
    return [np.column_stack([np.arange(len(run)), run])[max(0, common - 1) :] for run in runs if len(run) > common]


def _limit(axes: Axes, runs: Sequence[Floats], label: str) -> None:
    """The same limits for all the panels of a figure."""
    values = np.concatenate(runs)
    last = max(1, max(map(len, runs)) - 1)
    axes.set_xlim(-0.01 * last, 1.02 * last)
    if label == COVERAGE:
        span = max(1.0, 100 - values.min(initial=100))
        axes.set_ylim(100 - 1.03 * span, 100 + 0.03 * span)
    else:
        axes.set_ylim(0, 1.08 * values.max(initial=1))


def _figure(
    selection: Selection, curves: Mapping[Trace, Floats], x: str | None, label: str, grid: float | None
) -> Figure:
    split = selection.across(x)
    count = len(split.values)
    figure, panels = canvas.panels(count, 2 if count in (2, 4) else 3, (5.6, 3.3) if count == 1 else (3.4, 2.6))
    notes = [canvas.runs_note(split.groups)]
    for axes, value in zip(panels, split.values, strict=True):
        notes += draw(axes, split, value, curves, label)
    return canvas.finish(figure, split.heading, legend(split), [*notes, grid_note(grid), *split.notes])
