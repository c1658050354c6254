"""Any network's sequence chart: a lane for each submodule, and an arrow for each message, on a true time axis."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pecnet.analysis.quantities import natural_order
from pecnet.errors import InputError
from pecnet.figures import canvas, style
from pecnet.figures.selection import listed
from pecnet.figures.sequence.marks import PACKET_COLOURS
from pecnet.figures.structure import Structure
from pecnet.printing import printable
from pecnet.trace import Trace

_MOST_ARROWS = 60
_MOST_LABELS = 14
_ROWS = 50_000  # read at a time
_COLUMNS = ("time", "departure", "arrival", "sender", "receiver", "type", "message", "detail")


@attrs.frozen
class Arrow:
    time: float
    departure: float
    #: None if it never left the link that it entered.
    arrival: float | None
    sender: str
    receiver: str
    type: str
    message: int
    detail: str


def chart(trace: Trace, title: str, node: int | str | None, start: float, module: str | None) -> Figure:
    if "messages/departure" not in trace:
        raise InputError(f"{trace}: sensor nodes log their frames, not the messages inside them; leave out --module")
    structure = Structure(trace, module)
    names = {part: row["name"] for part, row in structure.vertices().items()} | {"": "outside"}
    chosen = None if node is None else _part(trace, structure, names, str(node))
    arrows, more, joined = _arrows(trace, structure, start, chosen)
    if not arrows:
        which = f"between the submodules of {structure.path}" if node is None else f"to or from {node}"
        raise InputError(f"{trace}: no message was recorded {which} from {start:g} s on")
    order = {name: rank for rank, name in enumerate(structure.parts)}
    parts = {end for arrow in arrows for end in (arrow.sender, arrow.receiver)}
    lanes = {
        p: lane for lane, p in enumerate(sorted(parts, key=lambda p: (order.get(p, len(order)), natural_order(p))))
    }
    figure, (axes,) = canvas.panels(1, 1, (9.5, 1.2 + max(1.4, 0.34 * len(lanes))))
    first, last = arrows[0].time, max(arrow.arrival or arrow.departure for arrow in arrows)
    timed = last > first
    if not timed:  # All in one instant: the order is all there is to show.
        arrows = [attrs.evolve(a, time=k, departure=k, arrival=a.arrival and k) for k, a in enumerate(arrows, 1)]
        first, last = 0.5, len(arrows) + 0.5
    legend = _draw(axes, arrows, lanes)
    axes.set_yticks(range(len(lanes)), [printable(names.get(part, part)) for part in lanes])
    axes.hlines(range(len(lanes)), 0, 1, style.FAINT, linewidth=2.5, transform=axes.get_yaxis_transform(), zorder=0)
    rim = 0.015 * (last - first)
    axes.set(xlabel="Time (s)" if timed else "Messages of one instant, in order", xlim=(first - rim, last + rim))
    axes.set_ylim(len(lanes) - 0.6, -0.4)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    notes = ["An arrow goes from a message's departure to its arrival"]
    notes[0] += ", its wait in the link included." if joined else "."
    notes += ["A dotted line is a wait before the departure."] * any(a.departure > a.time for a in arrows)
    notes += [f"The first {len(arrows)} messages; --start {more:.12g} goes on."] if more is not None else []
    return canvas.finish(figure, title if module is None else f"{title}: inside {structure.path}", legend, notes)


def _part(trace: Trace, structure: Structure, names: dict[str, str], node: str) -> str:
    """By the name of its vertex, its own name, or its index."""
    known = [part for part in dict.fromkeys([*structure.parts, *filter(None, names)]) if part not in structure.links()]
    found = [part for part in known if names.get(part) == node]
    found += [part for part in known if part == node or part.endswith(f"[{node}]")]
    if not found:
        raise InputError(f"{trace}: there is no node {node}; there are: {listed(names.get(p, p) for p in known)}")
    return found[0]


def _arrows(
    trace: Trace, structure: Structure, start: float, chosen: str | None
) -> tuple[list[Arrow], float | None, bool]:
    """The first arrows, the time of the next, and whether links are drawn as part of them."""
    links, numbers = structure.links(), trace["messages/message"]
    if links and not _passed_on(list(_read(trace, structure, slice(_ROWS))), links):
        links = {}
    found: list[Arrow] = []
    for top in range(int(trace["messages/time"].searchsorted(start)), len(numbers), _ROWS):
        for row, arrow in _read(trace, structure, slice(top, top + _ROWS)):
            if arrow.sender in links:
                continue
            link = arrow.receiver
            if link in links:
                a, b, _ = links[link]
                arrow = attrs.evolve(arrow, receiver=b if arrow.sender == a else a, arrival=None)
            if chosen not in (None, arrow.sender, arrow.receiver):
                continue
            if len(found) == _MOST_ARROWS:
                return found, arrow.time, bool(links)
            if link in links:
                later = row + 1 + np.flatnonzero(numbers[row + 1 :] == arrow.message)
                onward = (other for at in later.tolist() for _, other in _read(trace, structure, slice(at, at + 1)))
                arrow = attrs.evolve(arrow, arrival=next((o.arrival for o in onward if o.sender == link), None))
            found.append(arrow)
    return found, None, bool(links)


def _read(trace: Trace, structure: Structure, rows: slice) -> Iterator[tuple[int, Arrow]]:
    """The messages from one submodule to another, each with its row."""
    columns = (column.tolist() for column in trace.table("messages", _COLUMNS, rows).values())
    for row, (time, departure, arrival, sender, receiver, *rest) in enumerate(
        zip(*columns, strict=True), rows.start or 0
    ):
        ends = structure.part_of(sender), structure.part_of(receiver)
        if ends[0] != ends[1]:
            yield row, Arrow(time, departure, arrival, *ends, *rest)


def _passed_on(rows: Sequence[tuple[int, Arrow]], links: Collection[str]) -> bool:
    """Whether the links pass on the very messages that they got, and both halves of their ways were recorded."""
    entered = {(arrow.receiver, arrow.message) for _, arrow in rows if arrow.receiver in links}
    left = {(arrow.sender, arrow.message) for _, arrow in rows if arrow.sender in links}
    return bool(left) and left <= entered


def _draw(axes: Axes, arrows: Sequence[Arrow], lanes: dict[str, int]) -> dict[str, Any]:
    kinds = list(dict.fromkeys(arrow.type for arrow in arrows))
    colours = {kind: PACKET_COLOURS[rank % len(PACKET_COLOURS)] for rank, kind in enumerate(kinds)}
    legend = {kind: Line2D([], [], color=colour, linewidth=0.9) for kind, colour in colours.items()}
    for arrow in arrows:
        colour, here, there = colours[arrow.type], lanes[arrow.sender], lanes[arrow.receiver]
        if arrow.departure > arrow.time:
            axes.plot([arrow.time, arrow.departure], [here, here], linestyle=(0, (1.2, 2)), color=colour, linewidth=1.2)
        if arrow.arrival is None:
            end = here + 0.35 * np.sign(there - here)
            axes.plot([arrow.departure] * 2, [here, end], color=colour, linewidth=0.9)
            (legend["never left its link"],) = axes.plot(arrow.departure, end, "x", color="#CC3344", markersize=5)
            continue
        look = {"arrowstyle": "-|>", "color": colour, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
        axes.annotate("", (arrow.arrival, there), (arrow.departure, here), arrowprops=look)
        if len(arrows) <= _MOST_LABELS:
            spot = (0.65 * arrow.departure + 0.35 * arrow.arrival, 0.65 * here + 0.35 * there)
            text = printable(arrow.detail[:27] + "…" * (len(arrow.detail) > 27))
            axes.annotate(text, spot, (4, 0), textcoords="offset points", va="center", size=7, color=colour)
    return legend
