"""What is drawn on sensor nodes' lanes: statuses, frames with their fates, and notes."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pecnet.analysis.states import STATUSES
from pecnet.figures import style
from pecnet.figures.energy import TERMS
from pecnet.figures.sequence.steps import PACKETS, Step, lanes_of
from pecnet.printing import printable

PACKET_COLOURS = (style.BLUE, style.VERMILION, style.BLACK, style.WINE, "#117733", style.PINK, style.OLIVE)
_PACKET_MARKS = "osDPh*p"
_NOTE_MARKS = "d*Xh<>"
_FATE_MARKS = {"lost": "x+1234", "dropped": "XPvs^D"}
_FATE_COLOURS = {"lost": style.BLACK, "dropped": "#CC3344"}


def _status_look(status: str) -> dict[str, Any]:
    if status.lower() not in TERMS:
        return {"facecolor": "white", "edgecolor": style.GREY, "hatch": "xxxx" if status == "CRASHED" else "////"}
    strength = {"COMMUNICATION": 0.3, "SLEEP": 0.5, "LISTENING": 0.55}.get(status, 0.8)
    return {"facecolor": tuple(1 - strength * (1 - np.array(to_rgb(TERMS[status.lower()].colour))))}


def statuses(axes: Axes, steps: Sequence[Step], lanes: Mapping[int, int], first: Mapping[int, str]) -> dict[str, Any]:
    changes = {member: [(0.0, status, "")] for member, status in first.items()}
    for step in steps:
        for event in step.events:
            if event.kind == "status" and event.node in changes:
                changes[event.node].append((step.x, event.what, event.detail))
    seen = set()
    for member, own in changes.items():
        for (x, status, _), end in zip(own, [*(x for x, _, _ in own[1:]), steps[-1].x], strict=True):
            if end > x:
                axes.barh(lanes[member], end - x, 0.56, x, **_status_look(status), linewidth=0, label=status)
                seen.add(status)
        _, status, why = own[-1]
        text = printable(f"{status}: {why}" if why else status)
        axes.annotate(text, (steps[-1].x, lanes[member]), (4, 0), textcoords="offset points", va="center", size=7)
    return {status: Patch(**_status_look(status), linewidth=0) for status in STATUSES if status in seen}


def frames(axes: Axes, steps: Sequence[Step], lanes: Mapping[int, int], scale: float) -> dict[str, Any]:
    legend: dict[str, Any] = {}
    frames = [(step.x, packets) for step in steps if (packets := step.packets)]
    for rank, what in enumerate(dict.fromkeys(packets[0].what for _, packets in frames)):
        colour, mark = PACKET_COLOURS[rank % len(PACKET_COLOURS)], _PACKET_MARKS[rank % len(_PACKET_MARKS)]
        marks: dict[str, set[tuple[float, int]]] = {key: set() for key in ("sent", "up", "down")}
        lines = []
        for x, packets in (frame for frame in frames if frame[1][0].what == what):
            sender = lanes_of(packets[0], lanes)[0]
            ends = [(event.kind, lanes_of(event, lanes)[1]) for event in packets if event.kind != "sent"]
            marks["sent"].add((x, sender))
            for lane in (lane for kind, lane in ends if kind == "received"):
                marks["up" if lane < sender else "down"].add((x, lane))
            reached = [sender, *(lane for _, lane in ends)]
            lines.append((x, min(reached), max(reached)))
        axes.vlines(*np.transpose(lines), color=colour, linewidth=0.7 * scale, zorder=3)
        for key, marker, size in (("up", "^", 3.6), ("down", "v", 3.6), ("sent", mark, 6)):
            look: dict[str, Any] = {"marker": marker, "color": colour}
            look |= {"markerfacecolor": "white"} if key == "sent" else {}
            xs, ys = np.reshape(sorted(marks[key]), (-1, 2)).T
            size *= max(scale, 0.5)
            axes.plot(xs, ys, **look, linestyle="none", ms=size, mew=max(scale, 0.6), zorder=4, label=f"{what} {key}")
        legend[what] = Line2D([], [], color=colour, marker=mark, markerfacecolor="white", markersize=6, linewidth=0.7)
    return legend


def fates(axes: Axes, steps: Sequence[Step], lanes: Mapping[int, int], scale: float) -> dict[str, Any]:
    """A mark of its own for each cause: at the receiver that missed a frame, or at the node that gave it up."""
    legend = {}
    for kind, markers in _FATE_MARKS.items():
        places = defaultdict(list)
        for step in steps:
            for event in (event for event in step.events if event.kind == kind):
                places[event.cause].append((step.x, lanes.get(event.node, len(lanes))))
        for cause, marker in zip(sorted(places), itertools.cycle(markers)):
            look: dict[str, Any] = {"marker": marker, "color": _FATE_COLOURS[kind], "linestyle": "none"}
            label = f"{kind}: {cause}"
            axes.plot(*np.transpose(places[cause]), **look, ms=6 * max(scale, 0.6), mew=0.9, zorder=5, label=label)
            legend[f"{label} ({len(places[cause]):,})"] = Line2D([], [], **look, markersize=6)
    return legend


def notes(axes: Axes, steps: Sequence[Step], lanes: Mapping[int, int]) -> dict[str, Any]:
    places: dict[str, list[tuple[float, int]]] = {}
    for step in steps:
        for event in step.events:
            if event.kind not in (*PACKETS, "dropped", "status"):
                own = event.what in places or len(places) < len(_NOTE_MARKS) - 1
                places.setdefault(event.what if own else "other notes", []).append((step.x, lanes[event.node]))
    return {
        f"“{text}”": axes.plot(*np.transpose(points), mark, color="#333333", markersize=4, zorder=5, clip_on=False)[0]
        for (text, points), mark in zip(places.items(), _NOTE_MARKS, strict=False)
    }
