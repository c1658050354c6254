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
from pecnet.analysis.scene import Scene
from pecnet.analysis.sheets import Summarised
from pecnet.coverage.arrays import Floats
from pecnet.errors import InputError, PecnetWarning
from pecnet.figures import periods
from pecnet.printing import printable
from pecnet.reporting.ground import cost, decimals, ground
from pecnet.trace import Trace

BUDGET = 4_000_000  # Characters of packed runs, after which no further run is added.
MOST_STATES = 3_000_000  # Periods times nodes in one replay.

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
    scene, count = Scene(trace), periods.count(trace)
    frames = slice(0, count, math.ceil(count / max(1, MOST_STATES // max(1, cost(trace, scene)))))
    nodes = trace.table("nodes", ["name", "subregion", "initial_energy"])
    run = {
        "file": printable(trace.path.name if trace.path else trace),
        "fingerprint": trace.attrs["fingerprint"],
        "name": [printable(name) for name in nodes["name"]],
        "subregion": nodes["subregion"].tolist(),
        "periods": count,
        "stride": frames.step,
    }
    run |= ground(trace, scene, frames) | _frames(trace, nodes["initial_energy"], frames)
    return base64.b64encode(zlib.compress(json.dumps(run, separators=(",", ":")).encode())).decode()


def _frames(trace: Trace, initial: Floats, frames: slice) -> dict[str, Any]:
    ratios = [curve.key for curve in periods.fitting(trace) if curve.unit == "%"]
    table = trace.table("periods", ["status", "leader", "active", "residual_energy", *ratios], frames)
    states = _FIRST + table["status"] + _LEADER * table["leader"] + _SENSING * table["active"]
    places = decimals(initial, digits=5)
    levels = np.vstack([initial, table["residual_energy"]]) * 10.0**places
    # Whole steps, each as its change from the frame before: they repeat, so they compress, and they add up exactly.
    steps = np.where(np.abs(levels) < 2**52, levels, 0).round().astype(np.int64)
    return {
        **{name: finite(table[name].tolist()) for name in ratios},
        "states": [row.tobytes().decode("latin-1") for row in states.astype(np.uint8)],
        "decimals": places,
        "initial": [step if level < 2**52 else None for step, level in zip(steps[0].tolist(), levels[0], strict=True)],
        "spent": (steps[:-1] - steps[1:]).tolist(),
    }
