"""Where the energy goes: five terms, the four small ones again on a scale of their own; and the harvest."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pecnet.analysis.metrics import lifetime, measures_coverage
from pecnet.analysis.statistics import mean_interval
from pecnet.coverage.arrays import Floats
from pecnet.figures import canvas, style
from pecnet.figures.selection import Selection
from pecnet.printing import printable
from pecnet.trace import Trace

#: By status, in the order of stacking. The sequence chart uses the same colours.
TERMS = {
    "active": style.Look(style.GREEN, (), "", ""),
    "communication": style.Look(style.ORANGE, (), "", "/////"),
    "listening": style.Look(style.SKY, (), "", "....."),
    "computation": style.Look(style.WINE, (), "", ""),
    "sleep": style.Look("#BBBBBB", (), "", "\\" * 5),
}
_LABEL = "Energy, all nodes (J/period)"
_HALF = "the periods with half the nodes alive"
_HARVEST: dict[str, Any] = {"color": style.BLACK, "linewidth": 1.1, "label": "harvested"}


def energy(selection: Selection, x: str | None = None) -> Figure:
    found = selection.read(_terms)
    split = selection.across(x)
    used, harvest = np.split(np.hstack([terms for terms, _ in found.values()]).any(axis=1), [len(TERMS)])
    legend: dict[str, Any] = {term: Patch(**TERMS[term].bar) for term in itertools.compress(TERMS, used)}
    views = [("All terms", 0), ("Without the active term", 1)] if used[0] and used[1:].any() else [("", 0)]
    if len(found) == 1:
        ((terms, _),) = found.values()
        figure, panels = canvas.panels(len(views), 2, (3.7, 2.8) if len(views) > 1 else (5.6, 3.0))
        for axes, (title, first) in zip(panels, views, strict=True):
            _by_period(axes, terms[:-1], first)
            axes.set_title(title)
        if harvest.any():
            legend["harvested"] = panels[0].stairs(
                terms[-1], np.arange(terms.shape[1] + 1) - 0.5, baseline=None, **_HARVEST
            )
            panels[0].set_ylim(0, 1.05 * max(terms[-1].max(), terms[:-1].sum(axis=0).max()))
        return canvas.finish(figure, split.heading, legend)
    places: list[float] = []
    labels, groups = [], []
    for gaps, value in enumerate(split.values):
        for series in split.series:
            if value in series.groups:
                places.append(len(places) + 0.5 * gaps * (len(split.series) > 1))
                labels.append(printable(", ".join(filter(None, [series.label, split.title(value)]))))
                groups.append([found[trace] for trace in series.groups[value].traces])
    means = [np.reshape([terms[:, :life].mean(axis=1) for terms, life in runs if life], (-1, 6)) for runs in groups]
    size = (3.3 + 2 * (len(views) == 1) + 0.035 * max(map(len, labels)), 1.0 + 0.22 * max(2, places[-1] + 1))
    figure, panels = canvas.panels(len(views), 2, size, sharey=True)
    for axes, (title, first) in zip(panels, views, strict=True):
        _by_group(axes, places, [runs[:, :-1] for runs in means], first)
        axes.set_title(title)
        axes.tick_params(labelleft=not first)
    if harvest.any():
        gained = [mean_interval(runs[:, -1])[0] for runs in means]
        (legend["harvested"],) = panels[0].plot(gained, places, "D", **_HARVEST, markerfacecolor="white", zorder=5)
        panels[0].set_xlim(0, np.nanmax([panels[0].get_xlim()[1], *np.multiply(gained, 1.04)]))
    panels[0].set_yticks(places, labels)
    panels[0].set_ylim(places[-1] + 0.7, -0.7)
    spans = ("Lifetime50" if measures_coverage(group.traces[0]) else _HALF for group in split.groups)
    notes = [canvas.runs_note(split.groups), f"Each run gives its mean over {' or '.join(dict.fromkeys(spans))}."]
    if not all(life for _, life in found.values()):
        notes.append("A run with no such period is left out.")
    return canvas.finish(figure, split.heading, legend, [*notes, *split.notes])


def _terms(trace: Trace) -> tuple[Floats, int]:
    """Joules by period, a row for each term and one for the harvest; and the periods that a mean is taken over."""
    held = "coverage" if measures_coverage(trace) else "live_ratio"
    level, *terms = trace.table("periods", [held, *(f"energy/{term}" for term in TERMS)]).values()
    terms.append(trace["periods/harvested"] if "periods/harvested" in trace else np.zeros(len(level)))
    return np.array(terms), lifetime(level, 50)


def _by_period(axes: Axes, terms: Floats, first: int) -> None:
    edges, below = np.arange(terms.shape[1] + 1) - 0.5, np.zeros(terms.shape[1])
    for (term, look), joules in list(zip(TERMS.items(), terms, strict=True))[first:]:
        if len(joules):
            axes.stairs(below + joules, edges, baseline=below, fill=True, **look.bar, label=term).set_linewidth(0)
        below = below + joules
    axes.set(xlabel="Period", ylabel=_LABEL)
    axes.xaxis.set_major_locator(canvas.whole_numbers())
    axes.margins(x=0)
    axes.set_ylim(bottom=0)
    axes.grid(True, axis="y")


def _by_group(axes: Axes, places: Sequence[float], means: Sequence[Floats], first: int) -> None:
    left = np.zeros(len(places))
    for index, (term, look) in list(enumerate(TERMS.items()))[first:]:
        joules = np.nan_to_num([mean_interval(runs[:, index])[0] for runs in means])
        axes.barh(places, joules, 0.75, left, **look.bar, label=term)
        left = left + joules
    total, margin = np.array([mean_interval(runs[:, first:].sum(axis=1)) for runs in means]).T
    axes.errorbar(total, places, xerr=margin, fmt="none", ecolor="#333333", elinewidth=0.8, capsize=2)
    axes.set_xlabel(_LABEL)
    axes.set_xlim(0, 1.04 * np.nan_to_num(total + np.nan_to_num(margin)).max() or 1)
    axes.tick_params(axis="y", length=0)
    axes.grid(True, axis="x")
