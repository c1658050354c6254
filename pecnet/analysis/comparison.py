"""What differs between two runs, and where they part."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.analysis.grouping import conditions
from pecnet.analysis.metrics import is_sensor_run
from pecnet.analysis.results import load
from pecnet.analysis.states import STATUSES
from pecnet.errors import InputError
from pecnet.printing import printable, spelled_out
from pecnet.trace import Trace
from pecnet.values.display import readable

Differences = dict[str, tuple[Any, Any]]

_BLOCK_VALUES = 1_000_000


@attrs.frozen
class Comparison:
    """Each difference is a pair: the first run's value and the second's, None where a run has none."""

    parameters: Differences
    """The seed and the repetition included."""
    versions: Differences
    results: Differences
    same_fingerprint: bool
    same_nodes: bool
    """Whether the nodes have the same names, places, batteries and ranges."""
    first_period: int | None
    """The first period that differs, or that only one run has. None if there is no such period."""
    columns: Differences
    """What differs in that period. For a column with a value a node, the values are those of the first of ``nodes``."""
    nodes: dict[str, list[int]]
    """For each such column, the nodes at which it differs."""
    periods: tuple[int, int]

    def __str__(self) -> str:
        """What ``pecnet compare`` prints."""
        shown = {name: (_readable(a), _readable(b)) for name, (a, b) in self.parameters.items()}
        lines = [*_listed("Parameters that differ:", shown)] or ["The parameters are the same."]
        lines += _listed("Versions that differ:", self.versions)
        if not self.same_nodes:
            lines.append("The nodes differ in number, place, battery or range.")
        if self.columns:
            named = {name + _where(self.nodes.get(name, [])): pair for name, pair in self.columns.items()}
            lines += _listed(f"The runs part in period {self.first_period}:", named)
        elif self.first_period is not None:
            lines.append(f"The runs part in period {self.first_period}.")
        elif self.periods[0]:
            lines.append(f"All {self.periods[0]} periods are the same.")
        if self.periods[0] != self.periods[1]:
            lines.append(f"A has {self.periods[0]} periods, and B has {self.periods[1]}.")
        lines += _listed("Results that differ:", self.results)
        lines.append("The fingerprints are the same." if self.same_fingerprint else "The fingerprints differ.")
        return spelled_out("\n".join(map(printable, lines)))


def _listed(heading: str, differences: Differences) -> Iterator[str]:
    if differences:
        yield heading
    for name, pair in differences.items():
        texts = ["(none)" if value is None else f"{value:.6g}" if type(value) is float else value for value in pair]
        yield "  {}: {} -> {}".format(name, *(pair if texts[0] == texts[1] else texts))


def _readable(value: object) -> object:
    return readable(value) if isinstance(value, str) else value


def _where(nodes: list[int]) -> str:
    return "" if not nodes else f" of node {nodes[0]}" + (f" (and {len(nodes) - 1} more)" if nodes[1:] else "")


def compare(first: str | os.PathLike[str] | Trace, second: str | os.PathLike[str] | Trace) -> Comparison:
    """Compare two traces, each given as a file, a folder that holds just one, or a ``Trace``."""
    a, b = _only(first), _only(second)
    periods = (_length(a), _length(b))
    period, columns, nodes = _parting(a, b, min(periods))
    if period is None and periods[0] != periods[1]:
        period = min(periods)
    return Comparison(
        parameters=_differences(_settings(a), _settings(b)),
        versions=_differences(_versions(a), _versions(b)),
        results=_differences(a.results, b.results),
        same_fingerprint=a.attrs["fingerprint"] == b.attrs["fingerprint"],
        same_nodes=_same_nodes(a, b),
        first_period=period,
        columns=columns,
        nodes=nodes,
        periods=periods,
    )


def _only(source: str | os.PathLike[str] | Trace) -> Trace:
    traces = load(source).traces
    if len(traces) > 1:
        hint = f"name one, such as {traces[0]}, or compare groups with `pecnet summary --baseline`"
        raise InputError(f"{source}: the folder holds {len(traces)} traces; {hint}")
    return traces[0]


def _settings(trace: Trace) -> dict[str, Any]:
    found = {key: trace.attrs[key] for key in ("seed", "repetition")} | conditions(trace)
    del found["pecnet version"]
    return found


def _versions(trace: Trace) -> dict[str, Any]:
    return {key.removesuffix("_version"): value for key, value in trace.attrs.items() if key.endswith("_version")}


def _differences(a: Mapping[str, Any], b: Mapping[str, Any]) -> Differences:
    pairs = {key: (a.get(key), b.get(key)) for key in {**a, **b}}
    return {key: pair for key, pair in pairs.items() if repr(pair[0]) != repr(pair[1])}  # By repr, NaN equals NaN.


def _length(trace: Trace) -> int:
    shapes = trace.columns("periods").values() if "periods" in trace.tables else ()
    return next((shape[0] or 0 for shape in shapes), 0)


def _same_nodes(a: Trace, b: Trace) -> bool:
    one, other = (trace.table("nodes") if "nodes" in trace.tables else {} for trace in (a, b))
    return one.keys() == other.keys() and all(
        one[name].shape == other[name].shape and not _unequal(one[name], other[name]).any() for name in one
    )


def _parting(a: Trace, b: Trace, periods: int) -> tuple[int | None, Differences, dict[str, list[int]]]:
    if not periods:
        return None, {}, {}
    shapes, others = a.columns("periods"), b.columns("periods")
    names = [name for name in shapes if name in others and shapes[name][1:] == others[name][1:]]
    other_sizes = any(shapes[name][1:] != others[name][1:] for name in shapes if name in others)
    if other_sizes:  # Such networks are apart from the start.
        periods = 1
    step = max(1, _BLOCK_VALUES // max((shape[-1] or 1 for shape in shapes.values() if shape[1:]), default=1))
    for start in range(0, periods, step):
        rows = slice(start, min(start + step, periods))
        one, other = a.table("periods", names, rows), b.table("periods", names, rows)
        unequal = {name: _unequal(one[name], other[name]).reshape(len(one[name]), -1) for name in names}
        found = [int(mask.any(axis=1).argmax()) for mask in unequal.values() if mask.any()]
        if found:
            row = min(found)
            places = {name: np.flatnonzero(mask[row]).tolist() for name, mask in unequal.items() if mask[row].any()}
            columns = {
                name: (np.ravel(one[name][row]).item(at[0]), np.ravel(other[name][row]).item(at[0]))
                for name, at in places.items()
            }
            if "status" in columns and is_sensor_run(a):
                columns["status"] = (STATUSES[columns["status"][0]], STATUSES[columns["status"][1]])
            return start + row, columns, {name: at for name, at in places.items() if one[name].ndim > 1}
    return (0 if other_sizes else None), {}, {}


def _unequal(one: NDArray[Any], other: NDArray[Any]) -> NDArray[np.bool_]:
    unequal: NDArray[np.bool_] = (one != other) & ((one == one) | (other == other))  # NaN equals NaN here.
    return unequal
