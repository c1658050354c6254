"""Runs packed for the replay: as many as a page of modest size can hold."""

import base64
import itertools
import json
import math
import warnings
import zlib
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from pecnet.analysis.metrics import finite
from pecnet.analysis.summary import Summarised, printable
from pecnet.coverage.arrays import Floats
from pecnet.coverage.field import FIELD_KEYS
from pecnet.errors import InputError, PecnetWarning
from pecnet.trace import Trace

BUDGET = 4_000_000  # Characters of packed runs, after which no further run is added.
MOST_STATES = 3_000_000  # Periods times nodes in one replay.

_RATIOS = ("coverage", "active_ratio", "live_ratio")
# A node's state is one character: this one, plus its status, plus these flags. field.js reads it.
_FIRST, _LEADER, _SENSING = ord("0"), 8, 16


@attrs.frozen
class Replay:
    group: int
    label: str
    packed: str


def replays(groups: Sequence[Summarised]) -> tuple[list[Replay], list[str]]:
    """The replays, and notes on what is left out. Every group gets its first repetition before any its second."""
    queues = [
        [(number, trace) for trace, summary in zip(group.traces, summaries, strict=True) if summary["periods"]]
        for number, (group, summaries) in enumerate(groups)
    ]
    runs = [run for rank in itertools.zip_longest(*queues) for run in rank if run]
    found: list[Replay] = []
    notes: list[str] = []
    size = 0
    for number, trace in runs:
        if size >= BUDGET:
            notes.append(
                f"To stay small, this page replays {len(found):,} of the {len(runs):,} runs, taking the groups "
                "in turn. The tables and curves count them all. To see another run, make a report of its file."
            )
            break
        try:
            packed = _pack(trace)
        except InputError as error:
            warnings.warn(f"no replay of {error}", PecnetWarning, stacklevel=3)
            notes.append(f"No replay of {error}.")
            continue
        size += len(packed)
        seeds = {other.attrs["seed"] for _, other in queues[number]}
        label = str(trace.attrs["repetition"]) + f" (seed {trace.attrs['seed']})" * (len(seeds) > 1)
        found.append(Replay(number, label, packed))
    return found, notes


def _pack(trace: Trace) -> str:
    results = trace.results
    if not results.keys() >= set(FIELD_KEYS):
        raise InputError(f"{trace}: the trace does not record its field")
    field = [results[key] for key in FIELD_KEYS]
    station = [results.get("station_x"), results.get("station_y")]
    nodes = trace.table("nodes", ["name", "subregion", "x", "y", "sensing_range", "initial_energy"])
    cells = trace.table("subregions", ["x", "y", "width", "height"]) if "subregions" in trace.tables else {}
    places = _decimals(np.array([max(field[2:])]), digits=6)
    run = {
        "file": printable(trace.path.name if trace.path else trace),
        "fingerprint": trace.attrs["fingerprint"],
        "field": field,
        "station": None if None in station else station,
        "subregions": np.transpose([*cells.values()]).round(places).tolist(),
        "name": [printable(name) for name in nodes["name"]],
        "subregion": nodes["subregion"].tolist(),
        **{name: nodes[name].round(places).tolist() for name in ("x", "y", "sensing_range")},
    }
    text = json.dumps(finite(run) | _frames(trace, nodes["initial_energy"]), separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _frames(trace: Trace, initial: Floats) -> dict[str, Any]:
    count = trace.columns("periods")["coverage"][0] or 0
    stride = math.ceil(count / max(1, MOST_STATES // max(1, len(initial))))
    columns = ["status", "leader", "active", "residual_energy", *_RATIOS]
    table = trace.table("periods", columns, slice(0, count, stride))
    states = _FIRST + table["status"] + _LEADER * table["leader"] + _SENSING * table["active"]
    decimals = _decimals(initial, digits=5)
    levels = np.vstack([initial, table["residual_energy"]]) * 10.0**decimals
    # Whole steps, each as its change from the frame before: they repeat, so they compress, and they add up exactly.
    steps = np.where(np.abs(levels) < 2**52, levels, 0).round().astype(np.int64)
    return {
        "periods": count,
        "stride": stride,
        **{name: finite(table[name].tolist()) for name in _RATIOS},
        "states": [row.tobytes().decode("latin-1") for row in states.astype(np.uint8)],
        "decimals": decimals,
        "initial": [step if level < 2**52 else None for step, level in zip(steps[0].tolist(), levels[0], strict=True)],
        "spent": (steps[:-1] - steps[1:]).tolist(),
    }


def _decimals(values: Floats, digits: int) -> int:
    """The decimal places that give a typical one of ``values`` that many digits."""
    usable = values[np.isfinite(values) & (values > 0)]
    return min(max(digits - 1 - math.floor(math.log10(np.median(usable))), 0), 20) if len(usable) else 0
