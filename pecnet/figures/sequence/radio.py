"""Sensor nodes' sequence chart: a lane for each node of one subregion, and a column for each frame."""

from collections.abc import Sequence

import attrs
import numpy as np
from matplotlib.figure import Figure

from pecnet.analysis.states import STATUSES
from pecnet.errors import InputError
from pecnet.figures import canvas, periods, style
from pecnet.figures.selection import listed
from pecnet.figures.sensors import check_number, node_index, sinks, subregions
from pecnet.figures.sequence import axis, marks
from pecnet.figures.sequence.steps import PACKETS, Event, Step, frame_count, lanes_of, steps_of, within
from pecnet.printing import printable
from pecnet.trace import Trace

_CROWDED = 150  # frames
_WINDOW = 80  # frames, where a whole period does not fit
_MOST_LANES = 120
_MOST_FRAMES = 3000
_NOTE = "Each vertical line is one frame, at the end of its transmission: from the sender's mark to each arrowhead."


def chart(
    trace: Trace, title: str, period: int | None, subregion: int | None, node: int | str | None, start: float | None
) -> Figure:
    length = trace.results["period"]
    if start is not None and period not in (None, start // length):
        raise InputError(f"{trace}: {start:g} s is in period {start // length:.0f}, not {period}")
    period = int((start or 0) // length) if period is None else period
    events = _events(trace, period)
    subregion, members = _members(trace, events, period, subregion, node)
    if len(members) > _MOST_LANES:
        advice = "choose one with --node, or record fewer, as with --set '**.node[0..9].record_events=true'"
        raise InputError(f"{trace}: {len(members)} nodes are too many for a chart; {advice}")
    first, last = period * length if start is None else start, min((period + 1) * length, trace.attrs["end_time"])
    statuses = _statuses(trace, period, members, [event for event in events if event.time < first])
    events = [event for event in events if event.time >= first]
    steps, notes = list(steps_of(events, members)), []
    if subregion is not None and (frames := frame_count(steps)) > _CROWDED:
        steps = list(steps_of(within(events, set(members)), members))
        if outside := frames - frame_count(steps):
            notes.append(f"For room, {outside:,} frames to or from nodes outside the subregion are left out.")
    if (frames := frame_count(steps)) > (_CROWDED if subregion is None or start is not None else _MOST_FRAMES):
        steps = steps[: [index for index, step in enumerate(steps) if step.packets][_WINDOW]]
        last = steps[-1].time
        notes.append(f"The first {_WINDOW} of {frames:,} frames; --start {last:.12g} goes on.")
    steps = [Step(first, []), *steps, Step(last, [])]
    lanes = {member: lane for lane, member in enumerate(members)}
    pauses = axis.place(steps, lanes)

    width = float(np.clip(2.2 + 0.13 * steps[-1].x, 8, 22))
    figure, (axes,) = canvas.panels(1, 1, (width, 1.2 + (0.3 if len(lanes) < 40 else 0.15) * (len(lanes) + 1)))
    scale = min(1, 9 * (width - 2) / steps[-1].x)
    legend = marks.statuses(axes, steps, lanes, statuses) | marks.frames(axes, steps, lanes, scale)
    legend |= marks.fates(axes, steps, lanes, scale) | marks.notes(axes, steps, lanes)
    axis.draw(axes, steps, pauses, width, period * length)
    labels = _labels(trace, period, members)
    if any(len(lanes) in lanes_of(event, lanes) for step in steps for event in step.packets):
        labels.append("other nodes")
    for lane in (lane for lane in range(len(labels)) if lane == len(lanes) or members[lane] not in statuses):
        axes.axhline(lane, color=style.FAINT, linewidth=3, zorder=0)
    axes.set_yticks(range(len(labels)), labels)
    if node is not None and (chosen := node_index(trace, node)) in lanes:
        axes.get_yticklabels()[lanes[chosen]].set_fontweight("bold")
    axes.set(ylabel="Node", ylim=(len(labels) - 0.4, -0.6), xlim=(0, steps[-1].x))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    place = "" if subregion is None else f"subregion {subregion} in "
    return canvas.finish(figure, f"{title}: {place}period {period}", legend, [_NOTE * bool(frames), *notes])


def _events(trace: Trace, period: int) -> list[Event]:
    numbers = trace["events/period"]
    check_number(trace, "period", period, max(periods.count(trace), int(numbers[-1]) + 1))
    rows = slice(*map(int, numbers.searchsorted([period, period + 1])))
    table = trace.table("events", [field.name for field in attrs.fields(Event)], rows)
    return [Event(*row) for row in zip(*(column.tolist() for column in table.values()), strict=True)]


def _members(
    trace: Trace, events: Sequence[Event], period: int, subregion: int | None, node: int | str | None
) -> tuple[int | None, list[int]]:
    """The subregion, and its nodes that have events. Without subregions: all that have, or a node and its peers."""
    homes, recorded = trace["nodes/subregion"], np.unique([event.node for event in events]).astype(int)
    chosen = None if node is None else node_index(trace, node)
    if not len(subregions(trace)):
        if subregion is not None:
            raise InputError(f"{trace}: the run has no subregions; choose nodes with --node")
        pairs = {(event.node, event.peer) for event in events if event.kind in PACKETS and event.peer >= 0}
        peers = {end for pair in pairs if chosen in pair for end in pair}
        return None, recorded.tolist() if chosen is None else sorted({chosen, *peers})
    if chosen is not None:
        if subregion not in (None, home := int(homes[chosen])):
            raise InputError(f"{trace}: node {node} is in subregion {home}, not {subregion}")
        subregion = home
    recorded = recorded[recorded < len(homes)]  # A base station is in no subregion.
    known = np.unique(homes[recorded]).tolist()
    if subregion is None and known:
        subregion = known[0]
    if subregion not in known:
        place = "" if subregion is None else f"subregion {subregion} in "
        raise InputError(
            f"{trace}: no events were recorded in {place}period {period}; subregions with some: {listed(known)}"
        )
    return subregion, recorded[homes[recorded] == subregion].tolist()


def _statuses(trace: Trace, period: int, members: Sequence[int], earlier: Sequence[Event]) -> dict[int, str]:
    """The status of each sensor node when the chart begins."""
    before = trace.read("periods/status", slice(period - 1, period))[0] if period else None
    count = len(trace["nodes/x"])
    found = {member: "SLEEP" if before is None else STATUSES[before[member]] for member in members if member < count}
    return found | {event.node: event.what for event in earlier if event.kind == "status" and event.node in found}


def _labels(trace: Trace, period: int, members: Sequence[int]) -> list[str]:
    leaders = set(trace.read("periods/leader", slice(period, period + 1)).nonzero()[-1].tolist())
    names = dict(enumerate(trace["nodes/name"])) | dict.fromkeys(sinks(trace), "sink")
    return [printable(names.get(member, "base station")) + " (leader)" * (member in leaders) for member in members]
