"""A trace's tables in tidy form, a row for each observation, in blocks of bounded size."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pecnet.analysis.metrics import is_sensor_run
from pecnet.analysis.rows import Labels, label_name
from pecnet.analysis.states import STATUSES
from pecnet.errors import InputError
from pecnet.trace import Trace
from pecnet.trace.format import BINS, SCALARS

if TYPE_CHECKING:
    from pecnet.analysis.results import Results

Block = dict[str, NDArray[Any]]

BLOCK_ROWS = 50_000
_PER_MODULE = {"scalars": SCALARS, "histograms": BINS}
_ROW_NUMBERS = {"periods": "period", "nodes": "node", "subregions": "subregion"}


def table_names(trace: Trace) -> list[str]:
    states = ["states"] if "states" not in trace.tables and is_sensor_run(trace) else []
    own = [name for name, stored in _PER_MODULE.items() if name not in trace.tables and stored in trace]
    return [*trace.tables, *states, *own, *(f"signals/{name}" for name in trace.signals)]


class TidyTable:
    """One table of one trace. ``states`` is the part of ``periods`` that has a value for each node."""

    def __init__(self, trace: Trace, name: str) -> None:
        self._trace = trace
        self._states = name == "states" and name not in trace.tables
        self._stored = "periods" if self._states else name if name in trace.tables else _PER_MODULE.get(name, name)
        shapes = trace.columns(self._stored)
        self._rows = next((shape[0] or 0 for shape in shapes.values()), 0)
        # Column name -> the dataset that holds it, and its place in a row of that dataset.
        self._sources: dict[str, tuple[str, int | None]] = {}
        self._width = 1
        by_node = self._stored == "periods" and is_sensor_run(trace)
        for dataset, shape in shapes.items():
            column = dataset.removeprefix("value/") if dataset not in ("value/time", "value/module") else dataset
            column = column.replace("/", "_")
            if None in shape:
                continue
            if len(shape) == 1 and not self._states:
                self._sources[column] = (dataset, None)
            elif len(shape) > 1 and self._states:
                self._sources[column] = (dataset, None)
                self._width = shape[1] or 1
            elif len(shape) > 1 and not by_node:
                size = math.prod(extent or 0 for extent in shape[1:])
                self._sources |= {f"{column}_{place}": (dataset, place) for place in range(size)}
        numbers = ["period", "node"] if self._states else [_ROW_NUMBERS[name]] if name in _ROW_NUMBERS else []
        self.index = [number for number in numbers if number not in self._sources]
        self.columns = [*self.index, *self._sources]

    def blocks(self, columns: Sequence[str]) -> Iterator[tuple[int, Block]]:
        """Each block's length, and the block: the index, and those of ``columns`` that the table has."""
        wanted = {name: self._sources[name] for name in columns if name in self._sources}
        datasets = list(dict.fromkeys(dataset for dataset, _ in wanted.values()))
        step = max(1, BLOCK_ROWS // self._width)
        for start in range(0, max(self._rows, 1), step):
            rows = np.arange(start, min(start + step, self._rows))
            stored = self._trace.table(self._stored, datasets, slice(start, start + step))
            numbers = (np.repeat(rows, self._width), np.tile(np.arange(self._width), len(rows)))
            block = dict(zip(self.index, numbers, strict=False))
            for name, (dataset, place) in wanted.items():
                values = stored[dataset]
                block[name] = values.ravel() if place is None else values.reshape(len(rows), -1)[:, place]
            if self._states and "status" in block:
                block["status"] = np.array(STATUSES, object).take(block["status"].astype(int), mode="clip")
            yield len(rows) * self._width, block


class LongTable:
    """One table of many traces, end to end, each row led by the labels of its run."""

    def __init__(self, results: Results, labels: Labels, name: str, wanted: Sequence[str] | None = None) -> None:
        self._name = name
        self._labels = labels
        self._having: set[Trace] = set()
        names: dict[str, None] = {}
        index: dict[str, None] = {}
        for trace, table in results.each(lambda trace: TidyTable(trace, name) if name in table_names(trace) else None):
            if table and trace in labels:
                self._having.add(trace)
                names |= dict.fromkeys(table.columns)
                index |= dict.fromkeys(table.index)
        if not self._having:
            raise InputError(_no_table(results, name))
        run = dict.fromkeys(label for trace in labels if trace in self._having for label in labels[trace])
        self._label_names = {label: label_name(label, names) for label in run}
        for column in wanted or ():
            if column not in names and column not in self._label_names.values():
                raise InputError(f"the table {name} has no column {column!r} (it has: {', '.join(names)})")
        self._own = list(names if wanted is None else index | {column: None for column in wanted if column in names})
        self.columns = [*self._label_names.values(), *self._own]

    def blocks(self, trace: Trace) -> Iterator[Block]:
        """The rows of one trace, with those of ``columns`` that it has."""
        if trace in self._having:
            table = TidyTable(trace, self._name)
            for size, block in table.blocks(self._own):
                labels = {self._label_names[label]: value for label, value in self._labels[trace].items()}
                yield {name: _repeated(value, size) for name, value in labels.items()} | block


def _repeated(value: object, size: int) -> NDArray[Any]:
    return np.repeat(np.array([value], object if isinstance(value, str) else None), size)


def _no_table(results: Results, name: str) -> str:
    known = dict.fromkeys(table for _, tables in results.each(table_names) for table in tables)
    signal = name.removeprefix("signals/")
    hint = f"; record the signal with `**.{signal}.record = true`" if signal != name else ""
    if name == "histograms":
        hint = '; ask for one with `**.SIGNAL.statistics = "histogram"`'
    return f"no trace has the table {name!r} (they have: {', '.join(known) or 'none'}){hint}"
