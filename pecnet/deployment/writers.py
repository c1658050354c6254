"""Saving a deployment so that it reads back the same: field, links and node values included."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import re
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from pecnet.coverage.field import FIELD_KEYS
from pecnet.deployment.cells import NODE_KEY, NOT_TEXT, mark_text
from pecnet.deployment.deployment import PLAIN_NAMES, Deployment, plain_value
from pecnet.errors import InputError
from pecnet.output import replacing
from pecnet.text import tidy
from pecnet.values.expressions import Expression, parse
from pecnet.values.units import Quantity

if TYPE_CHECKING:
    import networkx as nx


def save_topology(topology: Deployment | nx.Graph[Any], file: str | os.PathLike[str]) -> None:
    """Write a deployment, or a graph with positions, as .csv, .xlsx, .json, .graphml or .gml."""
    path = Path(file).expanduser()
    encode = _encoder(path)
    deployment = topology if isinstance(topology, Deployment) else Deployment.from_graph(topology)
    try:
        _check(deployment)
        data = encode(deployment)
    except InputError as error:
        raise InputError.at(path, None, str(error)) from None
    with replacing(path, "topology") as draft:
        draft.write_bytes(data)


def _encoder(path: Path) -> Callable[[Deployment], bytes]:
    """The writer of the format that the file's name asks for."""
    formats = {".csv": _csv, ".xlsx": _xlsx, ".json": _json, ".graphml": _graphml, ".gml": _gml}
    if path.suffix.lower() not in formats:
        raise InputError.at(path, None, f"the name must end in one of {', '.join(formats)}")
    return formats[path.suffix.lower()]


def _check(deployment: Deployment) -> None:
    for name in deployment.names:
        if not name or name != tidy(name) or NOT_TEXT.search(name):
            raise InputError(f"the name {name!r} would not read back: use printable words with single spaces between")
    for key, values in deployment.node_values.items():
        if not NODE_KEY.fullmatch(f"node.{key}") or "__" in key:
            raise InputError(f"the node key {key!r} cannot be saved: it must be like module.parameter")
        for value in values:
            if not (value is None or isinstance(value, Real | Quantity | Expression | str | np.bool_)):
                raise InputError(f"the value {value!r} of {key} cannot be saved: use a number or text")
            if isinstance(plain := plain_value(value), str):
                parse(plain)
            elif plain is not None and not math.isfinite(plain):
                raise InputError(f"a value of {key} is not finite")


def _table(deployment: Deployment, longest: int) -> list[list[str | float | None]]:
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


def _csv(deployment: Deployment) -> bytes:
    text = io.StringIO()
    # Text is quoted, since a spreadsheet set to semicolons would otherwise start a new cell inside a name.
    quoted = re.search("[;|]", "".join(deployment.names))
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL)
    writer.writerows(_table(deployment, csv.field_size_limit()))
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _xlsx(deployment: Deployment) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    rows = _table(deployment, 32_767)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("nodes")

    def cell(value: str | float | None) -> object:
        if not isinstance(value, float):
            return value
        exact = WriteOnlyCell(sheet, repr(value))  # openpyxl would keep 16 digits, and a float needs 17
        exact.data_type = "n"
        return exact

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(data := io.BytesIO())
    return data.getvalue()


def _graph(deployment: Deployment) -> nx.Graph[str]:
    graph = deployment.to_graph()
    graph.graph["unit"] = "m"
    return graph


def _json(deployment: Deployment) -> bytes:
    """NetworkX's node-link layout, with a line for each node and edge."""
    graph = _graph(deployment)
    nodes = ",\n".join(json.dumps({"id": name, **data}, ensure_ascii=False) for name, data in graph.nodes(data=True))
    edges = ",\n".join(json.dumps({"source": a, "target": b}, ensure_ascii=False) for a, b in graph.edges)
    head = f'"directed": false, "multigraph": false, "graph": {json.dumps(graph.graph)}'
    return f'{{{head},\n"nodes": [\n{nodes}\n],\n"edges": [\n{edges}\n]}}\n'.encode()


def _graphml(deployment: Deployment) -> bytes:
    import networkx as nx

    nx.write_graphml_xml(_graph(deployment), data := io.BytesIO())
    return data.getvalue()


def _gml(deployment: Deployment) -> bytes:
    import networkx as nx

    graph = _graph(deployment)
    for _, data in graph.nodes(data=True):
        for name in [name for name in data if "." in name]:
            data[name.replace(".", "__")] = data.pop(name)  # GML keys hold no dots
    try:
        return "".join(line + "\n" for line in nx.generate_gml(graph)).encode()
    except nx.NetworkXError as error:
        raise InputError(f"GML cannot hold this deployment ({error}); save as .graphml") from None
