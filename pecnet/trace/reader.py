"""Reading a trace. Every failure of HDF5 becomes an InputError here, and every string is decoded here."""

import contextlib
import io
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pecnet.errors import InputError
from pecnet.trace.format import DOCUMENTS, FORMAT, FORMAT_VERSION, PER_MODULE, RESULTS_ABOUT, SIGNALS
from pecnet.trace.guard import Guarded
from pecnet.trace.storage import new_file

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_REQUIRED = ("fingerprint", "seed", "repetition", "repeatable", "network", "pecnet_version")
_ALL = slice(None)


class Trace:
    """The record of one run. It holds no open file, and reads only what it is asked for.

    ``source`` is the path of an ``.h5`` file, or the bytes of one.
    """

    def __init__(self, source: str | os.PathLike[str] | bytes) -> None:
        self.path = None if isinstance(source, bytes) else Path(source)
        self._source = source if isinstance(source, bytes) else Path(source).absolute()
        with self._open() as file:
            self._check_format(file)
            plain = (key for key in file.attrs if key not in (*DOCUMENTS, RESULTS_ABOUT))
            self.attrs: dict[str, Any] = {key: _native(file.attrs[key]) for key in plain}
            if not all(isinstance(self.attrs.get(key), str | int) for key in _REQUIRED):
                raise ValueError("root attributes are missing")
            documents = {name: dict(json.loads(file.attrs[name])) for name in DOCUMENTS}
            self.about: dict[str, Any] = documents["about"]
            self.tables: tuple[str, ...] = tuple(name for name in file if name not in (SIGNALS, PER_MODULE))
            self.signals: tuple[str, ...] = tuple(file.get(SIGNALS, ()))
            if not all(isinstance(name, str) for name in self.tables + self.signals):
                raise ValueError("names are not text")

    def __repr__(self) -> str:
        return f"Trace({str(self)!r})"

    def __str__(self) -> str:
        return str(self.path or "a trace in memory")

    @property
    def results(self) -> dict[str, Any]:
        """What the modules recorded, and the statistics of their signals, as one value a name."""
        return self._document("results")

    @property
    def results_about(self) -> dict[str, dict[str, Any]]:
        """Each result's ``unit``, its rule to ``combine``, its number of ``modules``, and its spread over them."""
        with self._open() as file:
            return dict(json.loads(file.attrs[RESULTS_ABOUT])) if RESULTS_ABOUT in file.attrs else {}

    @property
    def parameters(self) -> dict[str, str]:
        """The text of every parameter, by module path and name."""
        return self._document("parameters")

    def __contains__(self, name: str) -> bool:
        with self._open() as file:
            return name in file

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A whole column, such as ``trace["periods/coverage"]``."""
        return self.read(name)

    def read(self, name: str, rows: slice = _ALL) -> NDArray[Any]:
        """Some rows of a column. Text comes as ``str`` objects, and a ragged column as ``bytes`` objects."""
        with self._open() as file:
            return _read(self._column(file, name), rows)

    def table(self, name: str, columns: Iterable[str] | None = None, rows: slice = _ALL) -> dict[str, NDArray[Any]]:
        """Several columns of a table (``"periods"``, ``"signals/delay"``), by default all."""
        with self._open() as file:
            names = self._names(file, name) if columns is None else columns
            found = {column: _read(self._column(file, f"{name}/{column}"), rows) for column in names}
            if len({len(values) for values in found.values()}) > 1:
                raise ValueError(f"the columns of {name} differ in length")
            return found

    def columns(self, table: str) -> dict[str, tuple[int | None, ...]]:
        """The shape of each column of a table, in order. A ragged column's is ``(rows, None)``."""
        with self._open() as file:
            found = {name: self._column(file, f"{table}/{name}") for name in self._names(file, table)}
            return {name: (len(item["end"]), None) if _ragged(item) else item.shape for name, item in found.items()}

    def column_names(self, table: str) -> list[str]:
        """The names alone, which is quicker."""
        with self._open() as file:
            return self._names(file, table)

    def unit(self, name: str) -> str:
        """A column's unit, or "" if it has none."""
        with self._open() as file:
            return str(self._column(file, name).attrs.get("unit", ""))

    def is_level(self, signal: str) -> bool:
        """Whether a recorded signal holds each value until the module's next, or the run's end."""
        with self._open() as file:
            self._names(file, f"{SIGNALS}/{signal}")
            return bool(file[SIGNALS][signal].attrs.get("level", False))

    def verify(self) -> None:
        """Read all the data, a chunk at a time, and raise ``InputError`` if any is damaged."""

        def check(name: str, item: Any) -> None:
            dict(item.attrs)
            if isinstance(item, h5py.Dataset) and item.chunks:
                for chunk in item.iter_chunks():
                    item[chunk]

        with self._open() as file:
            file.visititems(check)

    def save(self, path: str | os.PathLike[str]) -> "Trace":
        """Copy the trace, which may be in memory, to a new file."""
        with self._stream() as stream, new_file(Path(path)) as file:
            while rest := memoryview(stream.read(1 << 20)):
                while rest:
                    rest = rest[file.write(rest) :]
        return Trace(path)

    def _document(self, name: str) -> dict[str, Any]:
        with self._open() as file:
            return dict(json.loads(file.attrs[name]))

    def _names(self, file: h5py.File, table: str) -> list[str]:
        if table not in file or "columns" not in file[table].attrs:
            known = ", ".join([*self.tables, *(f"{SIGNALS}/{name}" for name in self.signals)]) or "none"
            raise InputError(f"{self}: the trace has no table {table!r} (it has: {known})")
        return list(file[table].attrs["columns"])

    def _column(self, file: h5py.File, name: str) -> Any:
        item = file[name] if name in file else None  # noqa: SIM401 (get() would hide a damaged object)
        if not isinstance(item, h5py.Dataset) and not _ragged(item):
            raise InputError(f"{self}: the trace has no column {name!r}")
        return item

    def _check_format(self, file: h5py.File) -> None:
        if str(file.attrs.get("format")) != FORMAT:
            raise InputError(f"{self}: an HDF5 file, but not a pecnet trace")
        if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"{self}: the trace has format version {version}, newer than the version {FORMAT_VERSION} "
                "that this pecnet reads; upgrade pecnet"
            )

    def _stream(self) -> IO[bytes]:
        if isinstance(self._source, bytes):
            return io.BytesIO(self._source)
        try:
            if not self._source.is_file() and self._source.exists():
                raise InputError(f"{self}: not a file")
            return self._source.open("rb")
        except OSError as error:
            raise InputError(f"{self}: {(error.strerror or 'cannot be read').lower()}") from error

    @contextlib.contextmanager
    def _open(self) -> Iterator[h5py.File]:
        # Through a Python file HDF5 takes no lock, so neither a network file system nor another reader can object.
        with self._stream() as stream:
            try:
                start = stream.read(len(_SIGNATURE))
                if start != _SIGNATURE:
                    cause = "not a pecnet trace (not an HDF5 file)" if start else "the file is empty"
                    raise InputError(f"{self}: {cause}")
                with h5py.File(Guarded(stream), "r") as file:
                    yield file
            except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, MemoryError) as error:
                state = "truncated" if "truncated" in str(error) else "damaged"
                raise InputError(f"{self}: the trace is {state}; delete it and run again") from error


def _ragged(item: Any) -> bool:
    return isinstance(item, h5py.Group) and item.attrs.get("layout") == "ragged"


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _read(item: Any, rows: slice) -> NDArray[Any]:
    if _ragged(item):
        return _read_ragged(item, rows)
    values: NDArray[Any] = item[rows]
    if values.dtype.kind not in "SO":
        return values
    raw = values.ravel().tolist()
    decoded = {word: word.decode(errors="replace") for word in set(raw)}  # Equal words share one object.
    return np.array([decoded[word] for word in raw], object).reshape(values.shape)


def _read_ragged(group: h5py.Group, rows: slice) -> NDArray[Any]:
    start, stop, step = rows.indices(len(group["end"]))
    edges = [group["end"][start - 1] if start else 0, *group["end"][start:stop].tolist()]
    data = group["data"][edges[0] : edges[-1]].tobytes()
    return np.array([data[edges[i] - edges[0] : edges[i + 1] - edges[0]] for i in range(0, stop - start, step)], object)
