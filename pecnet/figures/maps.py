"""The field from above: its state at the end of a period, and its radio links."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from pecnet.analysis.summary import printable
from pecnet.analysis.tables import STATUSES
from pecnet.coverage.arrays import Floats
from pecnet.coverage.field import Field
from pecnet.deployment.links import radio_links
from pecnet.figures import canvas, style
from pecnet.figures.selection import Selection
from pecnet.figures.sensors import check_number, field_of
from pecnet.trace import Trace

_BORDERS: dict[str, Any] = {"linewidth": 0.6, "linestyle": (0, (4, 3))}
_POINTS: dict[str, Any] = {"linestyle": "none", "markeredgewidth": 0.8}
_MARKS: dict[str, dict[str, Any]] = {
    "asleep": {"marker": "o", "markersize": 3.4, "color": style.GREY, "markerfacecolor": "white"},
    "dead": {"marker": "x", "markersize": 4, "color": style.BLACK},
    "crashed": {"marker": "X", "markersize": 6, "color": "#882255", "markeredgewidth": 0},
    "active": {"marker": "o", "markersize": 4.6, "color": style.BLUE},
    "leader": {"marker": "s", "markersize": 8, "color": style.BLACK, "markerfacecolor": "none"},
    "base station": {"marker": "*", "markersize": 15, "color": style.BLACK, "markerfacecolor": "#F0E442"},
}
_MOST_FIELDS = 6
_MOST_NAMES = 300
_MOST_SHAPES = 5000  # More are stored as a picture, also in SVG and PDF.
_MOST_LINKS = 300_000


def field(selection: Selection, period: int = 0) -> Figure:
    runs = selection.examples(_MOST_FIELDS)
    size = _size(field_of(runs[0][0]), 7.0 if len(runs) == 1 else 5.0)
    figure, panels = canvas.panels(len(runs), 2, size)
    legend: dict[str, Any] = {}
    for axes, (trace, title) in zip(panels, runs, strict=True):
        legend |= _state(axes, trace, period, 1 if len(runs) == 1 else 0.75)
        coverage = trace["periods/coverage"][period]
        axes.set_title(printable(f"{title}: {coverage:.1f} % covered"))
    legend = {name: legend[name] for name in ("active", *_MARKS, "subregion") if name in legend}
    legend |= {"covered": Patch(facecolor=style.COVERED, edgecolor=style.SKY), "hole": Patch(facecolor=style.HOLE)}
    return canvas.finish(figure, f"The end of period {period}", legend)


def topology(selection: Selection) -> Figure:
    ((trace, title),) = selection.examples(1)
    nodes = trace.table("nodes")
    points = np.column_stack([nodes["x"], nodes["y"]])
    if "links" in trace.tables and len(trace["links/a"]):
        links = np.column_stack([trace["links/a"], trace["links/b"]])
    else:
        links = radio_links(points, nodes["communication_range"])
    width, height = _size(field_of(trace), 7.4)
    figure, (axes,) = canvas.panels(1, 1, (width + 0.8, height))
    legend = _ground(axes, trace, points, numbered=True)
    notes = [f"{len(links):,} radio links; a node has {2 * len(links) / len(points):.1f} neighbours on average."]
    if axes.texts:
        notes.append("The large grey numbers are those of the subregions.")
    if len(links) <= _MOST_LINKS:
        weight = float(np.clip(14 / np.sqrt(len(links) + 1), 0.2, 0.8))
        lines = LineCollection(list(points[links]), colors=style.SKY, linewidths=weight, alpha=0.25 + weight / 2)
        axes.add_collection(lines, autolim=False).set(rasterized=len(links) > _MOST_SHAPES, zorder=1)
        legend["radio link"] = Line2D([], [], color=style.SKY, linewidth=0.8)
    else:
        notes.append("They are too many to draw.")
    energy, size = nodes["initial_energy"], 20 * _shrink(len(points)) ** 2
    dots = axes.scatter(nodes["x"], nodes["y"], size, energy, cmap="viridis", linewidths=0, zorder=4)
    dots.set_rasterized(len(points) > _MOST_SHAPES)
    if np.ptp(energy):
        figure.colorbar(dots, cax=axes.inset_axes((1.02, 0, 0.02, 1)), label="Initial energy (J)")
    if len(points) <= _MOST_NAMES and max(map(len, nodes["name"])) * len(points) <= 3 * _MOST_NAMES:
        for name, point in zip(nodes["name"], points, strict=True):
            letters = 5 if len(points) > 60 else 7
            axes.annotate(printable(name), point, (2, 2), textcoords="offset points", fontsize=letters, zorder=5)
    return canvas.finish(figure, title, legend, notes)


def _size(area: Field, width: float) -> tuple[float, float]:
    """Inches for a map of that width, or narrower for a tall field."""
    ratio = float(np.clip(area.height / (area.width or 1), 0.15, 2))
    inner = min(width - 0.6, 0.75 * width / ratio)
    return max(inner + 0.6, 0.7 * width), inner * ratio + 0.8


def _shrink(nodes: int) -> float:
    return float(np.clip(np.sqrt(400 / nodes), 0.12, 1))


def _state(axes: Axes, trace: Trace, period: int, scale: float) -> dict[str, Any]:
    check_number(trace, "period", period, len(trace["periods/coverage"]))
    row = trace.table("periods", ["active", "leader", "status"], slice(period, period + 1))
    active, leader, status = (column[0] for column in row.values())
    x, y, radii = trace.table("nodes", ["x", "y", "sensing_range"]).values()
    points, area = np.column_stack([x, y]), field_of(trace)
    # The field is painted as one hole and the disks over it, so that the holes are exact at any zoom.
    ground = Rectangle((area.x, area.y), area.width, area.height, facecolor=style.HOLE, linewidth=0, zorder=0)
    axes.add_patch(ground)
    across, scale = 2 * radii[active], scale * _shrink(len(x))
    for face, edge in ((style.COVERED, "none"), ("none", style.SKY)):
        disks = EllipseCollection(
            across, across, 0, units="xy", offsets=points[active], offset_transform=axes.transData, zorder=1
        )
        disks.set(facecolor=face, edgecolor=edge, linewidth=0.6 * scale, rasterized=len(across) > _MOST_SHAPES)
        axes.add_collection(disks, autolim=False).set_clip_path(ground)
    legend = _ground(axes, trace, points, numbered=False)
    dead, crashed = (status == STATUSES.index(name) for name in ("OFF", "CRASHED"))
    states = {
        "asleep": ~(active | dead | crashed),
        "dead": dead,
        "crashed": crashed,
        "active": active,
        "leader": leader,
    }
    for name, which in states.items():
        if which.any():
            mark = _POINTS | _MARKS[name]
            legend[name] = Line2D([], [], **mark)
            mark |= {key: scale * mark[key] for key in ("markersize", "markeredgewidth")}
            axes.plot(x[which], y[which], **mark, label=name, zorder=4, rasterized=len(x) > _MOST_SHAPES)
    return legend


def _ground(axes: Axes, trace: Trace, points: Floats, numbered: bool) -> dict[str, Any]:
    """The field's border, the subregions, the base station and the axes. Returns their part of the legend."""
    area, results, legend = field_of(trace), trace.results, {}
    axes.add_patch(Rectangle((area.x, area.y), area.width, area.height, fill=False, linewidth=0.9, zorder=3))
    cells = np.column_stack(list(trace.table("subregions").values())) if "subregions" in trace.tables else np.empty(0)
    if 1 < len(cells) <= _MOST_SHAPES:
        across = [[(x, area.y), (x, area.y + area.height)] for x in np.unique(cells[:, 0])[1:]]
        along = [[(area.x, y), (area.x + area.width, y)] for y in np.unique(cells[:, 1])[1:]]
        axes.add_collection(LineCollection([*across, *along], colors=style.GREY, zorder=2, **_BORDERS)).set_alpha(
            _shrink(len(points))
        )
        legend["subregion"] = Line2D([], [], color=style.GREY, **_BORDERS)
    for index in range(len(cells) if numbered and 1 < len(cells) <= 64 else 0):
        x, y = cells[index, :2] + cells[index, 2:] / 2
        axes.text(x, y, str(index), ha="center", va="center", fontsize=17, color=style.GREY, alpha=0.4, zorder=2)
    corners = [(area.x, area.y), (area.x + area.width, area.y + area.height)]
    if results.get("station_x") is not None and results.get("station_y") is not None:
        corners.append(station := (results["station_x"], results["station_y"]))
        mark = _POINTS | _MARKS["base station"]
        (legend["base station"],) = axes.plot(*station, **mark, label="base station", zorder=6, clip_on=False)
    everything = np.concatenate([points, corners])
    rim = 0.015 * np.ptp(everything, axis=0).max() or 1
    low, high = everything.min(axis=0) - rim, everything.max(axis=0) + rim
    axes.set(xlabel="x (m)", ylabel="y (m)", xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.spines[:].set_visible(False)
    return legend
