"""Finding the node, period and field that a figure of one run is about."""

import numpy as np
from numpy.typing import ArrayLike

from pecnet.analysis.scene import Scene
from pecnet.coverage.arrays import Floats
from pecnet.errors import InputError
from pecnet.figures.selection import listed
from pecnet.trace import Trace

_MARGIN = 0.2  # of the field's longer side


def node_index(trace: Trace, node: int | str) -> int:
    """The node of that name or, if none has it, of that index."""
    names, text = trace["nodes/name"].tolist(), str(node)
    if text in names:
        return int(names.index(text))
    if text.isdecimal() and len(text) < 20 and int(text) < len(names):
        return int(text)
    named = "" if names == list(map(str, range(len(names)))) else f", or one of: {listed(names)}"
    raise InputError(f"{trace}: there is no node {text}; give an index from 0 to {len(names) - 1}{named}")


def check_number(trace: Trace, what: str, number: int, count: int) -> None:
    if not count:
        raise InputError(f"{trace}: the run ended before its first {what} did")
    if number not in range(count):
        raise InputError(f"{trace}: there is no {what} {number}; the run has {what}s 0 to {count - 1}")


def subregions(trace: Trace) -> Floats:
    """A row for each: its lower left corner and its size."""
    if "subregions" not in trace.tables:
        return np.empty((0, 4))
    return np.column_stack(list(trace.table("subregions", ["x", "y", "width", "height"]).values()))


def station(trace: Trace) -> tuple[float, float] | None:
    x, y = map(trace.results.get, ("station_x", "station_y"))
    return None if x is None or y is None else (x, y)


def sinks(trace: Trace, period: int | None = None) -> dict[int, tuple[float, float]]:
    """Where each sink is, by its address: at a period's end, or at time 0."""
    if "sinks/address" not in trace:
        return {}
    address, x, y = trace.table("sinks", ["address", "x", "y"]).values()
    if period is not None and "periods/sink_x" in trace:
        (x,), (y,) = trace.table("periods", ["sink_x", "sink_y"], slice(period, period + 1)).values()
    return dict(zip(address.tolist(), zip(x.tolist(), y.tolist(), strict=True), strict=True))


def pinned(scene: Scene, places: ArrayLike) -> Floats:
    """Where sinks or stations are drawn: a distant one at the map's edge, lest it shrink the field to a corner."""
    shown = np.vstack([*outline(scene), scene.positions()])
    margin = _MARGIN * np.ptp(shown, axis=0).max() or np.inf
    return np.asarray(np.clip(np.asarray(places, dtype=float), shown.min(axis=0) - margin, shown.max(axis=0) + margin))


def outline(scene: Scene) -> list[Floats]:
    """The closed rings round the part of the field that counts."""
    area = scene.demand.field
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    return scene.demand.rings() or [np.add((area.x, area.y), corners * (area.width, area.height))]


def grid_box(scene: Scene) -> list[float]:
    """The lower left corner and the size of a picture that has a pixel round each point of the grid."""
    steps = [float(axis[1] - axis[0]) if len(axis) > 1 else scene.demand.step for axis in scene.demand.axes]
    pairs = list(zip(scene.demand.axes, steps, strict=True))
    return [*(float(axis[0]) - step / 2 for axis, step in pairs), *(len(axis) * step for axis, step in pairs)]


def map_notes(scene: Scene) -> list[str]:
    """What the reader of a map must be told."""
    notes = [_cover_note(scene)] if scene.measured and not scene.plain else []
    return notes if scene.placed else ["The positions are not known: these places mean nothing.", *notes]


def _cover_note(scene: Scene) -> str:
    """What "covered" means on a map, where it is not just the disks."""
    demand, shapes = scene.demand, scene.footprints
    chance = scene.no_outlines or (shapes.certain_range < shapes.sensing_range).any()
    rule = "a sensor detects it" if demand.k == 1 else f"{demand.k} sensors detect it"
    rule += f" with a chance of {demand.confidence:g}" if chance else ""
    point = f"A point of the {demand.step:g} m grid" if demand.targets is None else "A target"
    missing = f" No sensor's reach is drawn: {scene.no_outlines}." if scene.no_outlines else ""
    return f"{point} is covered where {rule}.{missing}"
