"""Nodes given as nested records, as JSON, GraphML and GML give them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pecnet.coverage.field import FIELD_KEYS
from pecnet.limits import NODES, VALUE_NESTING

from .columns import Column, recognise, recognise_all, settle
from .numbers import Cell
from .source import Source, shown
from .table import Edge, Row, Table, as_cell, as_name


class Record(dict[str, Any]):
    """A mapping that knows where in the file it starts."""

    def __init__(self, line: int, items: Mapping[str, Any] | None = None) -> None:
        super().__init__(items or {})
        self.line = line

    def member(self, *names: str) -> Any:
        """The first of these members that it has, in any letter case; None if it has none."""
        folded = {key.strip().casefold(): value for key, value in self.items()}
        return next((folded[name] for name in names if name in folded), None)


def from_records(source: Source, nodes: Sequence[Record], edges: Sequence[Record], about: Mapping[str, Any]) -> Table:
    NODES.check(len(nodes), str(source.path))
    if not nodes:
        raise source.error(1, "there are no nodes")
    places: dict[str, int] = {}
    headings, rows = [], []
    for node in nodes:
        cells: list[Cell] = [""] * len(places)
        for heading, cell in _flatten(source, node.line, "", node, 0):
            if heading.casefold() not in places:
                places[heading.casefold()] = len(places)
                headings.append(heading)
                cells.append("")
            if cells[place := places[heading.casefold()]] not in ("", cell):
                raise source.error(node.line, f"this node has two values for {shown(heading)}")
            cells[place] = cell
        rows.append(Row(node.line, cells))
    columns = settle(source, nodes[0].line, recognise_all(source, headings), rows[0].cells)
    table = Table(nodes[0].line, columns, rows)
    return with_graph(table, edges, about)


def number_unless_named(source: Source, nodes: Sequence[Record], key: str) -> None:
    """For formats whose names need not differ, such as many an "Untitled Placemark"."""
    if len(names := {node.get(key, "") for node in nodes} - {""}) < len(nodes):
        if names:
            source.notice(None, f"its nodes do not each have their own {key}, so they are numbered from 0")
        for node in nodes:
            node.pop(key, None)


def with_graph(table: Table, edges: Sequence[Record], about: Mapping[str, Any]) -> Table:
    """The table, given these edges and attributes of the whole graph."""
    for key, value in about.items():
        if not isinstance(value, dict | list):
            table.about[key.casefold()] = as_cell(value)
        elif isinstance(value, dict) and key.casefold() in ("field", "meta", "metadata"):
            for name, part in value.items():
                prefix = "field_" if key.casefold() == "field" and not name.casefold().startswith("unit") else ""
                table.about.setdefault(prefix + name.casefold(), as_cell(part))
    for key in FIELD_KEYS:
        if key in table.about and table.rows:  # as a sheet has it, so that its unit is settled like any other
            cells = table.rows[0].cells
            cells[:] = [*(cells + [""] * len(table.columns))[: len(table.columns)], table.about[key]]
            table.columns.append(Column(key, key))
    for edge in edges:
        ends = [as_name(as_cell(edge.member(*names))) for names in (("source", "from"), ("target", "to"))]
        table.edges.append(Edge(edge.line, *ends))
    return table


def _flatten(source: Source, line: int, heading: str, value: object, depth: int) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, list) and len(value) in (2, 3) and recognise(heading).role == "position":
        unit = recognise(heading).unit
        for axis, part in zip("xyz", value, strict=False):
            yield f"position {axis} ({unit})" if unit else f"position {axis}", as_cell(part)
    elif isinstance(value, dict) and heading and {"value", "unit"} == set(value):
        yield heading, as_cell(f"{value['value']} {value['unit']}")
    elif isinstance(value, dict):
        VALUE_NESTING.check(depth, f"{source.path}, line {line}")
        for key, part in value.items():
            yield from _flatten(source, line, f"{heading} {key}".strip(), part, depth + 1)
    else:
        yield heading, as_cell(value)
