"""GML. NetworkX's reader knows no line numbers for nodes and reads 1e-05 as 1, so it is parsed here."""

import html
import re

from pecnet.deployment import Deployment
from pecnet.errors import InputError
from pecnet.limits import VALUE_NESTING

from .contents import as_graph
from .records import Record, from_records
from .source import Source, shown
from .table import Table, as_cell, as_name

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_NUMPY = re.compile(r"^NP\.FLOAT[0-9]+\((.*)\)$")  # how NetworkX writes a numpy number


def read_gml(source: Source, text: str) -> Table:
    graph = parse(source, text)
    nodes = graph.get("node", [])
    keys = [as_name(as_cell(node.get("id", node.get("label")))) for node in nodes]
    # The id only serves the edges. The label is the name, if every node has one of its own.
    if len({as_cell(node.get("label")) for node in nodes} - {""}) == len(nodes):
        for node in nodes:
            node["id"] = node.pop("label")
    table = from_records(source, nodes, graph.get("edge", []), graph)
    table.keys, table.directed = keys, graph.get("directed") == "1"
    return table


def parse(source: Source, text: str) -> Record:
    """The file's one graph."""
    graphs: list[Record] = _document(source, text).get("graph", [])
    if len(graphs) != 1:
        raise source.error(graphs[1].line if graphs else 1, f"expected one graph [ ... ], and found {len(graphs)}")
    return graphs[0]


def _document(source: Source, text: str) -> Record:
    stack, key, line = [Record(1)], "", 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == '"':
            raise source.error(line, "a quote is opened and never closed")
        if token == "\n" or token.startswith("#"):
            pass
        elif token == "]" and not key and len(stack) > 1:
            stack.pop()
        elif token == "]" or not (key or token[0].isalpha() or token[0] == "_"):
            raise source.error(
                line, f"this is not valid GML: expected {'a value' if key else 'a key'}, not {shown(token)}"
            )
        elif not key:
            key = token
        else:
            value = Record(line) if token == "[" else html.unescape(_NUMPY.sub(r"\1", token).strip('"'))
            _add(source, line, stack[-1], key, value)
            if isinstance(value, Record):
                stack.append(value)
                VALUE_NESTING.check(len(stack), f"{source.path}, line {line}")
            key = ""
        line += token.count("\n")
    if key or len(stack) > 1:
        raise source.error(stack[-1].line, "this is not valid GML: the file ends before this list does")
    return stack[0]


def _add(source: Source, line: int, record: Record, key: str, value: Record | str) -> None:
    if key.lower() in ("graph", "node", "edge"):
        if not isinstance(value, Record):
            raise source.error(line, f"this is not valid GML: expected [ after {key}")
        record.setdefault(key.lower(), []).append(value)
        return
    key = key.lower() if key.lower() in ("id", "label", "directed") else key
    if key not in record:
        record[key] = value
    elif isinstance(record[key], list):  # a repeated key is how GML writes a list, such as pos
        record[key].append(value)
    else:
        record[key] = [record[key], value]


def write_gml(deployment: Deployment) -> bytes:
    import networkx as nx

    graph = as_graph(deployment)
    for _, data in graph.nodes(data=True):
        for name in [name for name in data if "." in name]:
            data[name.replace(".", "__")] = data.pop(name)  # GML keys hold no dots
    try:
        return "".join(line + "\n" for line in nx.generate_gml(graph)).encode()
    except nx.NetworkXError as error:
        raise InputError(f"GML cannot hold this deployment ({error}); save as .graphml") from None
