"""Graph files, for networks that need their edges and no positions: GraphML, GML, node-link JSON and edge lists."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from pecnet.deployment.wiring import Edge, Wiring
from pecnet.limits import NODES
from pecnet.text import tidy

from . import gml, graphml, json_file
from .edge_list import read_edge_list
from .records import Record
from .source import Source, shown
from .table import as_cell, as_name

_GML = re.compile(r"^\s*graph\s*\[", re.IGNORECASE | re.MULTILINE)
_ENDS = (("source", "from"), ("target", "to"))
_TRUTH = {"true": True, "1": True, "directed": True, "false": False, "0": False, "undirected": False}


def read_wiring(source: Source) -> Wiring:
    """The format is told from the content."""
    text, assumed = source.plain_text()
    if assumed:
        source.notice(None, f"not UTF-8, so read as Windows-1252; for another, {source.option('encoding', 'cp1251')}")
    if re.match(r"\s*<[?!\w]", text):
        found = graphml.parse(source, text)
        return _assemble(source, found.ids, found.nodes, found.edges, found.about, found.directed)
    if re.match(r"\s*([{\[]|/[/*])", text):
        return _from_node_link(source, json_file.parse(source, text))
    if _GML.search(text):
        return _from_gml(source, gml.parse(source, text))
    edges = read_edge_list(source, text)
    first = {edge[end]: edge.line for edge in edges for end in ("source", "target")}
    return _assemble(source, list(first), [Record(line) for line in first.values()], edges, {}, False)


def _from_gml(source: Source, graph: Record) -> Wiring:
    nodes = graph.get("node", [])
    keys = [_key(node.member("id", "label")) for node in nodes]
    return _assemble(source, keys, nodes, graph.get("edge", []), graph, _directed(source, graph, False))


def _from_node_link(source: Source, document: Any) -> Wiring:
    if isinstance(document, Record) and document.member("nodes") is None and isinstance(document.get("graph"), Record):
        document = document["graph"]
    line = getattr(document, "line", 1)
    members = (("nodes",), ("edges", "links"))
    parts: list[Any] = [document.member(*names) if isinstance(document, Record) else None for names in members]
    if not all(isinstance(part, list) and all(isinstance(item, Record) for item in part) for part in parts):
        raise source.error(line, 'expected node-link JSON: a list of objects under "nodes", and one under "edges"')
    if document.member("edges") is not None and document.member("links") is not None:
        raise source.error(line, 'this has both "edges" and "links"; keep one')
    nodes, edges = parts
    keys = [_key(node.member("id")) for node in nodes]
    if not any(keys):  # D3's own form, whose edges count the nodes or give their names
        counted = all(isinstance(edge.member(*_ENDS[0]), int) for edge in edges)
        keys = [str(place) if counted else _key(node.member("name")) for place, node in enumerate(nodes)]
    graph = document.member("graph")
    about = document | (graph if isinstance(graph, dict) else {})
    return _assemble(source, keys, nodes, edges, about, _directed(source, document, False))


def _assemble(
    source: Source,
    keys: Sequence[str],
    nodes: Sequence[Record],
    edges: Sequence[Record],
    about: Mapping[str, Any],
    directed: bool,
) -> Wiring:
    NODES.check(len(nodes), str(source.path))
    if not nodes:
        raise source.error(1, "there are no nodes")
    place: dict[str, int] = {}
    for key, node in zip(map(tidy, keys), nodes, strict=True):
        if not key:
            raise source.error(node.line, "this node has no id")
        if key in place:
            raise source.error(node.line, f"the id {shown(key)} is that of the node in line {nodes[place[key]].line}")
        place[key] = len(place)
    joined = []
    for edge in edges:
        ends = [_key(edge.get(names[0], edge.member(*names))) for names in _ENDS]
        for (role, _), end in zip(_ENDS, ends, strict=True):
            if end not in place:
                cause = f"'s {role} is {shown(end)}, and no node has that id" if end else f" has no {role}"
                raise source.error(edge.line, f"this edge{cause}")
        own = {name: value for name, value in edge.items() if name.casefold() not in (*_ENDS[0], *_ENDS[1], "directed")}
        where = f"{source.path}, line {edge.line}"
        joined.append(Edge(place[ends[0]], place[ends[1]], _directed(source, edge, directed), own, where))
    scalars = {name: value for name, value in about.items() if not isinstance(value, dict | list)}
    return Wiring(_names(list(place), nodes), list(nodes), joined, scalars, str(source.path))


def _names(keys: list[str], nodes: Sequence[Record]) -> list[str]:
    """The labels, if they are names and not classes. Topology Zoo repeats a few, which get their ids added."""
    labels = [_key(node.member("label", "name")) for node in nodes]
    counts = Counter(labels)
    if "" in counts or 2 * len(counts) <= len(labels):
        return keys
    return [label if counts[label] == 1 else f"{label} ({key})" for label, key in zip(labels, keys, strict=True)]


def _key(value: object) -> str:
    """JSON writes a vertex that is a tuple as a list."""
    return str(tuple(value)) if isinstance(value, list) else as_name(as_cell(value))


def _directed(source: Source, record: Record, otherwise: bool) -> bool:
    given = _key(record.member("directed")).casefold()
    if given and given not in _TRUTH:
        raise source.error(record.line, f"directed must be true or false, not {shown(given)}")
    return _TRUTH.get(given, otherwise)
