"""What the maps of a sensor network share: the field's border, subregions, stations, sinks and axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from pecnet.analysis.scene import Scene
from pecnet.coverage.arrays import Floats
from pecnet.figures import sensors, style
from pecnet.trace import Trace

MOST_SHAPES = 5000  # More are stored as a picture, also in SVG and PDF.
POINTS: dict[str, Any] = {"linestyle": "none", "markeredgewidth": 0.8}
_BORDERS: dict[str, Any] = {"linewidth": 0.6, "linestyle": (0, (4, 3))}
_POSTS: dict[str, dict[str, Any]] = {
    "base station": {"marker": "*", "markersize": 15, "color": style.BLACK, "markerfacecolor": style.YELLOW},
    "sink": {"marker": "v", "markersize": 10, "color": style.BLACK, "markerfacecolor": style.YELLOW},
}


def size(trace: Trace, width: float, period: int | None = None) -> tuple[float, float]:
    """Inches for a map of that width, or narrower for a tall one."""
    scene = Scene(trace)
    posts = (sensors.pinned(scene, places) for places in _posts(trace, period).values())
    across, up = np.ptp(np.vstack([*sensors.outline(scene), *posts]), axis=0)
    ratio = float(np.clip(up / (across or 1), 0.15, 2))
    inner = min(width - 0.6, 0.75 * width / ratio)
    return max(inner + 0.6, 0.7 * width), inner * ratio + 0.8


def shrink(nodes: int) -> float:
    return float(np.clip(np.sqrt(400 / nodes), 0.12, 1))


def region(axes: Axes, scene: Scene, **look: Any) -> PathPatch:
    """Draw the part of the field that counts."""
    rings = (Path(ring, closed=True) for ring in sensors.outline(scene))
    axes.add_patch(patch := PathPatch(Path.make_compound_path(*rings), **look))
    return patch


def draw(axes: Axes, trace: Trace, scene: Scene, period: int | None, numbered: bool = False) -> dict[str, Any]:
    """At a period's end, or at time 0. Returns its part of the legend."""
    area, cells, points, legend = scene.demand.field, sensors.subregions(trace), scene.positions(period), {}
    border = region(axes, scene, fill=False, linewidth=0.9, zorder=3)
    if 1 < len(cells) <= MOST_SHAPES and (scene.divided or numbered):
        across = [[(x, area.y), (x, area.y + area.height)] for x in np.unique(cells[:, 0])[1:]]
        along = [[(area.x, y), (area.x + area.width, y)] for y in np.unique(cells[:, 1])[1:]]
        lines = LineCollection([*across, *along], colors=style.GREY, zorder=2, alpha=shrink(len(points)), **_BORDERS)
        axes.add_collection(lines).set_clip_path(border)
        legend["subregion"] = Line2D([], [], color=style.GREY, **_BORDERS)
    for index in range(len(cells) if numbered and 1 < len(cells) <= 64 else 0):
        x, y = cells[index, :2] + cells[index, 2:] / 2
        axes.text(x, y, str(index), ha="center", va="center", fontsize=17, color=style.GREY, alpha=0.4, zorder=2)
    posts = []
    for name, places in _posts(trace, period).items():
        posts.append(drawn := sensors.pinned(scene, places))
        (legend[name],) = axes.plot(*drawn.T, **POINTS, **_POSTS[name], label=name, zorder=6, clip_on=False)
        for (x, y), at in zip(places.tolist(), drawn.tolist(), strict=True):
            if [x, y] != at:
                side = -1 if at[0] > area.x + area.width / 2 else 1
                look: dict[str, Any] = {"ha": "left" if side > 0 else "right", "path_effects": style.halo(), "size": 8}
                axes.annotate(f"really at ({x:g}, {y:g})", at, (9 * side, -3), textcoords="offset points", **look)
    targets = [] if scene.demand.targets is None else [scene.demand.targets]
    everything = np.vstack([points, *sensors.outline(scene), *posts, *targets])
    rim = 0.015 * np.ptp(everything, axis=0).max() or 1
    low, high = everything.min(axis=0) - rim, everything.max(axis=0) + rim
    axes.set(xlabel="x (m)", ylabel="y (m)", xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.spines[:].set_visible(False)
    return legend


def _posts(trace: Trace, period: int | None) -> dict[str, Floats]:
    station = sensors.station(trace)
    found = {"base station": [station] if station else [], "sink": list(sensors.sinks(trace, period).values())}
    return {name: np.array(places) for name, places in found.items() if places}
