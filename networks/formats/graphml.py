"""GraphML. NetworkX's reader knows no line numbers and merges nodes that share an id, so it is read here."""

import contextlib
import io
from typing import NamedTuple

from pecnet.deployment import Deployment

from .contents import as_graph
from .markup import Element, parse_xml
from .records import Record, from_records
from .source import Source
from .table import Table


class Parsed(NamedTuple):
    nodes: list[Record]
    ids: list[str]
    edges: list[Record]
    about: Record
    directed: bool


def read_graphml(source: Source, root: Element) -> Table:
    graph = _graph(source, root)
    table = from_records(source, graph.nodes, graph.edges, graph.about)
    table.keys, table.directed = graph.ids, graph.directed
    return table


def parse(source: Source, text: str) -> Parsed:
    """The nodes, the edges and the graph, each with its data and the defaults of the keys."""
    return _graph(source, parse_xml(source, text))


def _graph(source: Source, root: Element) -> Parsed:
    if root.tag != "graphml":
        raise source.error(root.line, f"this XML is not GraphML: its root is <{root.tag}>")
    graphs, nodes = list(root.below("graph")), list(root.below("node"))
    if graphs[1:]:
        raise source.error(graphs[1].line, "a second graph starts here; a deployment is one flat graph")
    for hyperedge in root.below("hyperedge"):
        raise source.error(hyperedge.line, "a hyperedge cannot be a radio link")
    keys = {key.attributes.get("id", ""): key for key in root.below("key")}
    names = {name: key.attributes.get("attr.name") or name for name, key in keys.items()}
    defaults = [(names[name], key) for name, key in keys.items() if key.each("default")]

    def record(element: Element) -> Record:
        made = Record(element.line, element.attributes if element.tag in ("node", "edge") else {})
        for data in element.each("data"):
            name = names.get(key_id := data.attributes.get("key", ""), key_id)
            if element.tag == "edge" and name in ("source", "target"):
                continue
            if name != "id" and made.get(name, data.text) != data.text:
                raise source.error(data.line, f"this {element.tag} has two values for {name!r}")
            made[name] = data.text
        for name, key in defaults:
            if key.attributes.get("for", "all") in (element.tag, "all"):
                made.setdefault(name, key.value("default"))
        for box in element.below("geometry") if element.tag == "node" else ():
            made["graphics"] = {"x": _centre(box, "x", "width"), "y": _centre(box, "y", "height")}
        return made

    about = Record(1)
    for element in (root, *graphs):
        about |= record(element)
    return Parsed(
        [record(node) for node in nodes],
        [node.attributes.get("id", "") for node in nodes],
        [record(edge) for edge in root.below("edge")],
        about,
        any(graph.attributes.get("edgedefault") == "directed" for graph in graphs),
    )


def _centre(box: Element, corner: str, side: str) -> float | str | None:
    """yEd gives the top left corner of a node's box."""
    with contextlib.suppress(KeyError, ValueError):
        return float(box.attributes[corner]) + float(box.attributes.get(side, 0)) / 2
    return box.attributes.get(corner)


def write_graphml(deployment: Deployment) -> bytes:
    import networkx as nx

    nx.write_graphml_xml(as_graph(deployment), data := io.BytesIO())
    return data.getvalue()
