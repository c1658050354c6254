"""JSON: lists of nodes, nodes by name, columns, node-link graphs, GeoJSON points and JSON Lines."""

import bisect
import json
import re
from typing import Any

from pecnet.deployment import Deployment
from pecnet.errors import InputError

from .columns import coordinates, recognise_all
from .contents import as_graph
from .records import Record, from_records, with_graph
from .sheet import from_grid
from .source import Source, shown
from .table import Row, Table, as_cell


class _List(list[Any]):
    line = 1


def read_json(source: Source, text: str) -> Table:
    document = parse(source, text)
    about: dict[str, Any] = {}
    edges: list[Record] = []
    directed = False
    # Step into wrappers, such as {"deployment": {"sensors": [...]}}, until the nodes are reached.
    while isinstance(document, Record) and not _holds_nodes(source, document):
        graph = document.member("graph")
        about |= document | (graph if isinstance(graph, dict) else {})
        edges = edges or _edges(source, document)
        directed = directed or document.member("directed") is True
        if isinstance(headings := document.member("columns"), list) and isinstance(document.member("data"), list):
            document = _from_split(document, headings)
        else:
            document = _inner(source, document)
    if isinstance(document, Record):
        document = _as_list(source, document)
    if not isinstance(document, list):
        raise source.error(1, "expected a list of nodes, each with x and y")
    if document and all(isinstance(item, list) for item in document):
        rows = [Row(getattr(item, "line", 1), [as_cell(value) for value in item]) for item in document]
        table = from_grid(source, [row for row in rows if any(cell != "" for cell in row.cells)], ",")
        table = with_graph(table, edges, about)
    else:
        for place, item in enumerate(document, 1):
            if not isinstance(item, Record):
                raise source.error(getattr(document, "line", 1), f"item {place} of the list is {shown(item)}, no node")
        table = from_records(source, [_from_feature(source, item) for item in document], edges, about)
    table.directed = directed
    return table


def parse(source: Source, text: str) -> Any:
    """The document, its objects and arrays knowing their lines. Several documents in a row make a list."""
    ends = [match.start() for match in re.finditer("\n", text)]

    def parse_object(state: tuple[str, int], strict: bool, scan: Any, *_: Any) -> tuple[Record, int]:
        record = Record(bisect.bisect_left(ends, state[1]) + 1)
        pairs, end = json.decoder.JSONObject(state, strict, scan, None, list)  # type: ignore[attr-defined]
        for key, value in pairs:
            if key in record:
                raise source.error(getattr(value, "line", record.line), f"{shown(key)} appears twice in one object")
            record[key] = value
        return record, end

    def parse_array(state: tuple[str, int], scan: Any) -> tuple[_List, int]:
        items, end = json.decoder.JSONArray(state, scan)  # type: ignore[attr-defined]
        array = _List(items)
        array.line = bisect.bisect_left(ends, state[1]) + 1
        return array, end

    decoder: Any = json.JSONDecoder(strict=False)
    decoder.parse_object, decoder.parse_array = parse_object, parse_array
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]  # the C one ignores them
    documents, position = [], 0
    try:
        while start := re.compile(r"\S").search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise _invalid(source, text, error) from None
    except (RecursionError, ValueError):
        raise source.error(None, "this JSON is nested too deeply, or has a number that is too long") from None
    return documents[0] if len(documents) == 1 else documents


def _invalid(source: Source, text: str, error: json.JSONDecodeError) -> InputError:
    """Python's own words for the usual slips, such as "Expecting value", do not say what to mend."""
    at, cause, before = error.pos, error.msg, text[: error.pos].rstrip()
    if text.startswith(("//", "/*", "#"), at):
        cause = "JSON has no comments; delete this one"
    elif text.startswith("'", at):
        cause = "JSON's text stands in double quotes"
    elif re.match(r",\s*[\]}]", text[at:]) or (before.endswith(",") and text.startswith(("]", "}"), at)):
        at = at if text[at] == "," else len(before) - 1
        cause = "JSON allows no trailing comma, after the last item; delete this one"
    line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
    return source.error(line, f"this is not valid JSON at column {column}: {cause}")


def _is_node(source: Source, value: object) -> bool:
    return isinstance(value, Record) and bool(coordinates(recognise_all(source, list(value))))


def _holds_nodes(source: Source, record: Record) -> bool:
    """Whether it is one node, a set of columns, or nodes by name."""
    if record.member("nodes", "features", "elements", "columns") is not None:
        return False
    if len(coordinates(recognise_all(source, list(record)))) == 2:
        return True
    first = next(iter(record.values()), None)
    if isinstance(first, list):
        return bool(first) and not isinstance(first[0], list | dict)
    columns = isinstance(first, Record) and any(isinstance(value, list | dict) for value in first.values())
    return _is_node(source, first) and (len(record) > 1 or not columns)


def _inner(source: Source, record: Record) -> Any:
    if (named := record.member("nodes", "sensors", "motes", "features", "elements")) is not None:
        return named
    inner = [key for key, value in record.items() if isinstance(value, list) and key not in ("links", "edges")]
    inner = inner or [key for key, value in record.items() if isinstance(value, dict)]
    if len(inner) != 1:
        raise source.error(record.line, 'expected one list of nodes, each with x and y; put it under the key "nodes"')
    return record[inner[0]]


def _as_list(source: Source, record: Record) -> list[Record]:
    if len(places := coordinates(recognise_all(source, list(record)))) != 2:
        return [
            Record(
                getattr(node, "line", record.line), {"key": name, **(node if isinstance(node, dict) else {"pos": node})}
            )
            for name, node in record.items()
        ]
    first = list(record.values())[places[0]]
    if not isinstance(first, list | dict):
        return [record]
    columns = {key: dict(enumerate(v)) if isinstance(v, list) else v for key, v in record.items()}
    columns = {key: column for key, column in columns.items() if isinstance(column, dict)}
    if len({len(column) for column in columns.values()}) > 1:
        raise source.error(record.line, "the columns differ in length")
    shared = {key: value for key, value in record.items() if key.casefold() in ("unit", "units")}
    return [
        Record(record.line, {"#": index} | shared | {key: column.get(index) for key, column in columns.items()})
        for index in (range(len(first)) if isinstance(first, list) else first)
    ]


def _from_split(record: Record, headings: list[Any]) -> list[Any]:
    """pandas' ``split`` layout: the headings, the index and the rows apart."""
    rows, index = record.member("data"), record.member("index")
    if not (isinstance(index, list) and len(index) == len(rows) and all(isinstance(row, list) for row in rows)):
        return [headings, *rows]
    for name, row in zip(index, rows, strict=True):
        row.append(name)
    return [[*headings, "index"], *rows]


def _from_feature(source: Source, node: Record) -> Record:
    if node.get("type") != "Feature":
        return node
    geometry = node.get("geometry")
    point = geometry.get("coordinates") if isinstance(geometry, dict) and geometry.get("type") == "Point" else None
    if geometry is None:
        point = [None, None]
    if not isinstance(point, list):
        raise source.error(node.line, "this GeoJSON feature is not a point")
    rest = {key: value for key, value in node.items() if key in ("id", "properties")}
    return Record(node.line, rest | dict(zip(("longitude", "latitude", "z"), point, strict=False)))


def _edges(source: Source, record: Record) -> list[Record]:
    nodes, adjacency = record.member("nodes"), record.member("adjacency")
    try:
        if adjacency is not None:
            pairs = [(node, other) for node, others in zip(nodes, adjacency, strict=True) for other in others]
            return [Record(other.line, {"source": node["id"], "target": other["id"]}) for node, other in pairs]
        return [
            Record(edge.line, edge.get("data", edge) if isinstance(edge, dict) else {"from": edge[0], "to": edge[1]})
            for edge in record.member("edges", "links") or []
        ]
    except (AttributeError, LookupError, TypeError, ValueError):
        raise source.error(record.line, "the edges must be a list, each with a source and a target") from None


def write_json(deployment: Deployment) -> bytes:
    """NetworkX's node-link layout, with a line for each node and edge."""
    graph = as_graph(deployment)
    nodes = ",\n".join(json.dumps({"id": name, **data}, ensure_ascii=False) for name, data in graph.nodes(data=True))
    edges = ",\n".join(json.dumps({"source": a, "target": b}, ensure_ascii=False) for a, b in graph.edges)
    head = f'"directed": false, "multigraph": false, "graph": {json.dumps(graph.graph)}'
    return f'{{{head},\n"nodes": [\n{nodes}\n],\n"edges": [\n{edges}\n]}}\n'.encode()
