"""Metrics of the summary against a variable of the sweep."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pecnet.analysis.catalogue import Measure, blocks, measure
from pecnet.analysis.metrics import EARLY_PERIODS, covers, summarise
from pecnet.analysis.quantities import numbers
from pecnet.analysis.recount import BOUND_LEVELS, Recount
from pecnet.analysis.statistics import mean_interval, measured, measures, result_keys
from pecnet.coverage.arrays import Floats
from pecnet.errors import InputError
from pecnet.figures import canvas, curves, style
from pecnet.figures.lifetimes import CUT_SHORT, mark_cut_short
from pecnet.figures.selection import Selection, Series, Split, listed
from pecnet.printing import printable
from pecnet.trace import Trace
from pecnet.values.display import readable

_FROM_ZERO = re.compile(r".*lifetime_[\d.]+|(energy_per_period|bound|share)_\d+|periods|early_active_ratio|.*_death")
_BOUNDED = {f"{kind}lifetime_{level}": f"bound_{level}" for level in BOUND_LEVELS for kind in ("", "connected_")}
_MOST_BY_DEFAULT = 9
_SPREAD: dict[str, Any] = {"linewidth": 6, "alpha": 0.2}
_SPREAD_NOTE = (
    "Where modules record one name, the point is their mean, and the pale bar goes from their least to their most."
)

Measured = Mapping[Trace, tuple[Mapping[str, float | None], Sequence[str]]]


def metric(
    selection: Selection,
    metric: str | Sequence[str] = (),
    x: str | None = None,
    bound: bool = False,
    grid: float | None = None,
) -> Figure:
    names = list(dict.fromkeys([metric] if isinstance(metric, str) else metric))
    selection.along(x)  # Every mistake is found before the bound, which is slow.
    summaries = selection.read(summarise)
    names = _checked(summaries.values(), names or _chief(list(summaries.values()), bound, grid), bound, grid)
    bounded = bound or any(re.fullmatch(r"(bound|share)_\d+", name) for name in names)
    if bounded or grid is not None:
        summaries = selection.read(Recount(bounded, grid).summarise)
    found = by_run(summaries)
    split = selection.along(x)
    size = (5.2, 3.3) if len(names) == 1 else (3.7, 3.0)
    figure, panels = canvas.panels(len(names), 2 if len(names) in (2, 4) else 3, size)
    legend, notes = curves.legend(split), [canvas.runs_note(split.groups)]
    for index, (axes, name) in enumerate(zip(panels, names, strict=True)):
        places, joined = _x_axis(axes, split)
        notes += _draw(axes, split, places, joined, found, name)
        if bound and name in _BOUNDED:
            _draw_bound(axes, split, places, joined, found, _BOUNDED[name])
            legend["upper bound"] = Line2D([], [], **_bound_line(style.GREY, joined))
        notes += _draw_spread(axes, split, places, joined, summaries, name)
        _y_axis(axes, measure(name, summaries.values()), grid)
        notes += [f"Early: the mean of the first {EARLY_PERIODS} periods."] * ("early_" in name)
        axes.set_title(f"({chr(ord('a') + index)})" if 1 < len(names) <= 26 else "")
    if not joined:
        for series in split.series:
            legend[series.label].set_linestyle("none")
    return canvas.finish(figure, split.heading, legend, [*notes, *split.notes])


def by_run(summaries: Mapping[Trace, Mapping[str, Any]]) -> Measured:
    """Each run's measures, and which of them were cut short."""
    rows = zip(summaries.items(), measured(summaries.values()), strict=True)
    return {trace: (row, run["cut_short"]) for (trace, run), row in rows}


def _chief(summaries: Sequence[Mapping[str, Any]], bound: bool, grid: float | None) -> list[str]:
    """The lifetimes that fit the runs, how their data fared, and their modules' own results."""
    lifetimes = [f"{'' if grid is None else 'grid_'}lifetime_{level}" for level in (95, 50)]
    if bound or grid is not None:
        return lifetimes
    covering = all(map(covers, summaries))
    chief = [*(lifetimes if covering else ("first_death", "half_death", "last_death")), "delivery_ratio", "mean_delay"]
    keys = {key: source for summary in summaries for key, source in result_keys(summary).items()}
    fitting = [each for block in blocks(summaries) for each in block]
    own = [
        each.key for each in fitting if each.key in keys and keys[each.key] in ((each.title, ""), (each.key, "mean"))
    ]
    return [*dict.fromkeys([*(each.key for each in fitting if each.key in chief), *own])][
        :_MOST_BY_DEFAULT
    ] or lifetimes * covering


def _checked(summaries: Iterable[Mapping[str, Any]], names: list[str], bound: bool, grid: float | None) -> list[str]:
    known = list(dict.fromkeys(name for run in summaries for name in measures(run)))
    recounted = [f"grid_{name}" for name in known if re.fullmatch(r"lifetime_\d+|early_coverage", name)]
    bounds = [f"{kind}_{level}" for level in BOUND_LEVELS for kind in ("bound", "share") if recounted]
    if not names and not known:
        raise InputError("these runs recorded no numbers to draw; a module adds one with self.record(name, value)")
    names = names or known[:_MOST_BY_DEFAULT]
    for name in names:
        if name in recounted and grid is None:
            raise InputError(f"the metric {name} needs --grid STEP")
        if name not in (*known, *recounted, *bounds):
            raise InputError(f"the runs have no metric {name!r}; they have: {listed([*known, *bounds])}")
    if grid is not None and not set(names) & set(recounted):
        raise InputError(f"--grid changes none of these metrics; it gives: {listed(recounted)}")
    if bound and not set(names) & {*_BOUNDED, *bounds}:
        raise InputError("--bound needs the metric lifetime_95 or lifetime_50, on the run's own grid")
    return names


def _x_axis(axes: Axes, split: Split) -> tuple[dict[str, float], bool]:
    """Where each value lies, and whether the axis is one of numbers, whose points lines may join."""
    scale = numbers(split.values)
    label = "Number of nodes" if split.x == "nodes" else printable(split.x or "")
    if scale is None or len(split.values) == 1:
        names = [textwrap.fill(printable(readable(value)), 24) for value in split.values]
        crowded = max(map(len, names)) * len(names) > 44
        slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axes.set_xticks(range(len(names)), names, **slant)
        axes.set(xlabel=label, xlim=(-0.5, len(names) - 0.5))
        return {value: float(place) for place, value in enumerate(split.values)}, False
    places, unit = scale
    values = np.array(sorted(places.values()))
    closest = np.diff(values).min() / np.ptp(values)
    smallest = values[values > 0].min(initial=np.inf)
    if closest < 0.03 and values[0] >= 0 and values[-1] >= 30 * smallest and len(values) <= 12:
        if values[0]:
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=smallest, linscale=0.5)
        axes.minorticks_off()
        label, closest = f"{label}, log scale", 1
    if closest > 0.085:
        axes.set_xticks(values, [f"{value:g}" for value in values])
    axes.set_xlabel(f"{label} ({printable(unit)})" if unit else label)
    return places, True


def _y_axis(axes: Axes, shown: Measure, grid: float | None) -> None:
    name, label = shown.key, textwrap.fill(printable(shown.label), 36)
    axes.set_ylabel(f"{label}\non a grid of {grid:g} m" if grid and name.startswith("grid_") else label)
    axes.grid(True, axis="y")
    axes.autoscale_view()
    low, high = axes.get_ylim()
    if _FROM_ZERO.fullmatch(name):
        axes.set_ylim(0, max(1, 1.03 * high))
    elif name.endswith(("early_coverage", "delivery_ratio")):
        axes.set_ylim(max(low, 0), min(high, 100 + 0.04 * (100 - low)))


def _estimates(series: Series, values: Sequence[str], found: Measured, name: str) -> Floats:
    """Rows of means and half-widths, NaN where the series has no runs."""
    runs = [series.groups[value].traces if value in series.groups else () for value in values]
    return np.array([mean_interval(found[trace][0].get(name) for trace in traces) for traces in runs]).T


def _places(split: Split, series: Series, places: Mapping[str, float], joined: bool) -> Floats:
    """Where a series' points lie: on an axis of names, beside those of the other series."""
    shifted = []
    for value in split.values:
        peers = [other.label for other in split.series if value in other.groups or other is series]
        shift = (peers.index(series.label) - (len(peers) - 1) / 2) * min(0.16, 0.7 / len(peers))
        shifted.append(places[value] + (0 if joined else shift))
    return np.array(shifted)


def _draw(axes: Axes, split: Split, places: Mapping[str, float], joined: bool, found: Measured, name: str) -> list[str]:
    notes = []
    for series in split.series:
        xs, (mean, margin) = _places(split, series, places, joined), _estimates(series, split.values, found, name)
        has = [value in series.groups for value in split.values]
        line = series.look.line if joined else series.look.line | {"linestyle": "none", "markersize": 6}
        axes.plot(xs[has], mean[has], **line, label=series.label, clip_on=False, zorder=3)
        axes.errorbar(xs, mean, margin, fmt="none", ecolor=series.look.colour, elinewidth=0.9, capsize=2.2)
        for value, at, top in zip(split.values, xs, mean + np.nan_to_num(margin), strict=True):
            runs = [found[trace] for trace in series.groups[value].traces] if value in series.groups else []
            if any(name in cut for _, cut in runs):
                mark_cut_short(axes, at, top, series.look.colour)
                notes.append(CUT_SHORT)
            if "early_" in name and any(0 < (values.get("periods") or 0) < EARLY_PERIODS for values, _ in runs):
                notes.append(f"A run of fewer than {EARLY_PERIODS} periods gives the mean of those that it has.")
            if any(values.get(name) is None for values, _ in runs):
                why = " (its lifetime is 0)" if name.startswith("energy_per_period") else ""
                notes.append(f"A run with no {name}{why} is left out of that mean.")
    return notes


def _draw_spread(
    axes: Axes, split: Split, places: Mapping[str, float], joined: bool, summaries: Mapping[Trace, Any], name: str
) -> list[str]:
    sources = {trace: result_keys(run).get(name, ("", "")) for trace, run in summaries.items()}
    spreads = {t: (summaries[t]["spread"][key] if rule == "mean" else {}, ()) for t, (key, rule) in sources.items()}
    if not any(spread for spread, _ in spreads.values()):
        return []
    for series in split.series:
        least, most = (_estimates(series, split.values, spreads, end)[0] for end in ("min", "max"))
        axes.vlines(_places(split, series, places, joined), least, most, series.look.colour, **_SPREAD, label="spread")
    return [_SPREAD_NOTE]


def _bound_line(colour: str, joined: bool) -> dict[str, Any]:
    return {"color": colour, "linewidth": 0.9, "linestyle": "-" if joined else "none", "marker": "_", "markersize": 11}


def _draw_bound(
    axes: Axes, split: Split, places: Mapping[str, float], joined: bool, found: Measured, name: str
) -> None:
    """One grey line if the series met the same deployments, else one for each in its colour."""
    estimates = np.array([_estimates(series, split.values, found, name) for series in split.series])
    if np.array_equal(np.fmin.reduce(estimates[:, 0]), np.fmax.reduce(estimates[:, 0]), equal_nan=True):
        lines = [(np.array([places[value] for value in split.values]), np.fmax.reduce(estimates), style.GREY)]
    else:
        lines = [
            (_places(split, series, places, joined), own, series.look.colour)
            for series, own in zip(split.series, estimates, strict=True)
        ]
    for xs, (mean, margin), colour in lines:
        axes.plot(xs, mean, **_bound_line(colour, joined), label="upper bound")
        axes.errorbar(xs, mean, margin, fmt="none", ecolor=colour, elinewidth=0.7)
