"""A recorded signal against time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from pecnet.analysis.quantities import natural_order
from pecnet.analysis.statistics import mean_interval
from pecnet.coverage.arrays import Floats
from pecnet.errors import InputError
from pecnet.figures import canvas, curves, levels, style
from pecnet.figures.selection import Selection, Series, listed
from pecnet.figures.sensors import node_index
from pecnet.printing import printable
from pecnet.trace import Trace

Values = Mapping[str, NDArray[Any]]

_TIME_UNITS = (("h", 3600.0, 7200.0), ("s", 1.0, 1.0), ("ms", 1e-3, 1e-3), ("µs", 1e-6, 0.0))  # Name, size, from.
_MOST_MODULES = 8
_MOST_INSTANTS = 300
_STEPS = 50
_AS_LEVEL = "declare it with level=True, to weigh it by time"


def recorded(selection: Selection) -> list[str]:
    return list(dict.fromkeys(name for trace in selection.traces for name in trace.signals))


def signal(selection: Selection, signal: str | None = None, node: int | str | None = None) -> Figure:
    known = recorded(selection)
    if not known:
        raise InputError(f"the runs recorded no signal; run with --set '**.{signal or 'NAME'}.record=true'")
    if signal is None and len(known) > 1:
        raise InputError(f"choose a signal with --signal: {listed(known)}")
    name = signal or known[0]
    if name not in known:
        raise InputError(f"the runs have no signal {name!r}; they have: {listed(known)}")
    selection.narrow(lambda group: any(name in trace.signals for trace in group.traces), f"have no signal {name}")
    found = selection.read(lambda trace: _read(trace, name, node))
    if not any(len(values["time"]) for values in found.values()):
        raise InputError(f"the signal {name} was never emitted" + ("" if node is None else f" by node {node}"))
    selection.narrow(lambda group: any(len(found[trace]["time"]) for trace in group.traces), f"never emitted {name}")
    owners = {column: trace for trace, values in found.items() for column in values if column.startswith("value")}
    if not owners:
        raise InputError(f"the signal {name} holds no numbers to draw; `pecnet export` writes it as a table")
    level = all(trace.is_level(name) for trace in found)
    end = max(trace.attrs["end_time"] if level else values["time"].max(initial=0) for trace, values in found.items())
    unit, size = next((unit, size) for unit, size, least in _TIME_UNITS if end >= least or (not end and unit == "s"))
    split = selection.together()
    figure, panels = canvas.panels(len(owners), 1, (6.4, 3.2 if len(owners) == 1 else 2.2), sharex=True)
    legend, notes, averages = curves.legend(split), [], []
    for axes, (column, owner) in zip(panels, owners.items(), strict=True):
        for series in split.series:
            runs = {trace: found[trace] for trace in series.groups[""].traces if column in found[trace]}
            ends = [trace.attrs["end_time"] for trace in runs]
            each, look = list(runs.values()), series.look if len(split.series) > 1 else None
            if level and runs:
                averages.append(_time_average(axes, each, ends, column, series))
            if level and (len(runs) > 1 or any(len(run["time"]) > _MOST_INSTANTS for run in each)):
                notes += [canvas.runs_note(split.groups), _level_mean(axes, each, ends, column, size, series.look)]
            elif len(runs) > 1:
                notes += [canvas.runs_note(split.groups), _mean(axes, each, column, size, series.look)]
            elif runs:
                legend |= _raw(axes, _held(each[0], ends[0]) if level else each[0], column, size, look, level)
        measure = owner.unit(f"signals/{name}/{column}")
        label = name + column.removeprefix("value").replace("/", ".") + (f" ({measure})" if measure else "")
        axes.set(xlabel=f"Time ({unit})", ylabel=printable(label))
        axes.grid(True)
    notes += [f"Thin lines give the average over time: {'; '.join(averages)}."] * bool(averages)
    heading = ", ".join(filter(None, [split.heading, "" if node is None else f"node {node}"]))
    return canvas.finish(figure, heading, legend, notes)


def _read(trace: Trace, name: str, node: int | str | None) -> Values:
    """The times, the modules and the columns that hold numbers."""
    table = trace.table(f"signals/{name}")
    keep = np.ones(len(table["time"]), bool)
    if node is not None:
        part = f".node[{node_index(trace, node)}]." if "nodes/name" in trace else f"[{node}]."
        keep = np.array([part in f"{module}." for module in table["module"]], bool)
    numeric = {key: values for key, values in table.items() if values.ndim == 1 and values.dtype.kind in "biuf"}
    return {"module": table["module"][keep], **{key: values[keep].astype(float) for key, values in numeric.items()}}


def _raw(axes: Axes, run: Values, column: str, size: float, look: style.Look | None, steps: bool) -> dict[str, Line2D]:
    """Every value of one run, joined module by module. Without a ``look``, a few modules each get their own."""
    rows = levels.by_module(run["module"])
    points = np.column_stack([run["time"] / size, run[column]])
    many = len(points) > 5000
    if len(rows) > (1 if look else _MOST_MODULES):
        colour = look.colour if look else style.BLUE
        lines = LineCollection([points[own] for own in rows.values()], colors=colour, linewidths=0.5, alpha=0.4)
        axes.add_collection(lines).set_rasterized(many)
        axes.autoscale_view()
        if not steps:
            axes.plot(*points.T, look.marker if look else "o", color=colour, markersize=1.5, rasterized=many)
        return {} if look else {f"each of {len(rows):,} modules": Line2D([], [], color=colour, lw=0.5, marker=".")}
    legend = {}
    for module, own in style.looks(sorted(rows, key=natural_order)).items():
        dense: dict[str, Any] = {"linewidth": 0.8, "markevery": 0.1} if len(rows[module]) > 100 else {}
        line: dict[str, Any] = (look or own).line | dense | ({"marker": ""} if steps else {})
        (legend[module],) = axes.plot(*points[rows[module]].T, **line, ms=3, rasterized=many)
    return {} if look else legend


def _mean(axes: Axes, runs: Sequence[Values], column: str, size: float, look: style.Look) -> str:
    """Each run gives its mean at each instant or, if those are many, in each of some equal steps."""
    times = np.unique(np.concatenate([run["time"] for run in runs]))
    edges, note = times, "Each run gives its mean over the modules that emit at an instant"
    if len(times) > _MOST_INSTANTS or len(times) > 2 * max(len(np.unique(run["time"])) for run in runs):
        edges, step = np.linspace(times[0], times[-1], _STEPS, endpoint=False, retstep=True)
        times, note = edges + step / 2, f"Each run gives its mean over all emissions in each of {_STEPS} steps of time"
    means = np.array([levels.over_emissions(run["time"], run[column], edges) for run in runs])
    _band(axes, times / size, means, look)
    return f"{note}; a run with no value there is left out. If this is a level, such as a queue's length, {_AS_LEVEL}."


def _held(run: Values, end: float) -> Values:
    """The corners of a level's steps: each value again just before its module's next, or at the end."""
    until = np.empty(len(run["time"]))
    for rows in levels.by_module(run["module"]).values():
        until[rows] = np.append(run["time"][rows[1:]], end)
    return {key: np.repeat(values, 2) for key, values in run.items()} | {
        "time": np.dstack([run["time"], until]).ravel()
    }


def _over_time(runs: Sequence[Values], ends: Sequence[float], column: str, edges: Floats) -> Floats:
    pairs = zip(runs, ends, strict=True)
    return np.array([levels.over_time(run["module"], run["time"], run[column], end, edges) for run, end in pairs])


def _level_mean(
    axes: Axes, runs: Sequence[Values], ends: Sequence[float], column: str, size: float, look: style.Look
) -> str:
    edges = np.linspace(min(run["time"].min(initial=max(ends)) for run in runs), max(ends), _STEPS + 1)
    _band(axes, (edges[1:] + edges[:-1]) / 2 / size, _over_time(runs, ends, column, edges), look)
    return f"A level: each run gives its average over time and over its modules, in each of {_STEPS} steps."


def _time_average(axes: Axes, runs: Sequence[Values], ends: Sequence[float], column: str, series: Series) -> str:
    mean, margin = mean_interval(_over_time(runs, ends, column, np.array([0, max(ends)]))[:, 0])
    # A collection, so that the data stay the first line of the axes.
    axes.hlines(mean, 0, 1, series.look.colour, linewidth=0.6, transform=axes.get_yaxis_transform(), label="average")
    return f"{mean:.4g}" + ("" if np.isnan(margin) else f" ± {margin:.2g}") + f" ({series.label})" * bool(series.label)


def _band(axes: Axes, times: Floats, means: Floats, look: style.Look) -> None:
    has = ~np.isnan(means).all(axis=0)
    mean, margin = np.reshape([mean_interval(values) for values in means.T[has]], (-1, 2)).T
    axes.plot(times[has], mean, **look.line, markevery=max(1, len(mean) // 12), markersize=4)
    axes.fill_between(times[has], mean - margin, mean + margin, color=look.colour, alpha=0.18, linewidth=0)
