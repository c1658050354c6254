"""How many nodes are dead at the end of each period."""

import numpy as np
from numpy.typing import NDArray

from pecnet.analysis.node_values import node_texts
from pecnet.analysis.quantities import QUANTITY
from pecnet.analysis.states import STATUSES, state_blocks
from pecnet.trace import Trace

DEATHS = ("first_death", "half_death", "last_death")
_OFF, _CRASHED = STATUSES.index("OFF"), STATUSES.index("CRASHED")


def _dead_counts(trace: Trace, periods: int, nodes: int) -> NDArray[np.int64]:
    """Dead is a node that is out of energy, until it is recharged, and one that has crashed for good."""
    dead, down_from = np.zeros(periods, np.int64), np.zeros(nodes, np.int64)
    for rows, status in state_blocks(trace, "status"):
        dead[rows] = (status == _OFF).sum(axis=1)
        up = status != _CRASHED
        down_from = np.where(up.any(axis=0), rows.stop - up[::-1].argmax(axis=0), down_from)
    if (down := down_from < periods).any():
        dead += np.bincount(down_from[down & ~_due_back(trace)], minlength=periods).cumsum()
    return dead


def deaths(trace: Trace, periods: int, nodes: int) -> dict[str, int]:
    """The whole periods before one, half and all of the nodes are dead at once; the run's length if they never are."""
    dead = _dead_counts(trace, periods, nodes)
    reached = (np.append(dead >= count, True) for count in (1, nodes / 2, nodes))
    return {name: int(flags.argmax()) for name, flags in zip(DEATHS, reached, strict=True)}


def _due_back(trace: Trace) -> NDArray[np.bool_]:
    """Whether each node, if the end of the run found it down, was still to recover."""
    downtimes, scripts = (node_texts(trace, f"failures.{name}") for name in ("downtime", "recover_at"))
    end = trace.attrs["end_time"]
    later = {script: any(float(time) >= end for time, _ in QUANTITY.findall(script)) for script in set(scripts)}
    return np.array(
        [time not in ("", "none") or later[script] for time, script in zip(downtimes, scripts, strict=True)]
    )
