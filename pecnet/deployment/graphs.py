"""Deployments to and from NetworkX graphs."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import networkx as nx
import numpy as np

from pecnet.coverage.field import FIELD_KEYS, Field
from pecnet.deployment.deployment import ENERGY, PLAIN_NAMES, Deployment, bounding_field, plain_value
from pecnet.errors import InputError, PecnetWarning
from pecnet.limits import NODES
from pecnet.values.expressions import parse

_KEYS = {"energy": ENERGY} | {name: key for key, (name, _) in PLAIN_NAMES.items()} | {key: key for key in PLAIN_NAMES}


def attribute_name(key: str) -> str:
    """What a node value is called in a graph or a file."""
    return PLAIN_NAMES[key][0] if key in PLAIN_NAMES else f"node.{key}"


def to_graph(deployment: Deployment) -> nx.Graph[str]:
    graph: nx.Graph[str] = nx.Graph()
    graph.graph.update(zip(FIELD_KEYS, map(float, attrs.astuple(deployment.field)), strict=True))
    names = deployment.names
    for name, (x, y) in zip(names, deployment.positions.tolist(), strict=True):
        graph.add_node(name, x=x, y=y)
    for key, values in deployment.node_values.items():
        given = {name: plain_value(value) for name, value in zip(names, values, strict=True) if value is not None}
        nx.set_node_attributes(graph, given, attribute_name(key))
    if deployment.links is not None:
        graph.graph["keep_edges"] = 1  # tells "no links" from "links by range" when there are no edges
        graph.add_edges_from((names[a], names[b]) for a, b in deployment.links.tolist())
    return graph


def from_graph(graph: nx.Graph[Any]) -> Deployment:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if not len(graph):
        raise InputError("the graph has no nodes")
    NODES.check(len(graph))
    index = {node: number for number, node in enumerate(graph)}
    places = [_place(node, data) for node, data in graph.nodes(data=True)]
    if any(len(place) > 2 for place in places):
        warnings.warn("the graph's z coordinate is dropped: the field is flat", PecnetWarning, stacklevel=3)
    if graph.is_directed() and not all(graph.has_edge(b, a) for a, b in graph.edges()):
        warnings.warn("the graph's one-way edges become two-way links", PecnetWarning, stacklevel=3)
    positions = np.array([place[:2] for place in places])
    values: dict[str, list[object]] = {}
    unread: dict[object, None] = {}
    for node, data in graph.nodes(data=True):
        for name, value in data.items():
            dotted = str(name).replace("__", ".")  # as GML spells it
            if key := _KEYS.get(name) or (dotted.startswith("node.") and dotted.removeprefix("node.")):
                if key not in values:
                    values[key] = [None] * len(graph)
                try:
                    values[key][index[node]] = _value(value)
                except InputError as error:
                    raise InputError(f"{name} of the graph's node {node!r}: {error}") from None
            elif isinstance(value, numbers.Real) and name not in ("x", "y", "z"):
                unread[name] = None
    if unread:
        known = ", ".join(name for name, _ in PLAIN_NAMES.values())
        cause = f"the graph's node attributes {', '.join(map(str, unread))} are not used"
        warnings.warn(f"{cause}; those read are {known} and node.KEY", PecnetWarning, stacklevel=3)
    links = [(index[a], index[b]) for a, b in graph.edges()]
    keep = graph.graph.get("keep_edges", bool(links))
    return Deployment(
        graph, positions, _field(graph.graph) or bounding_field(positions), links if keep else None, values
    )


def _place(node: object, data: Mapping[str, Any]) -> list[float]:
    given = [data[axis] for axis in "xyz" if axis in data] if "x" in data and "y" in data else data.get("pos")
    if given is None:
        raise InputError(f"the graph's node {node!r} has no position: give it x and y, or pos")
    try:
        place = [float(part) for part in (given.strip("()[]!").split(",") if isinstance(given, str) else given)]
    except (TypeError, ValueError, OverflowError):
        place = []
    if len(place) not in (2, 3) or not all(map(math.isfinite, place[:2])):
        raise InputError(f"the position of the graph's node {node!r} must be two finite numbers, not {given!r}")
    return place


def _value(value: object) -> object:
    if not isinstance(value, str):
        return value.item() if isinstance(value, np.generic) else value
    try:
        return float(value)
    except ValueError:
        return parse(value)


def _field(data: Mapping[str, Any]) -> Field | None:
    if "field_width" not in data or "field_height" not in data:
        return None
    try:
        return Field(*(float(data.get(key, 0)) for key in FIELD_KEYS))
    except (TypeError, ValueError):
        raise InputError(f"the graph's {', '.join(FIELD_KEYS)} must be numbers of metres") from None
