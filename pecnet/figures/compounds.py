"""A compound's submodules and their connections, as a block diagram. A list of submodules is one stack."""

from collections import Counter, defaultdict
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from pecnet.coverage.arrays import Floats
from pecnet.figures import canvas, style
from pecnet.figures.selection import Selection
from pecnet.figures.structure import Structure, stem
from pecnet.printing import printable

_BOX = np.array([1.3, 0.5])  # All sizes are in inches.
_PITCH = np.array([2.5, 0.95])
_MOST_COMPOUNDS = 4
_NOTE = "A stack is a list of submodules, a shaded box a compound, and a grey tag a gate of the compound itself."

#: The box and the gate at each end, and whether messages go both ways. A gate of the compound is a box named ".gate".
Wire = tuple[str, str, str, str, bool]


def modules(selection: Selection, module: str | None = None) -> Figure:
    ((trace, title),) = selection.examples(1)
    shown = [first := Structure(trace, module)]
    if module is None:  # Each type of compound once.
        kinds = {first.modules[path]["type"]: path for path in reversed(first.opened) if path != first.path}
        shown += [Structure(trace, path) for path in reversed(kinds.values())]
    notes = [
        _NOTE,
        *[f"{len(shown) - _MOST_COMPOUNDS} more types of compound are left out; choose one with --module."]
        * (len(shown) > _MOST_COMPOUNDS),
    ]
    drawings = [
        (structure, wires := _wires(structure), _places(structure, wires)) for structure in shown[:_MOST_COMPOUNDS]
    ]
    sizes = np.array([np.max([*places.values(), np.zeros(2)], axis=0) + _BOX + (0.5, 0.7) for *_, places in drawings])
    figure = canvas.Picture(figsize=(max(4.5, sizes[:, 0].max()) + 0.2, (sizes[:, 1] + 0.3).sum()))
    panels = figure.subplots(len(drawings), squeeze=False, height_ratios=list(sizes[:, 1]))[:, 0]
    for axes, (structure, wires, places), size in zip(panels, drawings, sizes, strict=True):
        _draw_wires(axes, wires, places, _draw_boxes(axes, structure, places))
        low = -_BOX / 2 - (0.25, 0.4)
        axes.set(xlim=(low[0], low[0] + size[0]), ylim=(low[1] + size[1], low[1]), xticks=[], yticks=[], aspect="equal")
        axes.set_anchor("W")
        axes.spines[:].set(visible=True, color="#BBBBBB")
        kind = structure.modules[structure.model]["type"]
        axes.set_title(printable(kind if kind == structure.model else f"{structure.model}: {kind}"))
    return canvas.finish(figure, title, {}, notes)


def _wires(structure: Structure) -> Counter[Wire]:
    def end(row: dict[str, Any], side: str) -> tuple[str, str]:
        gate = stem(row[f"{side}_gate"])
        return (stem(row[side]), gate) if row[side] else (f".{gate}", "")

    return Counter((*end(row, "source"), *end(row, "target"), row["two_way"]) for row in structure.connections)


def _places(structure: Structure, wires: Counter[Wire]) -> dict[str, Floats]:
    """Connected boxes stand in columns, by their distance from one end. The others fill rows below them."""
    graph = nx.Graph([(a, b) for a, _, b, _, _ in wires])
    names = list(dict.fromkeys([*map(stem, structure.parts), *graph]))
    fed = {b for a, _, b, _, two_way in wires if not two_way and a != b}
    places: dict[str, Floats] = {}
    top = 0
    for members in sorted(nx.connected_components(graph), key=lambda members: min(map(names.index, members))):
        reach = {name: max(nx.single_source_shortest_path_length(graph, name).values()) for name in members}
        root = min(members, key=lambda name: (-reach[name], name in fed, names.index(name)))
        columns = [sorted(column, key=names.index) for column in nx.bfs_layers(graph, root)]
        rows = max(map(len, columns))
        for x, column in enumerate(columns):
            places |= {name: _PITCH * (x, top + y + (rows - len(column)) / 2) for y, name in enumerate(column)}
        top += rows
    across = max(4, int(max((x for x, _ in places.values()), default=0) // 1.5) + 1)
    for rank, name in enumerate([name for name in names if name not in places]):
        places[name] = np.array([1.5 * (rank % across), _PITCH[1] * top + 0.7 * (rank // across)])
    return places


def _draw_boxes(axes: Axes, structure: Structure, places: dict[str, Floats]) -> dict[str, FancyBboxPatch]:
    members: dict[str, list[dict[str, Any]]] = defaultdict(list)
    boxes = {}
    for name, row in structure.parts.items():
        members[stem(name)].append(row)
    for name, centre in places.items():
        rows, many = members[name], name not in structure.parts and not name.startswith(".")
        size = _BOX if rows else _BOX * (0.7, 0.55)
        face = style.FAINT if not rows else style.COVERED if rows[0]["compound"] else "white"
        for shift in (0.08, 0.04, 0) if many else (0,):
            corner = centre - size / 2 + (shift, -shift)
            box = FancyBboxPatch(
                tuple(corner), size[0], size[1], "round,pad=0,rounding_size=0.06", fc=face, lw=0.8, zorder=3
            )
            box.set_edgecolor(style.BLUE if rows else style.GREY)
            axes.add_patch(box)
        depth = 0.08 * many  # Arrows end at the back of a stack.
        boxes[name] = FancyBboxPatch(tuple(centre - size / 2), size[0] + depth, size[1], "square,pad=0", visible=False)
        axes.add_patch(boxes[name])
        lines = [(name.lstrip(".") + (f"[{rows[0]['members']:,}]" if many else ""), -0.09 * bool(rows), "bold")]
        lines += [(", ".join(dict.fromkeys(row["type"] for row in rows)), 0.11, "normal")] * bool(rows)
        for text, shift, weight in lines:
            letters = min(8.5, 140 / len(text))
            axes.text(
                centre[0],
                centre[1] + shift,
                printable(text),
                ha="center",
                va="center",
                size=letters,
                weight=weight,
                zorder=4,
            )
    return boxes


def _draw_wires(axes: Axes, wires: Counter[Wire], places: dict[str, Floats], boxes: dict[str, FancyBboxPatch]) -> None:
    between = defaultdict(list)
    for wire in wires:
        between[frozenset((wire[0], wire[2]))].append(wire)
    for parallel in between.values():
        for rank, wire in enumerate(parallel):
            a, out, b, into, two_way = wire
            look: dict[str, Any] = {"arrowstyle": "<|-|>" if two_way else "-|>", "mutation_scale": 8, "linewidth": 0.8}
            shift = np.array([0, min(0.26, 0.42 / len(parallel)) * (rank - (len(parallel) - 1) / 2)])
            here, there = places[a] + shift, places[b] + shift
            if a == b:
                here, there = (places[a] + (side * (0.25 + 0.15 * rank), -0.33) for side in (1, -1))
                look["connectionstyle"] = "arc3,rad=0.6"
            else:
                look |= {"patchA": boxes[a], "patchB": boxes[b]}
            axes.add_patch(FancyArrowPatch(tuple(here), tuple(there), color="#333333", **look))
            gates = [out, into] if here[0] <= there[0] else [into, out]
            text = " · ".join(filter(None, gates)) + f" ({wires[wire]:,})" * (wires[wire] > 1)
            x, y = (here + there) / 2 - (0, 0.2 if a == b else 0.03)
            axes.text(
                x, y, printable(text), ha="center", va="bottom", size=6.5, color=style.GREY, path_effects=style.halo()
            )
