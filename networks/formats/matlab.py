"""MATLAB files. A message's line is the row of the matrix, or the index in the vector or the struct array."""

import io
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.io import loadmat

from pecnet.limits import NODES, VALUE_NESTING

from .columns import coordinates, recognise_all
from .records import Record, from_records
from .sheet import from_grid
from .source import Source, shown
from .table import Row, Table


def read_matlab(source: Source, data: bytes) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            stream: Any = io.BytesIO(data)
            variables = loadmat(stream, simplify_cells=True)
    except NotImplementedError:
        raise source.error(None, "MATLAB's format 7.3 is not read; save it with save(FILE, '-v7')") from None
    except Exception:  # a damaged file makes scipy raise nearly anything
        raise source.error(None, "this MATLAB file is damaged") from None
    found = dict(_candidates(source, {name: value for name, value in variables.items() if name[:2] != "__"}, ""))
    if not found:
        raise source.error(
            None,
            "found no positions: expected an N x 2 matrix, a struct array with x and y, or vectors x and y. Name "
            f"other vectors with {source.option('columns', ['x=NAME', 'y=NAME'])}; a table needs table2struct first",
        )
    if source.variable is not None and source.variable not in found:
        raise source.error(None, f"{shown(source.variable)} holds no positions; these may: {', '.join(found)}")
    if source.variable is None and len(found) > 1:
        raise source.error(
            None,
            f"{', '.join(map(shown, found))} could each hold the nodes; "
            f"say which, as in {source.option('variable', 'NAME')}",
        )
    chosen = found[source.variable or next(iter(found))]
    if isinstance(chosen, list):
        if "xd" in chosen[0]:
            chosen = _leach_sensors(source, chosen)
        return from_records(source, [Record(line, node) for line, node in enumerate(chosen, 1)], [], {})
    if chosen.shape == (2, 3) and not source.columns:
        raise source.error(None, "a 2 x 3 matrix may hold two nodes or three; save x and y as two vectors")
    if len(chosen) <= 3 < chosen.shape[1]:  # a column for each node
        chosen = chosen.T
    NODES.check(len(chosen), str(source.path))
    return from_grid(source, [Row(line, list(map(_cell, row))) for line, row in enumerate(chosen.tolist(), 1)], "")


def _candidates(source: Source, scope: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """What could hold the nodes, by name: a matrix, or a list of each node's values."""
    VALUE_NESTING.check(prefix.count("."), str(source.path))
    arrays = {name: v for name, v in scope.items() if isinstance(v, np.ndarray) and v.size > 1}
    vectors = {name: array.tolist() for name, array in arrays.items() if array.ndim == 1}
    columns = recognise_all(source, list(vectors))
    if len(places := [columns[place].heading for place in coordinates(columns)]) == 2:
        count = len(vectors[places[0]])
        if len(vectors[places[1]]) != count:
            raise source.error(None, f"the vectors {' and '.join(places)} differ in length")
        alike = {name: vector for name, vector in vectors.items() if len(vector) == count}
        yield prefix + ",".join(places), [_plain({name: v[i] for name, v in alike.items()}) for i in range(count)]
    for name, value in scope.items():
        if isinstance(value, dict):
            yield from _candidates(source, value, f"{prefix}{name}.")
        elif isinstance(value, list) and value and all(isinstance(node, dict) for node in value):
            if coordinates(recognise_all(source, list(value[0]))):
                yield prefix + name, [_plain(node) for node in value]
        elif name in arrays and value.ndim == 2 and value.dtype.kind in "iuf" and min(value.shape) <= 6:
            yield prefix + name, value


def _leach_sensors(source: Source, nodes: list[dict[str, object]]) -> list[dict[str, object]]:
    """The LEACH and SEP scripts put the sink last, with only a place, and mark their advanced nodes with ENERGY."""
    given = [{name for name, value in node.items() if value is not None} for node in nodes]
    if len(nodes) > 2 and given[-1] == {"xd", "yd"} and all(names > given[-1] for names in given[:-1]):
        *nodes, sink = nodes
        source.notice(len(given), f"this has only a place, ({sink['xd']}, {sink['yd']}), and is left out as the sink")
    if "E" in given[0] and not any(entry.startswith("initial_energy=") for entry in source.columns):
        option = source.option("columns", ["initial_energy=E"])
        source.notice(None, f"its energies are not read; if E is the initial energy in J, use {option}")
    if "E" in given[0] and "initial_energy=ENERGY" not in source.columns:
        return [{name: value for name, value in node.items() if name != "ENERGY"} for node in nodes]
    return nodes


def _plain(node: Mapping[str, Any]) -> dict[str, object]:
    values = {name: each.tolist() if isinstance(each, np.ndarray | np.generic) else each for name, each in node.items()}
    return {name: None if isinstance(value, list) and not value else value for name, value in values.items()}


def _cell(number: float) -> float:
    return int(number) if float(number).is_integer() and abs(number) < 2**53 else number
