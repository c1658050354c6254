"""What a trace holds of each node in each period, which may be too much to read at once."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from pecnet.trace import Trace

#: By the number that a trace stores.
STATUSES = ("OFF", "COMMUNICATION", "LISTENING", "COMPUTATION", "ACTIVE", "SLEEP", "CRASHED")
_BLOCK_VALUES = 2_000_000


def state_blocks(trace: Trace, column: str) -> Iterator[tuple[slice, NDArray[Any]]]:
    """A column of ``periods`` that has a value for each node: some periods at a time, with their rows."""
    periods, nodes = len(trace["periods/coverage"]), len(trace["nodes/x"])
    step = max(1, _BLOCK_VALUES // max(nodes, 1))
    for start in range(0, periods, step):
        rows = slice(start, min(start + step, periods))
        yield rows, trace.read(f"periods/{column}", rows)
