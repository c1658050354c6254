"""The histogram that a signal's statistics kept."""

import numpy as np
from matplotlib.figure import Figure

from pecnet.analysis.scalars import stored_rows
from pecnet.analysis.statistics import mean_interval
from pecnet.coverage.arrays import Floats
from pecnet.errors import InputError
from pecnet.figures import canvas, curves
from pecnet.figures.selection import Selection, listed
from pecnet.printing import printable
from pecnet.trace import Trace
from pecnet.trace.format import BINS, MOMENTS

_SUFFIX = ":histogram"
_MOST_BINS = 128


def recorded(selection: Selection) -> list[str]:
    return list(dict.fromkeys(name for group in selection.groups for name in _names(group.traces[0])))


def histogram(selection: Selection, signal: str | None = None) -> Figure:
    known = recorded(selection)
    if signal not in known and (signal or len(known) != 1):
        advice = f"keep one with --set '**.{signal or 'NAME'}.statistics=\"histogram\"'"
        raise InputError(f"choose a histogram with --signal: {listed(known)}" if known else f"no histogram; {advice}")
    name = signal or known[0]
    selection.narrow(lambda group: name in _names(group.traces[0]), f"have no histogram of {name}")
    found = selection.read(lambda trace: _bins(trace, name))
    low, high, _ = np.hstack(list(found.values()))
    # Widths are powers of two, so each bin lies whole in one of the widest.
    width = 2.0 ** np.round(np.log2((high - low).max()))
    while high.max() - low.min() > _MOST_BINS * width:
        width *= 2
    edges = np.arange(low.min() // width, low.max() // width + 2) * width
    split = selection.together()
    figure, (axes,) = canvas.panels(1, 1, (5.6, 3.2))
    for series in split.series:
        runs = [found[trace] for trace in series.groups[""].traces if found[trace].size]
        shares = np.array([100 * np.histogram(run[0], edges, weights=run[2])[0] / run[2].sum() for run in runs])
        mean, margin = np.array([mean_interval(values) for values in shares.T]).T
        look = series.look.line
        axes.stairs(mean, edges, color=look["color"], linestyle=look["linestyle"], linewidth=1.4, label=series.label)
        if len(runs) > 1:
            band = {"color": look["color"], "alpha": 0.18, "linewidth": 0}
            axes.stairs(mean + margin, edges, baseline=np.maximum(mean - margin, 0), fill=True, **band)
    about = next(row for row in stored_rows(selection.traces[0], MOMENTS) if row["name"] == name + _SUFFIX)
    axes.set_xlabel(printable(name + f" ({about['unit']})" * bool(about["unit"])))
    axes.set(ylabel=f"Share of the {'values' if np.isnan(about['seconds']) else 'time'} (%)", ylim=(0, None))
    axes.grid(True, axis="y")
    legend = curves.legend(split)
    for line in legend.values():
        line.set_marker("")
    note = f"All modules together, in bins of {width:.3g} that hold their lower edge."
    return canvas.finish(figure, split.heading, legend, [canvas.runs_note(split.groups), note])


def _names(trace: Trace) -> list[str]:
    return [name.removesuffix(_SUFFIX) for name in dict.fromkeys(trace[f"{BINS}/name"])] if BINS in trace else []


def _bins(trace: Trace, name: str) -> Floats:
    """Rows of lower edges, upper edges and weights."""
    rows = [row for row in stored_rows(trace, BINS) if row["name"] == name + _SUFFIX]
    return np.reshape([(row["low"], row["high"], row["weight"]) for row in rows], (-1, 3)).T
