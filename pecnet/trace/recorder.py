"""Listening to a simulation's signals, and writing what they emit as a trace. It knows nothing of sensors."""

import contextlib
import io
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pecnet.errors import InputError
from pecnet.kernel import Signal, Simulation
from pecnet.kernel.signals import parse_statistics
from pecnet.kernel.switches import Switches
from pecnet.trace.format import FORMAT, FORMAT_VERSION, RESULTS_ABOUT, SIGNALS
from pecnet.trace.per_module import PerModule
from pecnet.trace.reader import Trace
from pecnet.trace.series import Series
from pecnet.trace.storage import Spool, new_hdf5, writing
from pecnet.trace.structure import network_tables
from pecnet.trace.table import Table, leaves, unpacker
from pecnet.trace.versions import versions
from pecnet.values.expressions import Expression


class Recorder:
    """Settles, from the configuration, what is to be recorded. It listens to nothing until ``run``."""

    def __init__(self, sim: Simulation) -> None:
        self._sim = sim
        self._tables: dict[str, type] = {}
        self._rows: list[tuple[str, Signal]] = []
        self._watched: list[tuple[str, str, Signal, tuple[str, ...]]] = []
        self._switches = Switches(sim.settings)
        for module in sim.modules:
            for name, signal in module.signals().items():
                if signal.table and signal.row:
                    self._declare(signal.table, signal.row, f"{module.path}.{name}")
                    if not signal.switch or self._switches.on(module.path, signal.switch):
                        self._rows.append((signal.table, signal))
                elif wanted := self._wanted(f"{module.path}.{name}", signal):
                    self._watched.append((name, module.path, signal, wanted))

    def run(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        until: float | None = None,
        about: Mapping[str, Any] | None = None,
    ) -> Trace:
        """Run the simulation, and write its trace to a new file, or to memory if ``path`` is None."""
        if path is None:
            root, tables = self._simulate(Spool(None), until, about)
            with h5py.File(image := io.BytesIO(), "w") as file:
                _write(file, root, tables)
            return Trace(image.getvalue())
        path = Path(path)
        with writing(path):
            spool = Spool(path.parent)
        with contextlib.closing(spool):
            try:
                root, tables = self._simulate(spool, until, about)
            finally:
                if spool.error:
                    with writing(path):
                        raise spool.error
            with new_hdf5(path) as file:
                _write(file, root, tables)
        return Trace(path)

    def _declare(self, table: str, row: type, owner: str) -> None:
        if table == SIGNALS or not table.isidentifier():
            raise InputError(f"{owner}: a table cannot be named {table!r}")
        if self._tables.setdefault(table, row) is not row:
            taken = self._tables[table].__name__
            raise InputError(f"{owner}: the table {table!r} already holds {taken} rows; choose another name")

    def _wanted(self, path: str, signal: Signal) -> tuple[str, ...]:
        """A signal's statistics, with ``vector`` among them if each value is to be recorded."""
        wanted, setting = signal.statistics, self._sim.settings.find(path, "statistics")
        if setting is not None:
            try:
                value = _constant(setting.value)
                words = value if isinstance(value, list | tuple) else [value]
                if not all(isinstance(word, str) for word in words):
                    raise InputError('statistics are named in quotes, such as "timeavg, max"')
                wanted = parse_statistics(",".join(map(str, words)))
            except InputError as error:
                raise InputError(f"{setting.where}: {error}") from error
        flag = self._switches.flag(path, "record")
        return wanted if flag is None else (*(each for each in wanted if each != "vector"), *["vector"] * flag)

    def _subscribe(self, spool: Spool, per_module: PerModule) -> dict[str, Table]:
        tables = {name: Table(list(leaves(row)), spool) for name, row in self._tables.items()}
        listeners = {name: _row_listener(tables[name], row) for name, row in self._tables.items()}
        for name, signal in self._rows:
            signal.subscribe(listeners[name])
        names: dict[tuple[str, str, type | None, bool], str] = {}
        series: dict[str, Series] = {}
        # Recorded signals come first, so that a namesake which has only statistics does not rename them.
        for name, module, signal, wanted in sorted(self._watched, key=lambda each: "vector" not in each[3]):
            kind = (name, signal.unit, signal.row, signal.level)
            if kind not in names:  # Namesakes of another kind cannot share a dataset, or a mean.
                namesakes = sum(other[0] == name for other in names)
                names[kind] = name + (f"-{namesakes + 1}" if namesakes else "")
            name = names[kind]
            if "vector" in wanted:
                if name not in series:
                    series[name] = tables[f"{SIGNALS}/{name}"] = Series(signal, self._sim, spool)
                series[name].level |= "timeavg" in wanted
                signal.subscribe(series[name].listener(module))
                wanted = tuple(each for each in wanted if each != "vector")
            if wanted:
                per_module.watch(module, name, signal, wanted)
        return network_tables(self._sim, spool) | tables  # A model's own table keeps its name.

    def _simulate(
        self, spool: Spool, until: float | None, about: Mapping[str, Any] | None
    ) -> tuple[dict[str, Any], dict[str, Table]]:
        """Run, and return the root attributes and the tables."""
        sim, per_module = self._sim, PerModule(self._sim, spool)
        tables = self._subscribe(spool, per_module)
        sim.run(until)
        per_module.close()
        documents = {
            "about": about or {},
            "parameters": sim.parameters,
            "results": {**sim.results, **per_module.results},
            RESULTS_ABOUT: per_module.about,
        }
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "network": sim.network.path,
            "fingerprint": sim.fingerprint,
            "seed": sim.seed if sim.seed < 2**63 else str(sim.seed),
            "repetition": sim.repetition,
            "repeatable": sim.repeatable,
            "event_count": sim.events,
            "end_time": sim.now,
            **({} if until is None else {"time_limit": until}),
            **({"warmup": sim.warmup} if sim.warmup else {}),
            **versions(),
            **{name: json.dumps(dict(content), default=_plain) for name, content in documents.items()},
        }, tables | per_module.tables


def record(
    sim: Simulation,
    path: str | os.PathLike[str] | None = None,
    *,
    until: float | None = None,
    about: Mapping[str, Any] | None = None,
) -> Trace:
    """Run ``sim``, for at most ``until`` seconds, and write its trace to a new file, or to memory if there is no path.

    ``about`` is stored with it: the ``scenario``, the ``config`` and the ``variables`` of a sweep.
    """
    return Recorder(sim).run(path, until=until, about=about)


def _row_listener(table: Table, row: type) -> Callable[[Any], None]:
    append, unpack = table.append, unpacker(row)
    return lambda value: append(unpack(value))


def _constant(value: object) -> object:
    return value.evaluate(np.random.default_rng) if isinstance(value, Expression) and not value.random else value


def _write(file: h5py.File, root: Mapping[str, Any], tables: Mapping[str, Table]) -> None:
    file.attrs.update(root)
    for name, table in tables.items():
        table.write(file.create_group(name))


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
