"""A graph as a wired network needs it: vertices and edges with their attributes as given, and no field."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

import attrs

from pecnet.errors import InputError

_AXES = (("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))


@attrs.frozen
class Edge:
    source: int
    target: int
    directed: bool
    attributes: Mapping[str, Any]
    #: How a message names it: its file and line, or its ends.
    where: str


@attrs.frozen
class Wiring:
    names: list[str]
    vertices: list[Mapping[str, Any]]
    edges: list[Edge]
    about: Mapping[str, Any] = attrs.Factory(dict)
    #: The file that it was read from. A number from Python is in SI units, and one in a file has to say.
    file: str | None = None

    @classmethod
    def of(cls, graph: Any) -> "Wiring":
        """From a NetworkX graph of any of the four kinds."""
        if isinstance(graph, Wiring):
            return graph
        if not hasattr(graph, "is_directed"):
            raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
        place = {vertex: index for index, vertex in enumerate(graph)}
        edges = [
            Edge(place[a], place[b], graph.is_directed(), attributes, f"the edge from {a!r} to {b!r}")
            for a, b, attributes in graph.edges(data=True)
        ]
        return cls([str(vertex) for vertex in graph], [graph.nodes[vertex] for vertex in graph], edges, graph.graph)

    def numbered(self) -> "Wiring":
        """Vertices that are named 0 to n - 1 in some order, put in that order, so that each is at its own address."""
        numbers = [str(number) for number in range(len(self.names))]
        if self.names == numbers or set(self.names) != set(numbers):
            return self
        new = [int(name) for name in self.names]
        vertices = [self.vertices[old] for old in sorted(range(len(new)), key=new.__getitem__)]
        edges = [attrs.evolve(edge, source=new[edge.source], target=new[edge.target]) for edge in self.edges]
        return attrs.evolve(self, names=numbers, vertices=vertices, edges=edges)

    def position(self, vertex: int) -> tuple[float, float]:
        """Where to draw a vertex, in whatever unit it has; NaN if it has no position."""
        given = {str(name).casefold(): value for name, value in self.vertices[vertex].items()}
        drawn = given.get("graphics")
        pairs = [(given.get(x), given.get(y)) for x, y in _AXES] + [given.get("pos"), given.get("position")]
        for pair in [*pairs, (drawn.get("x"), drawn.get("y")) if isinstance(drawn, dict) else None]:
            try:
                x, y, *_ = map(float, pair.strip("()[]! ").split(",") if isinstance(pair, str) else pair)  # type: ignore[arg-type]
            except (TypeError, ValueError):
                continue
            if math.isfinite(x + y):
                return x, y
        return math.nan, math.nan

    def digest(self) -> str:
        """Tells one graph from another in a run's parameters."""
        return hashlib.sha256(repr(self).encode()).hexdigest()
