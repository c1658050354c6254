"""Saving a deployment so that it reads back the same: field, links and node values included."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pecnet.deployment.cells import NODE_KEY, NOT_TEXT
from pecnet.deployment.deployment import Deployment, plain_value
from pecnet.errors import InputError, PecnetWarning
from pecnet.output import replacing
from pecnet.text import tidy
from pecnet.values.expressions import Expression, parse
from pecnet.values.units import Quantity

from .delimited import write_csv
from .gml import write_gml
from .graphml import write_graphml
from .json_file import write_json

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
    if deployment.boundary is not None:
        cause = "the boundary is not saved; give it again, as *.topology.boundary in metres"
        warnings.warn(f"{path}: {cause}", PecnetWarning, stacklevel=2)
    with replacing(path, "topology") as draft:
        draft.write_bytes(data)


def _encoder(path: Path) -> Callable[[Deployment], bytes]:
    """The writer of the format that the file's name asks for."""
    writers = {
        ".csv": write_csv,
        ".xlsx": _write_workbook,
        ".json": write_json,
        ".graphml": write_graphml,
        ".gml": write_gml,
    }
    if path.suffix.lower() not in writers:
        raise InputError.at(path, None, f"the name must end in one of {', '.join(writers)}")
    return writers[path.suffix.lower()]


def _write_workbook(deployment: Deployment) -> bytes:
    from .workbook import write_workbook  # openpyxl is slow to import

    return write_workbook(deployment)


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
