"""What every figure has round its data: panels, a heading, one legend, and notes on how to read it."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pecnet.analysis.grouping import Group
from pecnet.figures import style
from pecnet.printing import printable

_NOTE_LETTERS = 19  # to the inch
_LEGEND_LETTERS = 14


class Picture(Figure):
    """A figure that a notebook shows as a picture, with no magic command and no pyplot."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        png = style.image(self, "png")
        return png, {"width": style.width(png)}


def panels(count: int, columns: int, size: tuple[float, float], **shared: Any) -> tuple[Figure, list[Axes]]:
    """A figure of ``count`` panels, each of ``size`` inches, that pyplot knows nothing of."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Picture(figsize=(columns * size[0], rows * size[1]))
    axes: list[Axes] = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for panel in axes[:count]:
        panel.tick_params(labelbottom=True, labelleft=True)
    return figure, axes[:count]


def finish(figure: Figure, heading: str, legend: Mapping[str, Any], notes: Iterable[str] = ()) -> Figure:
    """Put the heading and legend above the panels and the notes below, and make room for them."""
    width, height = map(float, figure.get_size_inches())
    heading = textwrap.fill(printable(heading), int(width * (_LEGEND_LETTERS - 1)))
    labels = {textwrap.fill(printable(label), 60): handle for label, handle in legend.items() if label}
    height += 0.2 * len(heading.splitlines())
    if labels:
        rows = _legend_rows([min(60, len(label)) for label in labels], width)
        box = figure.legend(
            list(labels.values()),
            list(labels),
            loc="outside upper left",
            ncols=math.ceil(len(labels) / rows),
            title=heading or None,
            alignment="left",
            columnspacing=1.2,
            handletextpad=0.5,
            borderaxespad=0.1,
        )
        box.get_title().set(fontsize=9.5, fontweight="bold")
        height += 0.1 + 0.19 * rows
    elif heading:
        figure.suptitle(heading, x=0.01, ha="left", fontweight="bold")
    if text := textwrap.fill(printable(" ".join(dict.fromkeys(filter(None, notes)))), int(width * _NOTE_LETTERS)):
        figure.supxlabel(text, x=0.01, ha="left", fontsize=7, color=style.GREY)
        height += 0.05 + 0.12 * len(text.splitlines())
    figure.set_size_inches(width, height)
    return figure


def _legend_rows(lengths: list[int], width: float) -> int:
    for rows in range(1, len(lengths)):
        columns = [max(lengths[start : start + rows]) for start in range(0, len(lengths), rows)]
        if sum(0.52 + letters / _LEGEND_LETTERS for letters in columns) <= width + 0.2:
            return rows
    return len(lengths)


def whole_numbers() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def runs_note(groups: Iterable[Group]) -> str:
    counts = sorted({len(group.traces) for group in groups})
    if counts == [1]:
        return "Single runs, so no confidence intervals."
    number = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
    return f"Means of {number} runs, with 95 % confidence intervals."
