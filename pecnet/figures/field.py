"""The field from above, at the end of a period: what is covered, each node's state, and where its data went."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pecnet.analysis.scene import Scene
from pecnet.analysis.states import STATUSES
from pecnet.coverage.arrays import Bools
from pecnet.figures import canvas, ground, periods, sensors, style
from pecnet.figures.ground import MOST_SHAPES, POINTS
from pecnet.figures.selection import Selection
from pecnet.printing import printable
from pecnet.trace import Trace

_MARKS: dict[str, dict[str, Any]] = {
    "asleep": {"marker": "o", "markersize": 3.4, "color": style.GREY, "markerfacecolor": "white"},
    "dead": {"marker": "x", "markersize": 4, "color": style.BLACK},
    "crashed": {"marker": "X", "markersize": 6, "color": style.WINE, "markeredgewidth": 0},
    "active": {"marker": "o", "markersize": 4.6, "color": style.BLUE},
    "leader": {"marker": "s", "markersize": 8, "color": style.BLACK, "markerfacecolor": "none"},
}
_UNMEASURED = {"active": "alive", "leader": "cluster head or leader"}  # Their names where coverage is not measured.
_ARROWS: dict[str, Any] = {"headwidth": 6, "headlength": 9, "headaxislength": 8, "units": "inches"}
_ARROWS |= {"angles": "xy", "scale_units": "xy", "scale": 1}  # each ends exactly at its next hop
_MOST_FIELDS = 6


def field(selection: Selection, period: int = 0) -> Figure:
    runs = selection.examples(_MOST_FIELDS)
    for trace, _ in runs:
        sensors.check_number(trace, "period", period, periods.count(trace))
    figure, panels = canvas.panels(len(runs), 2, ground.size(runs[0][0], 7.0 if len(runs) == 1 else 5.0, period))
    legend: dict[str, Any] = {}
    keys: dict[str, Any] = {}
    notes = []
    for axes, (trace, title) in zip(panels, runs, strict=True):
        scene = Scene(trace)
        scale = (1 if len(runs) == 1 else 0.75) * ground.shrink(len(scene.positions()))
        row = trace.table(
            "periods", ["active", "leader", "status", "coverage", "live_ratio"], slice(period, period + 1)
        )
        active, leader, status, coverage, alive = (column[0] for column in row.values())
        if scene.measured:
            keys |= _cover(axes, scene, period, active, scale)
        notes += sensors.map_notes(scene)
        legend |= _nodes(axes, scene, period, active, leader, status, scale)
        legend |= _routes(axes, trace, scene, period, scale) | ground.draw(axes, trace, scene, period)
        axes.set_title(
            printable(f"{title}: " + (f"{coverage:.1f} % covered" if scene.measured else f"{alive:.0f} % alive"))
        )
    first = {name: legend[name] for name in ("active", "alive", *_MARKS) if name in legend}
    return canvas.finish(figure, f"The end of period {period}", first | legend | keys, notes)


def _cover(axes: Axes, scene: Scene, period: int, active: Bools, scale: float) -> dict[str, Any]:
    demand, many = scene.demand, active.sum() > MOST_SHAPES
    region = ground.region(axes, scene, facecolor="none", linewidth=0, zorder=0)
    legend: dict[str, Any] = {"covered": Patch(fc=style.COVERED, ec=style.SKY), "hole": Patch(fc=style.HOLE)}
    if demand.targets is not None:
        covered, legend = scene.covered(period), {}
        for name, which, colour in (("target", covered, style.GREEN), ("target missed", ~covered, style.VERMILION)):
            look: dict[str, Any] = POINTS | {
                "marker": "D" if which is covered else "P",
                "color": colour,
                "markeredgecolor": "white",
            }
            size = 7 * ground.shrink(len(covered))
            (legend[name],) = axes.plot(*demand.targets[which].T, **look, markersize=size, label=name, zorder=5)
    elif scene.plain:  # One hole with the disks over it, so that the holes are exact at any zoom.
        region.set_facecolor(style.HOLE)
        across, centres = 2 * scene.footprints.sensing_range[active], scene.positions(period)[active]
        for face, edge in ((style.COVERED, "none"), ("none", style.SKY)):
            disks = EllipseCollection(across, across, 0, units="xy", offsets=centres, offset_transform=axes.transData)
            disks.set(facecolor=face, edgecolor=edge, linewidth=0.6 * scale, rasterized=many, zorder=1)
            axes.add_collection(disks, autolim=False).set_clip_path(region)
        return legend
    else:
        left, bottom, width, height = sensors.grid_box(scene)
        image = np.ma.masked_equal(demand.image(scene.covered(period).astype(int), 2), 2)
        colours, extent = ListedColormap([style.HOLE, style.COVERED]), (left, left + width, bottom, bottom + height)
        shown = axes.imshow(image, colours, vmin=0, vmax=1, origin="lower", extent=extent, interpolation="nearest")
        shown.set_clip_path(region)
    if scene.no_outlines is None:
        shapes = PolyCollection(scene.outlines(period, active), facecolors="none", edgecolors=style.SKY, zorder=1)
        shapes.set(linewidth=0.6 * scale, rasterized=many)
        axes.add_collection(shapes, autolim=False).set_clip_path(region)
        legend["reach of a sensor"] = Line2D([], [], color=style.SKY, linewidth=0.8)
    return legend


def _nodes(
    axes: Axes, scene: Scene, period: int, active: Bools, leader: Bools, status: Any, scale: float
) -> dict[str, Any]:
    points, legend = scene.positions(period), {}
    dead, crashed = (status == STATUSES.index(name) for name in ("OFF", "CRASHED"))
    active = active if scene.measured else ~(dead | crashed)
    for name, which in zip(_MARKS, (~(active | dead | crashed), dead, crashed, active, leader), strict=True):
        if which.any():
            mark, label = POINTS | _MARKS[name], name if scene.measured else _UNMEASURED.get(name, name)
            legend[label] = Line2D([], [], **mark)
            mark |= {key: scale * mark[key] for key in ("markersize", "markeredgewidth")}
            axes.plot(*points[which].T, **mark, label=label, zorder=4, rasterized=len(points) > MOST_SHAPES)
    return legend


def _routes(axes: Axes, trace: Trace, scene: Scene, period: int, scale: float) -> dict[str, Any]:
    """An arrow to each node's next hop. Clusters, chains and trees are all made of these."""
    if "periods/next_hop" not in trace:
        return {}
    (hops,) = trace.read("periods/next_hop", slice(period, period + 1))
    points, sinks = scene.positions(period), sensors.sinks(trace, period)
    posts = {len(points): sensors.station(trace)} | sinks
    places = dict(enumerate(points.tolist()))
    places |= {address: sensors.pinned(scene, place).tolist() for address, place in posts.items() if place}
    legend = {}
    for name, last, colour in (("next hop", False, style.ROUTE), ("hop to a sink", True, style.LAST_HOP)):
        nodes = [node for node, hop in enumerate(hops.tolist()) if hop in places and (hop in sinks) == last]
        if nodes:
            ways = np.array([places[hops[node]] for node in nodes]) - points[nodes]
            axes.quiver(*points[nodes].T, *ways.T, **_ARROWS, width=0.009 * scale, color=colour, label=name, zorder=3)
            legend[name] = Line2D([], [], color=colour, linewidth=0.9)
    return legend
