"""A recorded signal: each value, with its time and module."""

from collections.abc import Callable
from typing import Any

import h5py

from pecnet.kernel import Signal, Simulation
from pecnet.trace.storage import Spool
from pecnet.trace.table import Table, leaves, unpacker


class Series(Table):
    """It starts when the warm-up ends. A level starts there with the value that it holds."""

    def __init__(self, signal: Signal, sim: Simulation, spool: Spool) -> None:
        values = [("value", object, signal.unit)] if signal.row is None else leaves(signal.row, "value/")
        super().__init__([("time", float, "s"), ("module", str, ""), *values], spool)
        self.level = signal.level
        self._sim = sim
        self._unpack = None if signal.row is None else unpacker(signal.row)
        self._held: dict[str, tuple[Any, ...]] = {}

    def listener(self, module: str) -> Callable[[Any], None]:
        sim, unpack = self._sim, self._unpack
        append = self._append_if_warm if sim.warmup else self.append
        if unpack is None:
            return lambda value: append((sim.now, module, value))
        return lambda value: append((sim.now, module, *unpack(value)))

    def write(self, group: h5py.Group) -> None:
        if self._sim.now >= self._sim.warmup:
            self._release()
        super().write(group)
        if self.level:
            group.attrs["level"] = True

    def _append_if_warm(self, row: tuple[Any, ...]) -> None:
        if row[0] >= self._sim.warmup:
            self._release()
            self.append(row)
        elif self.level:
            self._held[row[1]] = (self._sim.warmup, *row[1:])

    def _release(self) -> None:
        for row in self._held.values():
            self.append(row)
        self._held.clear()
