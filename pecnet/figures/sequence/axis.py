"""The time axis of sensor nodes' chart.

Phases last from microseconds to an hour, so it keeps the order of events and not their distance in time.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from pecnet.figures import style
from pecnet.figures.sequence.steps import Step, lanes_of

_PAUSE = 0.05  # s. A longer silence is drawn wider, with its length.
_MOST_PAUSES = 7


def place(steps: Sequence[Step], lanes: Mapping[int, int]) -> list[int]:
    """Give each step its x. Returns the steps that end the longest silences."""
    gaps = np.diff([step.time for step in steps], prepend=steps[0].time)
    pauses = sorted(int(index) for index in np.argsort(-gaps, kind="stable")[:_MOST_PAUSES] if gaps[index] >= _PAUSE)
    room = [0.0]
    for before, step in itertools.pairwise(steps):
        own = [lanes_of(each.packets[0], lanes)[0] < len(lanes) for each in (before, step) if each.packets]
        room.append(1.0 if any(own) else 0.6 if own else 0.3 if step.time > steps[0].time else 0.0)
    wide = max(4.0, sum(room) / 22)
    for index in pauses:
        room[index] = wide * (1 + 0.15 * math.log10(gaps[index] / _PAUSE))
    for step, x in zip(steps, np.cumsum(room), strict=True):
        step.x = float(x)
    steps[-1].x = max(steps[-1].x, 1.0)
    return pauses


def draw(axes: Axes, steps: Sequence[Step], pauses: Sequence[int], width: float, zero: float) -> None:
    """Ticks at both ends of each silence where there is room, and its length above it."""
    ticks: list[Step] = []
    apart = 0.62 * steps[-1].x / (width - 2)
    wanted = [0, len(steps) - 1, *pauses, *(index - 1 for index in pauses), *range(len(steps))]
    for rank, step in enumerate(steps[index] for index in wanted):
        room = apart * (1 if rank < 2 + 2 * len(pauses) else 2)
        if all(abs(step.x - tick.x) >= room and step.time != tick.time for tick in ticks):
            ticks.append(step)
    ticks.sort(key=lambda step: step.x)
    times = [step.time - zero for step in ticks]
    decimals = 4 if len({round(time, 4) for time in times}) == len(times) else 6
    labels = [f"{time:.{decimals}f}".rstrip("0").rstrip(".") for time in times]
    axes.set_xticks([step.x for step in ticks], labels, fontsize=8)
    axes.set_xlabel("Time since the start of the period (s), not to scale")
    for index in pauses:
        before, after = steps[index - 1], steps[index]
        seconds = after.time - before.time
        text = f"{seconds / 60:.3g} min" if seconds >= 120 else f"{seconds:.3g} s"
        above = axes.get_xaxis_transform()
        arrow = {"arrowstyle": "<->", "color": style.GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (before.x, 1.0), (after.x, 1.0), above, above, arrow)
        axes.annotate(text, ((before.x + after.x) / 2, 1.0), (0, 3), above, "offset points", ha="center", size=7.5)
