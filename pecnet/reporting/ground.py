"""What a replay lies on, and what moves over it: the demand, the nodes' reach and places, sinks and routes."""

import math
from typing import Any

import numpy as np

from pecnet.analysis.scene import Scene
from pecnet.coverage.arrays import Floats
from pecnet.figures import sensors
from pecnet.trace import Trace


def cost(trace: Trace, scene: Scene) -> int:
    """Of one frame, in units of a node's state."""
    nodes = len(scene.positions()) * (1 + 4 * scene.moves + ("periods/next_hop" in trace))
    return nodes + (len(scene.demand) // 4 if _counted(scene) else 0)


def ground(trace: Trace, scene: Scene, frames: slice) -> dict[str, Any]:
    demand, shapes, start = scene.demand, scene.footprints, scene.positions()
    places = decimals(np.array([max(demand.field.width, demand.field.height)]), digits=6)

    def rounded(values: Any) -> Any:
        return np.round(values, places).tolist()

    def moving(*columns: str) -> list[Floats]:
        return list(trace.table("periods", columns, frames).values()) if f"periods/{columns[0]}" in trace else []

    sinks, station, rings = sensors.sinks(trace), sensors.station(trace), sensors.outline(scene)
    tracks, sink_tracks = moving("x", "y"), moving("sink_x", "sink_y")
    notes = sensors.map_notes(scene) + _pinned_notes(scene, [*sinks.values(), *filter(None, [station])], sink_tracks)
    sinks = {address: tuple(sensors.pinned(scene, place).tolist()) for address, place in sinks.items()}
    station = station and tuple(sensors.pinned(scene, station).tolist())
    sink_tracks = sink_tracks and list(np.moveaxis(sensors.pinned(scene, np.dstack(sink_tracks)), -1, 0))
    fixed = [start, *rings, np.reshape([*sinks.values(), *filter(None, [station])], (-1, 2))]
    fixed += [] if demand.targets is None else [demand.targets]
    everything = np.vstack([*fixed, *(np.reshape(np.dstack(pair), (-1, 2)) for pair in (tracks, sink_tracks) if pair)])
    found = {
        "field": [demand.field.x, demand.field.y, demand.field.width, demand.field.height],
        "bounds": np.transpose([everything.min(axis=0), everything.max(axis=0)]).ravel().tolist(),
        "rings": list(map(rounded, rings)),
        "subregions": rounded(sensors.subregions(trace)) if scene.divided else [],
        "station": station,
        "x": rounded(start[:, 0]),
        "y": rounded(start[:, 1]),
        "tracks": list(map(rounded, tracks)) or None,
        "sinks": [[address, *place] for address, place in sinks.items()],
        "sink_tracks": list(map(rounded, sink_tracks)) or None,
        "next_hop": next((hops.tolist() for hops in moving("next_hop")), None),
        "measured": scene.measured,
        "outlined": scene.measured and scene.no_outlines is None,
        "note": " ".join(notes),
        "sensing_range": rounded(np.minimum(shapes.sensing_range, 1e9)),
        "targets": None if demand.targets is None else rounded(demand.targets),
    }
    if (shapes.field_of_view < math.tau - 1e-12).any():
        found["sectors"] = np.round([shapes.heading, shapes.field_of_view], 4).T.tolist()
    if _counted(scene):
        covered = [scene.covered(period).astype(np.uint8) for period in range(frames.stop)[frames]]
        if demand.targets is None:
            found["grid"] = {"box": sensors.grid_box(scene), "columns": len(demand.axes[0])}
            covered = [demand.image(points, np.uint8(2))[::-1] for points in covered]
        # A character a point: 0 for a hole, 1 for covered, and 2 outside the boundary.
        found["covered"] = [(points + ord("0")).astype(np.uint8).tobytes().decode() for points in covered]
    return found


def decimals(values: Floats, digits: int) -> int:
    """The decimal places that give a typical one of ``values`` that many digits."""
    usable = values[np.isfinite(values) & (values > 0)]
    return min(max(digits - 1 - math.floor(math.log10(np.median(usable))), 0), 20) if len(usable) else 0


def _pinned_notes(scene: Scene, places: list[tuple[float, float]], tracks: list[Floats]) -> list[str]:
    if tracks and (sensors.pinned(scene, way := np.dstack(tracks)) != way).any():
        return ["A sink that is far from the field is drawn at the edge."]
    far = [f"({x:g}, {y:g})" for x, y in places if (sensors.pinned(scene, (x, y)) != (x, y)).any()]
    return [f"A distant sink or station is drawn at the edge. It is really at {' or '.join(far)}."] * bool(far)


def _counted(scene: Scene) -> bool:
    """Whether the covered points must be stored, since the page cannot paint them from disks."""
    return scene.measured and (not scene.plain or scene.demand.targets is not None)
