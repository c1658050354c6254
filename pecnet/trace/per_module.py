"""Each module's results and statistics: the tables that hold them, and what stands for them in the run's results."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, cast

from pecnet.errors import warn
from pecnet.kernel import Signal, Simulation
from pecnet.kernel.scalars import Scalar, combined
from pecnet.trace.format import BINS, MOMENTS, SCALARS
from pecnet.trace.storage import Spool
from pecnet.trace.table import Table
from pecnet.trace.tally import Tally

_FIELDS = ("count", "mean", "stddev", "min", "max", "sum")
_BLOCKS = ("stats", "histogram")  # These are more than one number.
_UNPOOLED = ("timeavg", "last")  # These belong to one module: several have a spread, and no joint value.
_COLUMNS: dict[str, dict[str, type]] = {
    SCALARS: {"value": float, "unit": str, "text": str},
    MOMENTS: {"unit": str, **dict.fromkeys((*_FIELDS, "sqrsum", "seconds", "sqrseconds"), float)},
    BINS: dict.fromkeys(("low", "high", "weight"), float),
}


class PerModule:
    def __init__(self, sim: Simulation, spool: Spool) -> None:
        self._sim, self._spool = sim, spool
        self._watched: list[tuple[str, str, Sequence[str], Tally]] = []
        self.tables: dict[str, Table] = {}
        #: The statistics, each as one number for the run.
        self.results: dict[str, float] = {}
        #: The unit of each result, and how it comes from the modules' values.
        self.about: dict[str, dict[str, Any]] = {}

    def watch(self, module: str, name: str, signal: Signal, wanted: Sequence[str]) -> None:
        tally = Tally(name, wanted, signal.level, self._sim._clock, self._sim.warmup)
        signal.subscribe(tally.add)
        self._watched.append((module, signal.unit, wanted, tally))

    def close(self) -> None:
        sim = self._sim
        if sim.warmup and sim.now <= sim.warmup:
            cause = f"the run ended at {sim.now:g} s, within its warmup-period of {sim.warmup:g} s"
            warn(f"{cause}, so its statistics are empty")
        for name, scalar in sim._scalars.by_name.items():
            self._store(name, scalar)
        tallies: dict[tuple[str, str, str], dict[str, Tally]] = defaultdict(dict)
        for module, unit, wanted, tally in self._watched:
            tally.settle()
            for statistic in wanted:
                if statistic in _BLOCKS:
                    self._store_block(module, f"{tally.name}:{statistic}", unit, tally)
                else:
                    tallies[tally.name, statistic, "" if statistic == "count" else unit][module] = tally
        for (signal, statistic, unit), members in tallies.items():
            name = f"{signal}:{statistic}"
            if name in self.about:
                warn(f"a module records {name!r} itself, so that statistic is left out")
                continue
            values = {module: tally.value(statistic) for module, tally in members.items()}
            pooled = statistic not in _UNPOOLED
            self._store(name, Scalar(dict(values), "pooled" * pooled, unit))
            whole = self._pooled(list(members.values()), statistic) if pooled else combined("mean", values.values())
            self.results[name] = whole
            self.about[name]["statistic"] = True

    def _pooled(self, tallies: Sequence[Tally], statistic: str) -> float:
        if len(tallies) == 1:
            return tallies[0].value(statistic)
        whole = Tally("", [statistic], tallies[0].level, self._sim._clock, 0)
        for tally in tallies:
            whole.pool(tally)
        return whole.value(statistic)

    def _store(self, name: str, scalar: Scalar) -> None:
        numbers = []
        for module, value in scalar.values.items():
            text = isinstance(value, str)
            number = math.nan if text else _float(cast(float, value))
            self._add(SCALARS, module, name, number, scalar.unit, value if text else "")
            numbers += [] if text else [number]
        about = self.about[name] = {"unit": scalar.unit, "combine": scalar.combine, "modules": len(scalar.values)}
        if len(numbers) > 1:
            about |= {rule: combined(rule, numbers) for rule in ("mean", "min", "max", "sum")}

    def _store_block(self, module: str, name: str, unit: str, tally: Tally) -> None:
        moments = tally.moments
        squares = moments.squares + moments.total * moments.mean
        seconds = (moments.weight, moments.weight_squares) if tally.level else (math.nan, math.nan)
        self._add(MOMENTS, module, name, unit, *map(tally.value, _FIELDS), squares, *seconds)
        if name.endswith(":histogram") and tally.distribution:
            for row in tally.distribution.histogram():
                self._add(BINS, module, name, *row)

    def _add(self, table: str, *row: object) -> None:
        if table not in self.tables:
            columns = {"module": str, "name": str, **_COLUMNS[table]}
            self.tables[table] = Table([(name, kind, "") for name, kind in columns.items()], self._spool)
        self.tables[table].append(row)


def _float(number: float) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
