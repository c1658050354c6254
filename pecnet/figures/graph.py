"""Any network as a graph: its submodules as vertices, and its links or connections as edges."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pecnet.analysis.scalars import module_results
from pecnet.coverage.arrays import Floats
from pecnet.errors import InputError
from pecnet.figures import canvas, style
from pecnet.figures.structure import Structure, stem
from pecnet.printing import printable
from pecnet.trace import Trace

_MOST_NAMES = 120
_MOST_PLACED = 2000  # vertices without a position
_FIRST_CHOICE = "busy:timeavg"


def figure(trace: Trace, title: str) -> Figure:
    structure = Structure(trace)
    links, given = structure.links(), structure.vertices()
    ends = {row[end] for row in structure.connections for end in ("source", "target")}
    # A single submodule that is connected to nothing, such as a monitor, is no vertex.
    wired = (part for part in structure.parts if part in ends or stem(part) != part or not ends)
    parts = [part for part in dict.fromkeys([*given, *wired]) if part not in links]
    members = {stem(part): row["members"] for part, row in structure.parts.items()}
    if not given and sum(members.values()) > len(structure.parts):
        raise InputError(f"{trace}: the network is too large for its trace to list every module; try --kind modules")
    rows = [(row["source"], row["target"], row["two_way"]) for row in structure.connections]
    edges = [*links.values(), *(row for row in rows if {*row[:2]} <= {*parts})]
    graph: nx.Graph[str] = nx.empty_graph(parts)
    graph.add_edges_from(edge[:2] for edge in edges)
    fixed = {part: (row["x"], row["y"]) for part, row in given.items() if math.isfinite(row["x"] + row["y"])}
    if len(parts) > _MOST_PLACED and len(fixed) < len(parts):
        raise InputError(f"{trace}: {len(parts):,} vertices are too many to lay out; give each a position")
    places = _places(graph, fixed)
    points = np.array([places[part] for part in parts])
    width, height = np.ptp(points, axis=0)
    figure, (axes,) = canvas.panels(1, 1, (7.2, 0.9 + 5.4 * min(1, height / (width or height or 1))))
    notes = [f"Vertices: {len(parts):,}. Edges: {graph.number_of_edges():,}."]
    notes += [f"The places of {len(parts) - len(fixed):,} vertices mean nothing."] * (len(fixed) < len(parts))
    segments = np.reshape([(places[a], places[b]) for a, b, _ in edges], (-1, 2, 2))
    axes.add_collection(LineCollection(list(segments), colors="#BBBBBB", linewidths=1, zorder=1, label="edges"))
    pairs = {edge[:2] for edge in edges}
    for (a, b, two_way), (here, there) in zip(edges, segments, strict=True):
        if not two_way and (b, a) not in pairs and len(edges) <= 500:
            head = {"arrowstyle": "-|>", "color": style.GREY, "linewidth": 0, "mutation_scale": 13}
            axes.annotate("", 0.4 * here + 0.6 * there, here, arrowprops=head, zorder=3)
    if result := _link_result(trace, structure, links):
        label, values = result
        halves = [(a, b if both else (a + b) / 2) for (a, b), (*_, both) in zip(segments, links.values(), strict=False)]
        lines = LineCollection(halves, array=values, cmap="viridis_r", linewidths=2.6 if len(halves) < 400 else 1)
        figure.colorbar(axes.add_collection(lines), cax=axes.inset_axes((1.02, 0.1, 0.02, 0.8)), label=printable(label))
        notes.append("A one-way link colours the half of its edge at its sender.")
    types = [structure.parts.get(part, structure.parts.get(f"{stem(part)}[0]", {})).get("type", "") for part in parts]
    legend: dict[str, Any] = {}
    for kind, look in style.looks(types).items():
        own, size = points[np.equal(types, kind)], float(np.clip(60 / math.sqrt(len(parts)), 2, 10))
        (legend[kind],) = axes.plot(*own.T, look.marker, color=look.colour, markersize=size, zorder=4, label=kind)
    for part in parts if len(parts) <= _MOST_NAMES else ():
        name, letters = printable(given[part]["name"] if part in given else part), 8 if len(parts) < 40 else 6
        axes.annotate(
            name, tuple(places[part]), (5, 5), textcoords="offset points", size=letters, path_effects=style.halo()
        )
    axes.margins(0.08)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    return canvas.finish(figure, title, legend, notes)


def _places(graph: "nx.Graph[str]", fixed: Mapping[str, tuple[float, float]]) -> dict[str, Floats]:
    known = {part: np.array(point) for part, point in fixed.items()}
    if len(known) == len(graph):
        return known
    if len(known) > 1 and (span := np.ptp(list(known.values()), axis=0).max()):
        low = np.min(list(known.values()), axis=0)
        scaled = {part: (point - low) / span for part, point in known.items()}
        found = nx.spring_layout(graph, 0.3 / math.sqrt(len(graph)), scaled, list(known), seed=0)
        return {part: low + span * np.asarray(point) for part, point in found.items()}
    if nx.is_tree(graph) and max(degree for _, degree in graph.degree) <= 2:  # A chain reads from left to right.
        end = next(part for part, degree in graph.degree if degree < 2)
        return {part: np.array([hops, 0.0]) for part, hops in nx.single_source_shortest_path_length(graph, end).items()}
    tidy = len(graph) <= 200 and nx.is_connected(graph)
    return dict(nx.kamada_kawai_layout(graph) if tidy else nx.spring_layout(graph, seed=0))


def _link_result(trace: Trace, structure: Structure, links: Mapping[str, object]) -> tuple[str, list[float]] | None:
    """A result that differs from link to link, with its label."""
    found: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for row in module_results(trace):
        if (part := structure.part_of(row["module"])) in links and math.isfinite(row["value"]):
            found[row["name"], row["unit"]][part] = row["value"]
    for name, unit in sorted(found, key=lambda key: key[0] != _FIRST_CHOICE):
        if len(set((values := found[name, unit]).values())) > 1:
            return name + f" ({unit})" * bool(unit), [values.get(link, math.nan) for link in links]
    return None
