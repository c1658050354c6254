"""What a saved deployment holds, as rows or as a graph."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import attrs

from pecnet.coverage.field import FIELD_KEYS
from pecnet.deployment.cells import mark_text
from pecnet.deployment.deployment import PLAIN_NAMES, Deployment, plain_value
from pecnet.errors import InputError

if TYPE_CHECKING:
    import networkx as nx


def as_rows(deployment: Deployment, longest: int) -> list[list[str | float | None]]:
    columns: dict[str, list[Any]] = {"id": [mark_text(name) for name in deployment.names]}
    columns["x (m)"], columns["y (m)"] = deployment.positions.T.tolist()
    for key, values in deployment.node_values.items():
        heading = "{} ({})".format(*PLAIN_NAMES[key]) if key in PLAIN_NAMES else f"node.{key}"
        columns[heading] = [mark_text(v) if isinstance(v, str) else v for v in map(plain_value, values)]
    # In columns and not in comments, so that they survive being sorted and saved again by a spreadsheet.
    for key, number in zip(FIELD_KEYS, attrs.astuple(deployment.field), strict=True):
        columns[f"{key} (m)"] = [float(number)] + [None] * (len(deployment) - 1)
    if deployment.links is not None:
        linked: list[list[str]] = [[] for _ in deployment.names]
        for a, b in deployment.links.tolist():
            linked[a].append(deployment.names[b])
        columns["linked_to"] = [json.dumps(names, ensure_ascii=False) for names in linked]
    for heading, cells in columns.items():
        if any(isinstance(cell, str) and len(cell) > longest for cell in cells):
            raise InputError(f"a cell of {heading} would pass {longest:,} characters; save as .graphml or .json")
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def as_graph(deployment: Deployment) -> nx.Graph[str]:
    graph = deployment.to_graph()
    graph.graph["unit"] = "m"
    return graph
