"""A network's nodes and links: on the field for sensors, else as a graph."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from pecnet.analysis.metrics import is_sensor_run
from pecnet.analysis.scene import Scene
from pecnet.analysis.summary import printable
from pecnet.deployment.links import radio_links
from pecnet.figures import canvas, graph, ground, style
from pecnet.figures.ground import MOST_SHAPES
from pecnet.figures.selection import Selection
from pecnet.trace import Trace

_MOST_NAMES = 300
_MOST_LINKS = 300_000


def topology(selection: Selection) -> Figure:
    ((trace, title),) = selection.examples(1)
    if not is_sensor_run(trace):
        return graph.figure(trace, title)
    nodes, scene = trace.table("nodes", ["name", "initial_energy"]), Scene(trace)
    points, links = scene.positions(), _links(trace, scene)
    width, height = ground.size(trace, 7.4)
    figure, (axes,) = canvas.panels(1, 1, (width + 0.8, height))
    legend = ground.draw(axes, trace, scene, None, numbered=True)
    notes = ["The nodes move: this is time 0." * scene.moves]
    notes += ["The large grey numbers are those of the subregions." * bool(axes.texts)]
    if links is None:
        notes.append("The links depend on the propagation model, and the trace does not hold them.")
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


def _links(trace: Trace, scene: Scene) -> NDArray[np.intp] | None:
    """Between sensor nodes, or None if they are not known."""
    if "links" in trace.tables and len(trace["links/a"]):
        links = np.column_stack([trace["links/a"], trace["links/b"]])
        return np.asarray(links[links.max(axis=1) < len(scene.positions())])
    if any(key.endswith(".propagation.typename") and text != "UnitDisk" for key, text in trace.parameters.items()):
        return None
    return radio_links(scene.positions(), trace["nodes/communication_range"])
