"""From a table to a deployment."""

import itertools
import json

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.deployment.deployment import PLAIN_NAMES, bounding_field
from pecnet.limits import NODES

from .columns import coordinates, resembles
from .measures import Measures, position_columns
from .names import node_names
from .positions import only_rows, placed_rows, with_coordinates
from .source import Source, shown
from .table import Edge, Table, as_cell, as_name

_KEYS = {name: key for key, (name, _) in PLAIN_NAMES.items()}


def to_points(source: Source, table: Table) -> NDArray[np.float64]:
    table = _checked(source, table)
    places = {table.columns[index].role: index for index in coordinates(table.columns)}
    roles = places | {column.role: index for index, column in enumerate(table.columns) if column.role == "unit"}
    measures = Measures(source, table, roles)
    positions = measures.positions()
    measures.check_units()
    return positions


def to_deployment(source: Source, table: Table) -> Deployment:
    table = _checked(source, table)
    roles, names = _roles(source, table), node_names(source, table)
    links = _links(source, table, roles, names)
    kept = placed_rows(source, table, position_columns(source, roles))
    if len(kept) < len(names):
        table, names, new = only_rows(table, kept), [names[old] for old in kept], dict(zip(kept, itertools.count()))
        links = links and [(new[a], new[b]) for a, b in links if a in new and b in new]
    measures = Measures(source, table, roles)
    positions = measures.positions()
    values = {
        _KEYS.get(role, role.removeprefix("node.")): measures.values(role)
        for role in roles
        if role in _KEYS or role.startswith("node.")
    }
    field = fit_field(positions, measures.field(), source.width, source.height)
    measures.check_units()
    origins = [f"{source.path}, line {row.line}" for row in table.rows] if values else []
    deployment = Deployment(names, positions, field, links, values, origins=origins, projection=measures.projection)
    _give_notices(source, table, roles, deployment)
    return deployment


def _checked(source: Source, table: Table) -> Table:
    table = with_coordinates(source, table)
    if not table.rows:
        raise source.error(table.line, "there are headings, but no nodes")
    NODES.check(len(table.rows), str(source.path))
    return table


def fit_field(positions: NDArray[np.float64], stated: Field | None, width: float | None, height: float | None) -> Field:
    """The stated field, else the bounding box. A side given by the user starts at zero if the nodes then fit in it."""
    field = stated or bounding_field(positions)
    low, high = positions.min(axis=0), positions.max(axis=0)
    if width is not None:
        field = attrs.evolve(field, width=width, x=0.0 if not stated and low[0] >= 0 and high[0] <= width else field.x)
    if height is not None:
        fits = not stated and low[1] >= 0 and high[1] <= height
        field = attrs.evolve(field, height=height, y=0.0 if fits else field.y)
    return field


def _roles(source: Source, table: Table) -> dict[str, int]:
    """The column of each role."""
    roles: dict[str, int] = {}
    # Positions in a drawing give way to the node's own x and y.
    ranks = [column.rank + 100 * column.heading.startswith("graphics ") for column in table.columns]
    for index in sorted(range(len(ranks)), key=ranks.__getitem__):
        column = table.columns[index]
        cells = table.cells(index) if column.role not in ("", "skip") else []
        if column.role not in ("x", "y", "latitude", "longitude") and all(cell == "" for _, cell in cells):
            continue
        first = roles.setdefault(column.role, index)
        if first == index or column.role in ("id", "z", "position", "range") or ranks[index] >= 100:
            continue
        if cells != table.cells(first):
            heading = table.columns[first].heading
            raise source.error(
                table.line,
                f"both {shown(heading)} and {shown(column.heading)} could be {column.role}; "
                f"choose one, as in {source.option('columns', [f'{column.role}={heading}'])}",
            )
    if "range" in roles and not ("sensing_range" in roles and "communication_range" in roles):
        heading = table.columns[roles["range"]].heading
        ways = [source.option("columns", [f"{role}={heading}"]) for role in ("sensing_range", "communication_range")]
        raise source.error(
            table.line,
            f"{shown(heading)} may be the sensing range or the radio's; say which with {' or '.join(ways)}, "
            f"or leave it out with {source.option('columns', [f'skip={heading}'])}",
        )
    return roles


def _links(source: Source, table: Table, roles: dict[str, int], names: list[str]) -> list[tuple[int, int]] | None:
    declared = "linked_to" in roles or as_name(table.about.get("keep_edges", "")).lower() in ("1", "true")
    if source.keep_edges is False or not (source.keep_edges or declared or table.edges):
        return None
    edges = table.edges + (_listed_edges(source, table, roles["linked_to"], names) if "linked_to" in roles else [])
    index: dict[str, int] = {}
    for number, key in enumerate(table.keys or names):
        if index.setdefault(key, number) != number and edges:
            raise source.error(table.rows[number].line, f"the id {shown(key)} is repeated")
    for line, *ends in edges:
        for end in ends:
            if end not in index:
                raise source.error(int(line), f"an edge ends at {shown(end)}, and no node has that id")
    links = [(index[edge.source], index[edge.target]) for edge in edges]
    if not declared and source.keep_edges is None:
        source.notice(
            None, f"its edges are the radio links; to link by range, use {source.option('keep_edges', False)}"
        )
    if not declared and not edges:
        source.notice(None, "it has no edges to keep, so no node can hear another")
    if table.directed and set(links) != {(b, a) for a, b in links}:
        source.notice(None, "its one-way edges become two-way links")
    return links


def _listed_edges(source: Source, table: Table, index: int, names: list[str]) -> list[Edge]:
    edges = []
    for name, (line, cell) in zip(names, table.cells(index), strict=True):
        try:
            others = json.loads(str(cell) or "[]")
        except (ValueError, RecursionError):
            others = None
        if not isinstance(others, list):
            raise source.error(line, f'linked_to is {shown(cell)}, which is not a list of ids such as ["a", "b"]')
        edges += [Edge(line, name, as_name(as_cell(other))) for other in others]
    return edges


def _give_notices(source: Source, table: Table, roles: dict[str, int], deployment: Deployment) -> None:
    if "z" in roles:
        heading = table.columns[roles["z"]].heading
        source.notice(None, f"the z coordinate ({shown(heading)}) is dropped: the field is flat")
    for column in table.columns:
        if not column.role and (role := resembles(column.heading)) and role not in roles:
            option = source.option("columns", [f"{role}={column.heading}"])
            unit = f", in {PLAIN_NAMES[_KEYS[role]][1]}" if role in _KEYS else ""
            source.notice(table.line, f"{shown(column.heading)} is not used; if it is {role}{unit}, use {option}")
    # In a few rows, such as the corners of a square, this happens by chance.
    others, last = deployment.positions[:-1], deployment.positions[-1]
    if len(others) > 4 and last.all() and np.allclose(others.sum(axis=0), last, rtol=1e-9, atol=0):
        source.notice(table.rows[-1].line, "this node lies at the sum of the others; if the row is a total, delete it")
    # An assumed code page can change names only, so it is worth a word only where they need one.
    if table.assumed_encoding and (odd := next((name for name in deployment.names if not name.isascii()), None)):
        option = source.option("encoding", "cp1251")
        source.notice(None, f"it is not UTF-8; if the name {shown(odd)} is wrong, name its encoding, as in {option}")
    if outside := sum(not deployment.field.contains(x, y) for x, y in deployment.positions.tolist()):
        source.notice(None, f"{outside} of its {len(deployment)} nodes lie outside the field")
