"""One sensor's perimeter: the disks that cut it, and its coverage intervals with their levels."""

from collections.abc import Sequence
from math import pi, tau

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch, Rectangle
from matplotlib.path import Path

from pecnet.analysis.node_values import node_texts
from pecnet.analysis.scene import Scene
from pecnet.coverage import polygons
from pecnet.coverage.arrays import Floats
from pecnet.coverage.field import Field
from pecnet.coverage.perimeter import Intervals, coverage_intervals
from pecnet.errors import InputError
from pecnet.figures import canvas, style
from pecnet.figures.selection import Selection
from pecnet.figures.sensors import node_index, subregions
from pecnet.printing import printable

_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.ORANGE, style.PINK, style.SKY, style.WINE, style.OLIVE)
_DROPPED = "#E6E6E6"
_MOST_NEIGHBOURS = 60


def perimeter(selection: Selection, node: int | str = 0) -> Figure:
    ((trace, title),) = selection.examples(1)
    index, nodes = node_index(trace, node), trace.table("nodes")
    scene, cells, subregion = Scene(trace), subregions(trace), nodes["subregion"][index]
    if not scene.footprints.is_disk or scene.no_outlines:
        cause = "perimeters are those of plain disks, and these nodes have other sensing units"
        raise InputError(f"{trace}: {cause}; --kind field shows what they cover")
    together = nodes["subregion"] == subregion if len(cells) else np.ones(len(nodes["x"]), bool)
    peers = [index, *(int(peer) for peer in np.flatnonzero(together) if peer != index)]
    points, radii = scene.positions()[peers], nodes["sensing_range"][peers]
    outside = node_texts(trace, "protocol.drop_outside")[index].strip('"') or "field"
    covers_own = node_texts(trace, "protocol.covers_own_perimeter")[index] != "false"
    within = None if outside == "nowhere" else scene.demand.field
    if outside == "subregion":
        within = Field(*cells[subregion].tolist())
    boundary = scene.demand.boundary if within else None
    intervals = coverage_intervals(points, radii, within, covers_own=covers_own, of=[0], boundary=boundary)
    whole = coverage_intervals(points, radii, None, of=[0])
    shown = np.flatnonzero(whole.members.any(axis=0)).tolist()  # The sensor itself, then those that cover some of it.
    if len(shown) - 1 > _MOST_NEIGHBOURS:
        cause = f"{len(shown) - 1} neighbours cut the perimeter of node {node}, and {_MOST_NEIGHBOURS} can be drawn"
        raise InputError(f"{trace}: {cause}")
    names = [printable(nodes["name"][peers[each]]) for each in shown]
    colours = [style.BLACK, *(_COLOURS[rank % len(_COLOURS)] for rank in range(len(shown) - 1))]

    figure = canvas.Picture(figsize=(10.4, max(4.2, 1.8 + 0.17 * len(shown))))
    panels = figure.subplot_mosaic("ab;ac", width_ratios=[1, 1.3], height_ratios=[max(4, len(shown)), 5.5])
    _disks(panels["a"], points[shown], radii[shown], names, colours, intervals, within)
    if boundary is not None:  # Grey over all but the inside of the boundary.
        import shapely

        (left, right), (low, high) = panels["a"].get_xlim(), panels["a"].get_ylim()
        outer = shapely.box(left - 1, low - 1, right + 1, high + 1).difference(boundary)
        rings = (Path(ring, closed=True) for ring in polygons.rings(outer))
        panels["a"].add_patch(PathPatch(Path.make_compound_path(*rings), fc=_DROPPED, ec=style.GREY, lw=0.8, zorder=1))
    _arcs(panels["b"], whole, shown, names, colours, covers_own)
    _levels(panels["c"], intervals)
    dropped = (
        _spans(intervals.end, np.append(intervals.start[1:], intervals.start[:1] + tau)) if intervals else [(0, tau)]
    )
    for axes in panels["b"], panels["c"]:
        for start, end in dropped:
            axes.axvspan(start, end, color=_DROPPED, alpha=0.75, linewidth=0, zorder=2.5)
        axes.vlines(intervals.start, 0, 1, "#BBBBBB", linewidth=0.4, transform=axes.get_xaxis_transform(), zorder=0)
        axes.set_xticks(np.arange(5) * pi / 2, ["0", "π/2", "π", "3π/2", "2π"])
        axes.set_xlim(0, tau)
    legend = {"end of an interval": Line2D([], [], color=style.BLACK, marker="o", mfc="white", ms=4, ls="none")}
    heading = f"{title}: node {names[0]} among " + (
        f"the sensors of subregion {subregion}" if len(cells) else "all sensors"
    )
    own = f"node {names[0]} itself {'included' if covers_own else 'not counted'}"
    note = f"{len(intervals)} coverage intervals. The level of one is the number of sensors that cover it, {own}."
    notes = [note, "The nodes move: this is time 0." * scene.moves]
    notes.append("The run's coverage is that of its targets, not of perimeters." * (scene.demand.targets is not None))
    if scene.demand.k > 1:
        legend[f"k = {scene.demand.k}"] = panels["c"].axhline(scene.demand.k, color=style.VERMILION, linewidth=1)
    beyond = {f"outside the {outside}, where arcs are dropped": Patch(color=_DROPPED)} if within else {}
    return canvas.finish(figure, heading, {**legend, **beyond}, notes)


def _spans(starts: Floats, ends: Floats) -> list[tuple[float, float]]:
    """Arcs as pieces of [0, 2 pi]."""
    pieces = [(max(a - turn, 0), min(b - turn, tau)) for a, b in zip(starts, ends, strict=True) for turn in (0, tau)]
    return sorted((start, end) for start, end in pieces if end - start > 1e-8)


def _disks(
    axes: Axes,
    points: Floats,
    radii: Floats,
    names: Sequence[str],
    colours: Sequence[str],
    intervals: Intervals,
    within: Field | None,
) -> None:
    def on_perimeter(angles: Floats) -> Floats:
        return np.array([points[0, 0] + radii[0] * np.cos(angles), points[0, 1] + radii[0] * np.sin(angles)])

    low, high = (points - 1.05 * radii[:, None]).min(axis=0), (points + 1.05 * radii[:, None]).max(axis=0)
    low, high = (low + high) / 2 + np.array([[-0.5], [0.5]]) * (high - low).max()
    if within:
        axes.set_facecolor(_DROPPED)
        axes.add_patch(Rectangle((within.x, within.y), within.width, within.height, fc="white", ec=style.GREY, lw=0.8))
    around = on_perimeter(np.linspace(0, tau, 60)).T
    labels = _label_places(points, around, 0.04 * (high - low).max())
    halo = style.halo()
    for (x, y), radius, name, colour, (u, v) in zip(points, radii, names, colours, labels, strict=True):
        axes.add_patch(Circle((x, y), radius, fill=False, edgecolor=colour, linewidth=0.7, alpha=0.8))
        axes.plot(x, y, "o", color=colour, markersize=4, zorder=5)
        axes.text(
            u, v, name, ha="center", va="center", color=colour, size=8, weight="bold", path_effects=halo, zorder=6
        )
    axes.add_patch(Circle(tuple(points[0]), radii[0], color=style.BLUE, alpha=0.08, linewidth=0))
    for start, end in zip(intervals.start, intervals.end, strict=True):
        axes.plot(*on_perimeter(np.linspace(start, end, 90)), color=style.BLACK, linewidth=2.2, zorder=3)
    if len(intervals) > 1 or (intervals.end - intervals.start).sum() < tau - 1e-8:
        ends = on_perimeter(np.append(intervals.start, intervals.end))
        axes.plot(*ends, "o", color=style.BLACK, markerfacecolor="white", markersize=4, markeredgewidth=0.8, zorder=4)
    axes.plot(points[0, 0] + [0, radii[0]], [points[0, 1]] * 2, ":", color=style.BLACK, linewidth=0.7)
    axes.set(xlabel="x (m)", ylabel="y (m)", xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_title("(a) Sensing disks; the dotted radius is angle 0")


def _label_places(points: Floats, obstacles: Floats, distance: float) -> list[Floats]:
    """Beside each point, on the side that is furthest from the other points, the obstacles and the labels so far."""
    angles = np.arange(1, 9) * pi / 4
    sides = distance * np.column_stack([np.cos(angles), 0.8 * np.sin(angles)])
    places: list[Floats] = []
    for index, point in enumerate(points):
        others = np.vstack([np.delete(points, index, axis=0), obstacles, *places])
        places.append(point + sides[np.linalg.norm((point + sides)[:, None] - others, axis=2).min(axis=1).argmax()])
    return places


def _arcs(
    axes: Axes, whole: Intervals, shown: Sequence[int], names: Sequence[str], colours: Sequence[str], covers_own: bool
) -> None:
    for row, sensor in list(enumerate(shown))[0 if covers_own else 1 :]:
        covered = whole.members[:, sensor]
        starts, ends = whole.start[covered & ~np.roll(covered, 1)], whole.end[covered & ~np.roll(covered, -1)]
        start, end = (starts[0], starts[0] + (ends[0] - starts[0]) % tau) if len(starts) else (0, tau)
        pieces = [(a, b - a) for a, b in _spans(np.array([start]), np.array([end]))]
        axes.broken_barh(pieces, (row - 0.33, 0.66), color=colours[row], linewidth=0, label=names[row])
        # The paper's left and right points, as the neighbour sees them.
        for letter, angle, side, room in (("L", start, 1, tau - start), ("R", end % tau, -1, end % tau)):
            if len(starts) and min(end - start, 2 * room) > 0.25:
                axes.text(angle + side * 0.065, row + 0.04, letter, ha="center", va="center", color="white", size=6.5)
    axes.set_yticks(range(len(shown)), names, fontsize=8)
    axes.tick_params(axis="y", length=0)
    axes.set(ylabel="Sensor", ylim=(len(shown) - 0.4, -0.6))
    axes.set_title("(b) The arc that each sensor covers, from its left point to its right")


def _levels(axes: Axes, intervals: Intervals) -> None:
    levels = intervals.members.sum(axis=1)
    for start, end, level in zip(intervals.start, intervals.end, levels, strict=True):
        for a, b in _spans(np.array([start]), np.array([end])):
            axes.bar(a, level, b - a, align="edge", color="#BBD7EA", edgecolor=style.BLUE, linewidth=0.5)
            if b - a > 0.085 * len(str(level)):
                axes.annotate(
                    str(level), ((a + b) / 2, level), (0, 1.5), textcoords="offset points", ha="center", size=7
                )
    axes.set(xlabel="Angle on the perimeter, anticlockwise (rad)", ylabel="Level (sensors)")
    axes.set_ylim(0, 1.2 * levels.max(initial=1))
    axes.yaxis.set_major_locator(canvas.whole_numbers())
    axes.set_title("(c) Maximum coverage level of each interval")
