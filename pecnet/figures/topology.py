"""A network's nodes and links: on the field for sensors, else as a graph."""

import math

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from pecnet.analysis.metrics import is_sensor_run
from pecnet.analysis.scene import Scene
from pecnet.coverage.arrays import Floats
from pecnet.deployment.links import radio_links
from pecnet.figures import canvas, graph, ground, sensors, style
from pecnet.figures.ground import MOST_SHAPES
from pecnet.figures.selection import Selection
from pecnet.printing import printable
from pecnet.trace import Trace

_MOST_NAMES = 300
_MOST_LINKS = 300_000


def topology(selection: Selection) -> Figure:
    ((trace, title),) = selection.examples(1)
    if not is_sensor_run(trace):
        return graph.figure(trace, title)
    scene = Scene(trace)
    if not scene.placed:
        return _unplaced(trace, title)
    nodes = trace.table("nodes", ["name", "initial_energy"])
    points, links = scene.positions(), _links(trace, scene)
    width, height = ground.size(trace, 7.4)
    figure, (axes,) = canvas.panels(1, 1, (width + 0.8, height))
    legend = ground.draw(axes, trace, scene, None, numbered=True)
    notes = ["The nodes move: this is time 0." * scene.moves]
    notes += ["The large grey numbers are those of the subregions." * bool(axes.texts)]
    if links is None:
        notes.append("The links depend on the propagation model, and the trace holds none.")
    else:
        notes.append(
            f"{len(links):,} radio links; a node has {2 * len(links) / len(points):.1f} neighbours on average."
        )
        notes.append("They are too many to draw." * (len(links) > _MOST_LINKS))
    if links is not None and len(links) <= _MOST_LINKS:
        weight = float(np.clip(14 / np.sqrt(len(links) + 1), 0.2, 0.8))
        lines = LineCollection(list(points[links]), colors=style.SKY, linewidths=weight, alpha=0.25 + weight / 2)
        axes.add_collection(lines, autolim=False).set(rasterized=len(links) > MOST_SHAPES, zorder=1)
        legend["radio link"] = Line2D([], [], color=style.SKY, linewidth=0.8)
    if (targets := scene.demand.targets) is not None:
        size = 4 * ground.shrink(len(targets))
        (legend["target"],) = axes.plot(*targets.T, "D", color=style.VERMILION, markersize=size, zorder=3)
    energy, size = nodes["initial_energy"], 20 * ground.shrink(len(points)) ** 2
    finite = np.isfinite(energy).all()
    dots = axes.scatter(points[:, 0], points[:, 1], size, energy if finite else style.BLUE, linewidths=0, zorder=4)
    dots.set_rasterized(len(points) > MOST_SHAPES)
    if finite and np.ptp(energy):
        figure.colorbar(dots, cax=axes.inset_axes((1.02, 0, 0.02, 1)), label="Initial energy (J)")
    if len(points) <= _MOST_NAMES and max(map(len, nodes["name"])) * len(points) <= 3 * _MOST_NAMES:
        for name, point in zip(nodes["name"], points, strict=True):
            letters = 5 if len(points) > 60 else 7
            axes.annotate(printable(name), point, (2, 2), textcoords="offset points", fontsize=letters, zorder=5)
    return canvas.finish(figure, title, legend, notes)


def _unplaced(trace: Trace, title: str) -> Figure:
    """Measured links without positions: the links alone say where a node is drawn."""
    names, sinks = trace["nodes/name"].tolist(), list(sensors.sinks(trace))
    links = np.column_stack([trace["links/a"], trace["links/b"]]).astype(np.intp)
    network: nx.Graph[int] = nx.empty_graph(max([len(names) - 1, *sinks]) + 1)
    network.add_edges_from(links.tolist())
    points = np.array([point for _, point in sorted(_side_by_side(network).items())])
    figure, (axes,) = canvas.panels(1, 1, (7.2, 5.6))
    axes.add_collection(LineCollection(list(points[links]), colors=style.SKY, linewidths=0.7, label="links"))
    legend = {"usable link": Line2D([], [], color=style.SKY, linewidth=0.8)}
    (legend["node"],) = axes.plot(*points[: len(names)].T, "o", color=style.BLUE, markersize=4)
    if sinks:
        (legend["sink"],) = axes.plot(*points[sinks].T, "v", color=style.BLACK, markerfacecolor=style.YELLOW, ms=10)
    for name, point in zip(names, points, strict=False) if len(names) <= _MOST_NAMES else ():
        axes.annotate(printable(name), point, (3, 3), textcoords="offset points", size=7, path_effects=style.halo())
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    notes = [
        f"{len(links):,} links are usable both ways at time 0.",
        "The positions are not known: places mean nothing.",
    ]
    return canvas.finish(figure, title, legend, notes)


def _side_by_side(network: "nx.Graph[int]") -> dict[int, Floats]:
    """Each connected group in a square as large as its share of the nodes, in rows."""
    places: dict[int, Floats] = {}
    x = top = bottom = 0.0
    for group in sorted(nx.connected_components(network), key=len, reverse=True):
        side = math.sqrt(len(group))
        if x + side > 1.4 * math.sqrt(len(network)):
            x, top = 0.0, bottom
        layout = nx.kamada_kawai_layout if len(group) <= _MOST_NAMES else nx.circular_layout
        for node, point in layout(network.subgraph(group)).items():
            places[node] = np.array([x + side / 2, top - side / 2]) + 0.45 * side * np.asarray(point)
        x, bottom = x + side, min(bottom, top - side)
    return places


def _links(trace: Trace, scene: Scene) -> NDArray[np.intp] | None:
    """Between sensor nodes, or None if they are not known."""
    if "links" in trace.tables and len(trace["links/a"]):
        links = np.column_stack([trace["links/a"], trace["links/b"]])
        return np.asarray(links[links.max(axis=1) < len(scene.positions())])
    if any(key.endswith(".propagation.typename") and text != "UnitDisk" for key, text in trace.parameters.items()):
        return None
    return radio_links(scene.positions(), trace["nodes/communication_range"])
