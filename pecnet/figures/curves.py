"""Coverage, the active and the living nodes, period by period."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pecnet.analysis.metrics import measures_coverage
from pecnet.analysis.recount import coverage_on_grid
from pecnet.coverage.arrays import Floats
from pecnet.figures import canvas, periods, style
from pecnet.figures.periods import ACTIVE, ALIVE, COVERAGE, DELIVERED, ENERGY_LEFT, MEAN_COVERAGE, Curve
from pecnet.figures.selection import Selection, Split
from pecnet.printing import printable
from pecnet.trace import Trace

_OVER_TIME: dict[str, Any] = {"linewidth": 2.6, "alpha": 0.35, "solid_capstyle": "butt"}
_OVER_TIME_NOTE = (
    "Lines give the coverage at each period's end. Where its mean over the period differs, that is drawn too."
)


@attrs.frozen
class Curves:
    """One measure of every run."""

    curve: Curve
    runs: Mapping[Trace, Floats]
    #: Beside coverage, its mean over each period.
    over_time: Mapping[Trace, Floats] = attrs.Factory(dict)


def coverage(selection: Selection, x: str | None = None, grid: float | None = None) -> Figure:
    return _figure(selection, read_coverage(selection, grid), x, grid)


def active(selection: Selection, x: str | None = None) -> Figure:
    return _figure(selection, read(selection, ACTIVE), x)


def alive(selection: Selection, x: str | None = None) -> Figure:
    return _figure(selection, read(selection, ALIVE), x)


def delivered(selection: Selection, x: str | None = None) -> Figure:
    selection.require(
        DELIVERED.fits, "measure no delivered coverage", "it needs a coverage protocol whose nodes report to a sink"
    )
    return _figure(selection, read(selection, DELIVERED), x)


def read(selection: Selection, curve: Curve) -> Curves:
    return Curves(curve, selection.read(curve.read))


def read_coverage(selection: Selection, grid: float | None) -> Curves:
    selection.require(measures_coverage, "do not measure coverage", "try --kind alive")
    if grid is not None:
        return Curves(COVERAGE, selection.read(lambda trace: coverage_on_grid(trace, grid)))
    both = selection.read(
        lambda t: [c.read(t) for c in (COVERAGE, MEAN_COVERAGE) if c is COVERAGE or f"periods/{c.key}" in t]
    )
    return Curves(COVERAGE, *({trace: found[index] for trace, found in both.items()} for index in (0, -1)))


def grid_note(grid: float | None) -> str:
    return "" if grid is None else f"Coverage is counted anew on a grid of {grid:g} m."


def legend(split: Split, notes: Sequence[str] = ()) -> dict[str, Any]:
    found = {series.label: Line2D([], [], **series.look.line) for series in split.series}
    if _OVER_TIME_NOTE in notes:
        colour = split.series[0].look.colour if len(split.series) == 1 else style.GREY
        found["mean over the period"] = Line2D([], [], color=colour, **_OVER_TIME)
    return found


def draw(axes: Axes, split: Split, value: str, found: Curves) -> list[str]:
    """One panel: the groups at one ``value`` of the split. Returns the notes that it needs."""
    notes, curve = [], found.curve
    step = max(1, round(max(map(len, found.runs.values())) / 10))
    for rank, series in enumerate(split.series):
        if value not in series.groups:
            continue
        traces, colour = series.groups[value].traces, series.look.colour
        runs = periods.continued(traces, [found.runs[trace] for trace in traces], curve)
        # A mean of the runs that are left would rise each time that a poor one ends.
        common = range(min(map(len, runs)))
        mean, margin = periods.means(runs, common)
        marked = (min(rank * step // len(split.series), max(0, len(common) - 1)), step)
        axes.plot(common, mean, **series.look.line, markevery=marked, markersize=4, label=series.label, zorder=3)
        if len(runs) > 1:
            low, high = np.clip([mean - margin, mean + margin], 0, 100 if curve.unit == "%" else None)
            axes.fill_between(common, low, high, color=colour, alpha=0.18, linewidth=0)
        if found.over_time:
            others = periods.continued(traces, [found.over_time[trace] for trace in traces], curve)
            if periods.parts(mean, other := periods.means(others, common)[0]):
                axes.plot(common, other, color=colour, **_OVER_TIME, label=f"{series.label}, mean over the period")
                notes.append(_OVER_TIME_NOTE)
        if curve is not ENERGY_LEFT and any(len(found.runs[trace]) < len(common) for trace in traces):
            notes.append(periods.EMPTIED)
        if tails := _tails(runs, len(common)):
            axes.add_collection(LineCollection(tails, colors=colour, linewidths=0.5, alpha=0.45))
            notes.append(periods.STOPPED)
    axes.set(xlabel="Period", ylabel=curve.axis)
    axes.set_title(printable(split.title(value)))
    axes.xaxis.set_major_locator(canvas.whole_numbers())
    axes.grid(True)
    _limit(axes, [*found.runs.values(), *found.over_time.values()], curve)
    return notes


def _tails(runs: Sequence[Floats], common: int) -> list[Floats]:
    return [np.column_stack([np.arange(len(run)), run])[max(0, common - 1) :] for run in runs if len(run) > common]


def _limit(axes: Axes, runs: Sequence[Floats], curve: Curve) -> None:
    """The same limits for all the panels of a figure."""
    values = np.concatenate(runs)
    last = max(1, max(map(len, runs)) - 1)
    axes.set_xlim(-0.01 * last, 1.02 * last)
    if curve in (COVERAGE, DELIVERED):
        span = max(1.0, 100 - np.nanmin(values, initial=100))
        axes.set_ylim(100 - 1.03 * span, 100 + 0.03 * span)
    else:
        axes.set_ylim(0, 103 if curve is ALIVE else 1.08 * np.nanmax(values, initial=0) or 1)


def _figure(selection: Selection, found: Curves, x: str | None, grid: float | None = None) -> Figure:
    split = selection.across(x)
    count = len(split.values)
    figure, panels = canvas.panels(count, 2 if count in (2, 4) else 3, (5.6, 3.3) if count == 1 else (3.4, 2.6))
    notes = [canvas.runs_note(split.groups)]
    for axes, value in zip(panels, split.values, strict=True):
        notes += draw(axes, split, value, found)
    return canvas.finish(figure, split.heading, legend(split, notes), [*notes, grid_note(grid), *split.notes])
