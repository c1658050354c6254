"""One subregion's period as a sequence chart: a lane for each node, and a column for each frame.

Phases last from microseconds to an hour, so the axis keeps the order of events and not their distance in time.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pecnet.analysis.summary import printable
from pecnet.analysis.tables import STATUSES
from pecnet.errors import InputError
from pecnet.figures import canvas, style
from pecnet.figures.energy import TERMS
from pecnet.figures.selection import Selection, listed
from pecnet.figures.sensors import check_number, node_index
from pecnet.trace import Trace

_PACKETS = ("sent", "received", "lost")
_PACKET_COLOURS = (style.BLUE, style.VERMILION, style.BLACK, "#882255", "#117733", style.PINK, "#999933")
_PACKET_MARKS = "osDPh*p"
_NOTE_MARKS = "d*Xh<>"
_PAUSE = 0.05  # s. A longer silence is drawn wider, with its length.
_MOST_PAUSES = 7
_CROWDED = 150  # frames
_MOST_LANES = 80
_MOST_FRAMES = 3000


@attrs.frozen
class Event:
    time: float
    node: int
    kind: str
    what: str
    peer: int
    frame: int
    detail: str


@attrs.define
class Step:
    """What shares a place on the axis: one frame with the changes that it causes, or changes at one instant."""

    time: float
    events: list[Event]
    x: float = 0.0

    @property
    def packets(self) -> list[Event]:
        return [event for event in self.events if event.kind in _PACKETS]


def sequence(
    selection: Selection, period: int = 0, subregion: int | None = None, node: int | str | None = None
) -> Figure:
    ((trace, title),) = selection.examples(1)
    subregion, events, members = _events(trace, period, subregion, node)
    steps = list(_steps(events, members))
    frames, notes = _frames(steps), []
    if frames > _CROWDED:
        steps = list(_steps(_within(events, set(members)), members))
        if outside := frames - _frames(steps):
            notes.append(f"For room, {outside:,} frames to or from nodes outside the subregion are left out.")
        frames -= outside
    if len(members) > _MOST_LANES or frames > _MOST_FRAMES:
        cause = f"{len(members)} nodes and {frames:,} frames are too many for a chart"
        raise InputError(f"{trace}: {cause}; record fewer nodes, as with --set '**.node[0..9].record_events=true'")
    lanes = {member: lane for lane, member in enumerate(members)}
    start = period * trace.results["period"]
    steps.append(Step(min(start + trace.results["period"], trace.attrs["end_time"]), []))
    steps.insert(0, Step(start, []))
    pauses = _place(steps, lanes)

    width = float(np.clip(2.2 + 0.13 * steps[-1].x, 8, 22))
    figure, (axes,) = canvas.panels(1, 1, (width, 1.2 + 0.3 * (len(lanes) + 1)))
    before = trace.read("periods/status", slice(period - 1, period))[0] if period else None
    statuses = {member: "SLEEP" if before is None else STATUSES[before[member]] for member in members}
    legend = _draw_statuses(axes, steps, lanes, statuses)
    legend |= _draw_frames(axes, steps, lanes, min(1, 9 * (width - 2) / steps[-1].x))
    legend |= _draw_notes(axes, steps, lanes)
    _draw_time(axes, steps, pauses, width)

    leaders = set(trace.read("periods/leader", slice(period, period + 1)).nonzero()[-1].tolist())
    names = trace["nodes/name"]
    labels = [printable(names[member]) + " (leader)" * (member in leaders) for member in members]
    if any(_lanes(event, lanes)[1] == len(lanes) or event.node not in lanes for s in steps for event in s.packets):
        labels.append("other nodes")
        axes.axhline(len(lanes), color=style.FAINT, linewidth=3, zorder=0)
    axes.set_yticks(range(len(labels)), labels)
    if node is not None and (chosen := node_index(trace, node)) in lanes:
        axes.get_yticklabels()[lanes[chosen]].set_fontweight("bold")
    axes.set(ylabel="Node", ylim=(len(labels) - 0.4, -0.6), xlim=(0, steps[-1].x))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    note = "Each vertical line is one frame, at the end of its transmission: from the sender's mark to each arrowhead."
    return canvas.finish(
        figure, f"{title}: subregion {subregion} in period {period}", legend, [note * bool(frames), *notes]
    )


def _events(
    trace: Trace, period: int, subregion: int | None, node: int | str | None
) -> tuple[int, list[Event], list[int]]:
    """The subregion, the period's events in the whole network, and the subregion's nodes that have some."""
    periods = trace["events/period"] if "events" in trace.tables else np.empty(0)
    if not len(periods):
        raise InputError(f"{trace}: the run recorded no events; run it with --set '**.record_events=true'")
    check_number(trace, "period", period, max(len(trace["periods/coverage"]), int(periods[-1]) + 1))
    rows = slice(*map(int, periods.searchsorted([period, period + 1])))
    table = trace.table("events", [field.name for field in attrs.fields(Event)], rows)
    homes = trace["nodes/subregion"]
    if node is not None:
        home = int(homes[node_index(trace, node)])
        if subregion not in (None, home):
            raise InputError(f"{trace}: node {node} is in subregion {home}, not {subregion}")
        subregion = home
    recorded = np.unique(table["node"][table["node"] < len(homes)]).astype(int)  # A base station is in no subregion.
    known = np.unique(homes[recorded]).tolist()
    if subregion is None and known:
        subregion = known[0]
    if subregion is None or subregion not in known:
        place = "" if subregion is None else f"subregion {subregion} in "
        raise InputError(
            f"{trace}: no events were recorded in {place}period {period}; subregions with some: {listed(known)}"
        )
    events = [Event(*row) for row in zip(*(column.tolist() for column in table.values()), strict=True)]
    return subregion, events, recorded[homes[recorded] == subregion].tolist()


def _frames(steps: Sequence[Step]) -> int:
    return sum(bool(step.packets) for step in steps)


def _within(events: Sequence[Event], members: set[int]) -> list[Event]:
    """The members' events, without the frames that come from other nodes or are addressed to one."""
    inner = (event for event in events if event.node in members)
    return [event for event in inner if event.kind not in _PACKETS or event.peer < 0 or event.peer in members]


def _steps(events: Sequence[Event], members: Sequence[int]) -> Iterator[Step]:
    inside, step = set(members), None
    for event in events:
        if event.node not in inside and not (event.kind in _PACKETS[1:] and event.peer in inside):
            continue
        if step is None or not _joins(step, event):
            if step:
                yield step
            step = Step(event.time, [])
        step.events.append(event)
    if step:
        yield step


def _joins(step: Step, event: Event) -> bool:
    if event.time != step.time:
        return False
    if event.kind in _PACKETS:
        return step.events[0].frame == event.frame
    # A status that lasts no time still gets some room.
    return not any((other.node, other.kind) == (event.node, event.kind) for other in step.events)


def _place(steps: Sequence[Step], lanes: Mapping[int, int]) -> list[int]:
    """Give each step its x. Returns the steps that end the longest silences."""
    gaps = np.diff([step.time for step in steps], prepend=steps[0].time)
    pauses = sorted(int(index) for index in np.argsort(-gaps, kind="stable")[:_MOST_PAUSES] if gaps[index] >= _PAUSE)
    room = [0.0]
    for before, step in itertools.pairwise(steps):
        own = [_lanes(each.packets[0], lanes)[0] < len(lanes) for each in (before, step) if each.packets]
        room.append(1.0 if any(own) else 0.6 if own else 0.3 if step.time > steps[0].time else 0.0)
    wide = max(4.0, sum(room) / 22)
    for index in pauses:
        room[index] = wide * (1 + 0.15 * math.log10(gaps[index] / _PAUSE))
    for step, x in zip(steps, np.cumsum(room), strict=True):
        step.x = float(x)
    steps[-1].x = max(steps[-1].x, 1.0)
    return pauses


def _lanes(event: Event, lanes: Mapping[int, int]) -> tuple[int, int]:
    """The lanes of a frame's sender and of this event's node. All nodes outside the subregion share the last."""
    sender = event.node if event.kind == "sent" else event.peer
    return lanes.get(sender, len(lanes)), lanes.get(event.node, len(lanes))


def _status_look(status: str) -> dict[str, Any]:
    if status.lower() not in TERMS:
        return {"facecolor": "white", "edgecolor": style.GREY, "hatch": "xxxx" if status == "CRASHED" else "////"}
    strength = {"COMMUNICATION": 0.3, "SLEEP": 0.5, "LISTENING": 0.55}.get(status, 0.8)
    return {"facecolor": tuple(1 - strength * (1 - np.array(to_rgb(TERMS[status.lower()].colour))))}


def _draw_statuses(
    axes: Axes, steps: Sequence[Step], lanes: Mapping[int, int], first: Mapping[int, str]
) -> dict[str, Any]:
    changes = {member: [(0.0, status, "")] for member, status in first.items()}
    for step in steps:
        for event in step.events:
            if event.kind == "status":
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


def _draw_frames(axes: Axes, steps: Sequence[Step], lanes: Mapping[int, int], scale: float) -> dict[str, Any]:
    legend: dict[str, Any] = {}
    frames = [(step.x, packets) for step in steps if (packets := step.packets)]
    for rank, what in enumerate(dict.fromkeys(packets[0].what for _, packets in frames)):
        colour, mark = _PACKET_COLOURS[rank % len(_PACKET_COLOURS)], _PACKET_MARKS[rank % len(_PACKET_MARKS)]
        marks: dict[str, set[tuple[float, int]]] = {key: set() for key in ("sent", "up", "down", "lost")}
        lines = []
        for x, packets in (frame for frame in frames if frame[1][0].what == what):
            sender = _lanes(packets[0], lanes)[0]
            ends = [(event.kind, _lanes(event, lanes)[1]) for event in packets if event.kind != "sent"]
            marks["sent"].add((x, sender))
            for kind, lane in ends:
                marks["lost" if kind == "lost" else "up" if lane < sender else "down"].add((x, lane))
            reached = [sender, *(lane for _, lane in ends)]
            lines.append((x, min(reached), max(reached)))
        axes.vlines(*np.transpose(lines), color=colour, linewidth=0.7 * scale, zorder=3)
        for key, marker, size in (("up", "^", 3.6), ("down", "v", 3.6), ("lost", "x", 5), ("sent", mark, 6)):
            look: dict[str, Any] = {"marker": marker, "color": style.BLACK if key == "lost" else colour}
            look |= {"markerfacecolor": "white"} if key == "sent" else {}
            xs, ys = np.reshape(sorted(marks[key]), (-1, 2)).T
            size *= max(scale, 0.5)
            axes.plot(xs, ys, **look, linestyle="none", ms=size, mew=max(scale, 0.6), zorder=4, label=f"{what} {key}")
        legend[what] = Line2D([], [], color=colour, marker=mark, markerfacecolor="white", markersize=6, linewidth=0.7)
    if any(event.kind == "lost" for _, packets in frames for event in packets):
        legend["lost"] = Line2D([], [], color=style.BLACK, marker="x", linestyle="none")
    return legend


def _draw_notes(axes: Axes, steps: Sequence[Step], lanes: Mapping[int, int]) -> dict[str, Any]:
    places: dict[str, list[tuple[float, int]]] = {}
    for step in steps:
        for event in step.events:
            if event.kind not in (*_PACKETS, "status"):
                own = event.what in places or len(places) < len(_NOTE_MARKS) - 1
                places.setdefault(event.what if own else "other notes", []).append((step.x, lanes[event.node]))
    return {
        f"“{text}”": axes.plot(*np.transpose(points), mark, color="#333333", markersize=4, zorder=5, clip_on=False)[0]
        for (text, points), mark in zip(places.items(), _NOTE_MARKS, strict=False)
    }


def _draw_time(axes: Axes, steps: Sequence[Step], pauses: Sequence[int], width: float) -> None:
    """Ticks at both ends of each silence where there is room, and its length above it."""
    ticks: list[Step] = []
    apart = 0.62 * steps[-1].x / (width - 2)
    wanted = [0, len(steps) - 1, *pauses, *(index - 1 for index in pauses), *range(len(steps))]
    for rank, step in enumerate(steps[index] for index in wanted):
        room = apart * (1 if rank < 2 + 2 * len(pauses) else 2)
        if all(abs(step.x - tick.x) >= room and step.time != tick.time for tick in ticks):
            ticks.append(step)
    ticks.sort(key=lambda step: step.x)
    times = [step.time - steps[0].time for step in ticks]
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
