"""Where the energy goes: the paper's five terms, and the four small ones again on a scale of their own."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pecnet.analysis.metrics import lifetime
from pecnet.analysis.statistics import mean_interval
from pecnet.analysis.summary import printable
from pecnet.coverage.arrays import Floats
from pecnet.figures import canvas, style
from pecnet.figures.selection import Selection
from pecnet.trace import Trace

#: By status, in the order of stacking. The sequence chart uses the same colours.
TERMS = {
    "active": style.Look(style.GREEN, (), "", ""),
    "communication": style.Look(style.ORANGE, (), "", "/////"),
    "listening": style.Look(style.SKY, (), "", "....."),
    "computation": style.Look("#882255", (), "", ""),
    "sleep": style.Look("#BBBBBB", (), "", "\\" * 5),
}
_PANELS = (("All five terms", 0), ("Without the active term", 1))
_LABEL = "Energy, all nodes (J/period)"


def energy(selection: Selection, x: str | None = None) -> Figure:
    found = selection.read(_terms)
    split = selection.across(x)
    legend = {term: Patch(**look.bar) for term, look in TERMS.items()}
    if len(found) == 1:
        ((terms, _),) = found.values()
        figure, panels = canvas.panels(2, 2, (3.7, 2.8))
        for axes, (title, first) in zip(panels, _PANELS, strict=True):
            _by_period(axes, terms, first)
            axes.set_title(title)
        return canvas.finish(figure, split.heading, legend)
    places: list[float] = []
    labels, groups = [], []
    for gaps, value in enumerate(split.values):
        for series in split.series:
            if value in series.groups:
                places.append(len(places) + 0.5 * gaps * (len(split.series) > 1))
                labels.append(printable(", ".join(filter(None, [series.label, split.title(value)]))))
                groups.append([found[trace] for trace in series.groups[value].traces])
    means = [np.reshape([terms[:, :life].mean(axis=1) for terms, life in runs if life], (-1, 5)) for runs in groups]
    size = (3.3 + 0.035 * max(map(len, labels)), 1.0 + 0.22 * max(2, places[-1] + 1))
    figure, panels = canvas.panels(2, 2, size, sharey=True)
    for axes, (title, first) in zip(panels, _PANELS, strict=True):
        _by_group(axes, places, means, first)
        axes.set_title(title)
    panels[0].set_yticks(places, labels)
    panels[0].set_ylim(places[-1] + 0.7, -0.7)
    panels[1].tick_params(labelleft=False)
    notes = [canvas.runs_note(split.groups), "Each run gives its mean over Lifetime50."]
    if not all(life for _, life in found.values()):
        notes.append("A run whose Lifetime50 is 0 is left out.")
    return canvas.finish(figure, split.heading, legend, [*notes, *split.notes])


def _terms(trace: Trace) -> tuple[Floats, int]:
    """Joules by term and period, and Lifetime50."""
    coverage, *terms = trace.table("periods", ["coverage", *(f"energy/{term}" for term in TERMS)]).values()
    return np.array(terms), lifetime(coverage, 50)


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
