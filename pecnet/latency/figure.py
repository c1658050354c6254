"""Solver latency as a figure: time, energy and gap against network size."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from pecnet.figures import canvas, style

# Key, factor to the unit shown, title and axis label.
_PANELS = (
    ("wall_time_median", 1e3, "(a) Latency on the host", "Build + solve (ms)"),
    ("subregion_energy", 1, "(b) Cost of a solve on the sensors", "Energy of the subregion (J)"),
    ("gap", 1, "(c) Distance from the optimum", "Gap (%)"),
)
_NOTE = "(a) Median, with a bar up to the 95th percentile. (b) Mean; the leader computes while the others listen."


def draw(summary: Sequence[Mapping[str, Any]]) -> Figure:
    """From the items of ``Latency.summary``."""
    sizes = sorted({item["nodes"] for item in summary})
    looks = style.looks(item["solver"] for item in summary)
    # Back ends stand side by side at each size, since the exact ones all have a gap of 0.
    shift = (min(np.diff(sizes)) * 0.3 if len(sizes) > 1 else 1) / max(1, len(looks))
    with style.styled():
        figure, panels = canvas.panels(3, 3, (3.4, 3.0))
        for axes, (key, factor, title, label) in zip(panels, _PANELS, strict=True):
            for rank, (solver, look) in enumerate(looks.items()):
                items = sorted((item for item in summary if item["solver"] == solver), key=lambda item: item["nodes"])
                xs = np.array([item["nodes"] for item in items]) + (rank - (len(looks) - 1) / 2) * shift
                ys = factor * np.array([item[key] for item in items], float)
                axes.plot(xs, ys, **look.line, label=solver)
                if key == "wall_time_median":
                    tops = factor * np.array([item["wall_time_p95"] for item in items], float)
                    axes.vlines(xs, ys, tops, color=look.colour, linewidth=0.8)
                    axes.plot(xs, tops, "_", color=look.colour)
                partial = [bool(item["refused"]) for item in items]
                axes.plot(xs[partial], ys[partial], look.marker, color=look.colour, markerfacecolor="white")
            if key == "gap":
                top = max(1.0, axes.get_ylim()[1])
                axes.set_ylim(-0.04 * top, top)
            elif any(item[key] for item in summary):
                _logarithmic(axes)
            axes.set_xticks(sizes)
            axes.set(xlabel="Number of nodes", ylabel=label)
            axes.set_title(title)
            axes.grid(True, axis="y")
        refused = "Hollow: the back end refused the largest programs." * any(item["refused"] for item in summary)
        legend = {solver: Line2D([], [], **look.line) for solver, look in looks.items()}
        return canvas.finish(figure, "", legend, [_NOTE, refused])


def _logarithmic(axes: Axes) -> None:
    """A log scale with plain labels, since the usual ones need mathtext."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
