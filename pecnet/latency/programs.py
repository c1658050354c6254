"""The programs that leaders met, read back from traces with what their time costs on the sensor."""

import warnings
from collections import defaultdict
from collections.abc import Iterator

import attrs
import numpy as np

from pecnet.analysis.node_values import node_values
from pecnet.analysis.results import Results
from pecnet.coverage.program import CoveringProgram
from pecnet.errors import InputError, PecnetWarning
from pecnet.trace import Trace


@attrs.frozen
class Met:
    """A program in row ``row`` of a trace's solves. A price is NaN where the trace gives no single number for it."""

    nodes: int
    run: int
    trace: Trace
    row: int
    data: bytes
    scale: float
    computation: float
    listening: float

    @property
    def name(self) -> str:
        return f"nodes{self.nodes}_run{self.run}_solve{self.row}"

    @property
    def program(self) -> CoveringProgram:
        return CoveringProgram.from_bytes(self.data)


class Programs:
    """At most ``sample`` programs for each network size, drawn evenly from all runs and periods, the same each time."""

    def __init__(self, results: Results, sample: int | None) -> None:
        by_size: dict[int, list[tuple[int, Trace, int]]] = defaultdict(list)
        for run, (trace, (nodes, rows)) in enumerate(results.each(_stored_rows)):
            by_size[nodes] += [(run, trace, row) for row in rows]
        self._chosen: dict[tuple[int, int, Trace], list[int]] = defaultdict(list)
        for nodes, stored in sorted(by_size.items()):
            for index in np.sort(np.random.default_rng(0).permutation(len(stored))[:sample]).tolist():
                run, trace, row = stored[index]
                self._chosen[nodes, run, trace].append(row)
        if not self._chosen:
            raise InputError("no leader solved a program in these runs; PeCO and DiLCO are protocols that do")
        if len(protocols := sorted({str(trace.results.get("protocol")) for _, _, trace in self._chosen})) > 1:
            warnings.warn(f"the programs of {' and '.join(protocols)} are pooled", PecnetWarning, stacklevel=3)

    def __len__(self) -> int:
        return sum(map(len, self._chosen.values()))

    def __iter__(self) -> Iterator[Met]:
        for (nodes, run, trace), rows in self._chosen.items():
            programs, leaders = trace["solves/program"], trace["solves/leader"]
            scale, computation = node_values(trace, "mcu.scale"), trace["nodes/computation_power"]
            listening = float(trace["nodes/listening_power"].mean())
            for row in rows:
                prices = float(scale[leaders[row]]), float(computation[leaders[row]]), listening
                yield Met(nodes, run, trace, row, programs[row], *prices)


def _stored_rows(trace: Trace) -> tuple[int, list[int]]:
    """The size of the network, and the solves that have a program: a decision by some rule has none."""
    if "solves/program" not in trace:
        return 0, []
    programs = trace["solves/program"]
    rows = [row for row, data in enumerate(programs) if data]
    for row in rows:
        try:
            CoveringProgram.from_bytes(programs[row])
        except ValueError as error:
            raise InputError(f"{trace}: solve {row} is damaged: {error}") from None
    return len(trace["nodes/x"]), rows
