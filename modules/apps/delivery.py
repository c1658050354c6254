"""The columns that a network with sinks adds to the record of each period."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.arrays import Bools, Floats

from ..place import Place
from ..records import PeriodRow


class DeliveryLog:
    """Who was heard from in this period, and where each node sent its data."""

    def __init__(self, nodes: int, moving_sinks: Sequence[Place]) -> None:
        self._nodes, self._moving_sinks = nodes, moving_sinks
        self.heard_from: set[int] = set()
        self.next_hop: dict[int, int] = {}

    def widen(self, row: type[PeriodRow]) -> type[PeriodRow]:
        """The class of the rows that ``close`` makes from these."""
        columns = {"delivered_coverage": _column(float, "%"), "next_hop": _column(NDArray[np.int32])}
        if self._moving_sinks:
            columns |= {"sink_x": _column(Floats, "m"), "sink_y": _column(Floats, "m")}
        self._row: Any = attrs.make_class("DeliveryRow", columns, (row,), frozen=True, eq=False)
        return self._row

    def close(self, row: PeriodRow, coverage_of: Callable[[Bools], float]) -> PeriodRow:
        heard, hops = np.zeros(self._nodes, dtype=bool), np.full(self._nodes, -1, dtype=np.int32)
        heard[list(self.heard_from)] = True
        for node, hop in self.next_hop.items():
            if node < self._nodes:
                hops[node] = hop
        self.heard_from.clear()
        self.next_hop.clear()
        # A reading from the end of the last period may arrive in this one. Its node counts only if it still senses.
        columns: dict[str, object] = {"delivered_coverage": coverage_of(heard & row.active), "next_hop": hops}
        if self._moving_sinks:
            columns["sink_x"], columns["sink_y"] = np.array([(sink.x, sink.y) for sink in self._moving_sinks]).T
        wider: PeriodRow = self._row(**attrs.asdict(row, recurse=False), **columns)
        return wider


def _column(kind: Any, unit: str = "") -> Any:
    return attrs.field(type=kind, metadata={"unit": unit})
