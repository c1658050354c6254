"""One column of a table: from Python values, a batch at a time, to one HDF5 dataset."""

import enum
import math
import numbers
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pecnet.errors import RunError
from pecnet.trace.storage import Place, Spool

CHUNK_BYTES = 1 << 18
WIDEST_FIXED_TEXT = 256  # Fixed-width text compresses; HDF5's variable-length text does not.
_EMPTY: dict[object, str] = {bool: "?", int: "i8", float: "f8", str: "S1"}


class Column:
    """Its type is settled last, as the narrowest of bool, integer, float and text that holds every value."""

    def __init__(self, name: str, declared: object, unit: str) -> None:
        self.name = name
        self._declared = declared
        self._unit = unit
        self._places: list[Place] = []
        self._last: Any = None
        self._types: set[np.dtype[Any]] = set()
        self._row_shape: tuple[int, ...] = ()
        self._rows = 0
        self._bytes = 0

    def add(self, values: Sequence[Any], spool: Spool) -> None:
        """Take a batch, and send the one before it to the spool: a short run never touches the disk twice."""
        if self._last is not None:
            self._places.append(spool.put(self._last))
        if self._declared is bytes:
            self._last = [bytes(value or b"") for value in values]
            self._bytes += sum(map(len, self._last))
        else:
            self._last = self._to_array(values)
            self._types.add(self._last.dtype)
        self._rows += len(values)

    def _to_array(self, values: Sequence[Any]) -> NDArray[Any]:
        kinds = set(map(type, values))
        shapes = {np.shape(value) for value in values} if np.ndarray in kinds else {()}
        if self._rows:
            shapes.add(self._row_shape)
        if len(shapes) > 1:
            raise RunError(f"cannot record {self.name}: its arrays must keep one shape, and it has {sorted(shapes)}")
        self._row_shape = shapes.pop()
        if all(issubclass(kind, numbers.Real | np.bool_ | np.ndarray | None) for kind in kinds):
            if type(None) in kinds:
                return _text(values) if self._declared is str else np.array(values, float)
            array = np.array(values, float if self._declared is float else None)
            if array.dtype.kind in "biuf":
                return array
            values = array.ravel().tolist()
        return _text(values).reshape(-1, *self._row_shape)

    def write(self, group: h5py.Group, spool: Spool) -> None:
        batches = self._batches(spool)
        if self._declared is bytes:
            self._write_ragged(group.create_group(self.name), spool)
            return
        dtype = self._dtype()
        if dtype.kind in "SO":
            batches = (b if b.dtype.kind in "SO" else np.where(b == b, b.astype("S"), b"") for b in batches)
        shape = (self._rows, *self._row_shape)
        dataset = _write(group, self.name, shape, dtype, batches)
        if self._unit:
            dataset.attrs["unit"] = self._unit

    def _write_ragged(self, group: h5py.Group, spool: Spool) -> None:
        def ends() -> Iterator[NDArray[Any]]:
            start = 0
            for batch in self._batches(spool):
                yield (found := start + np.cumsum([len(value) for value in batch]))
                start = found[-1]

        group.attrs["layout"] = "ragged"
        data = (np.frombuffer(b"".join(batch), np.uint8) for batch in self._batches(spool))
        _write(group, "data", (self._bytes,), np.dtype("u1"), data)
        _write(group, "end", (self._rows,), np.dtype("i8"), ends())

    def _batches(self, spool: Spool) -> Iterator[Any]:
        yield from map(spool.get, self._places)
        if self._last is not None:
            yield self._last

    def _dtype(self) -> np.dtype[Any]:
        dtype = np.result_type(*self._types or [_EMPTY.get(self._declared, "f8")])
        if dtype.kind in "SO":
            dtype = h5py.string_dtype("utf-8", dtype.itemsize if dtype.kind == "S" else None)
        return dtype


def _text(values: Sequence[object]) -> NDArray[Any]:
    words = [value if type(value) is str else _word(value) for value in values]
    # HDF5 text ends at a NUL, and must be valid UTF-8.
    encoded = {word: word.replace("\0", "\ufffd").encode(errors="backslashreplace") for word in set(words)}
    fixed = max(map(len, encoded.values()), default=0) <= WIDEST_FIXED_TEXT
    return np.array([encoded[word] for word in words], "S" if fixed else object)


def _word(value: object) -> str:
    if isinstance(value, enum.Enum) and not isinstance(value, str):
        return str(value.name)
    return "" if value is None else str(value)


def _write(
    group: h5py.Group, name: str, shape: tuple[int, ...], dtype: np.dtype[Any], batches: Iterable[NDArray[Any]]
) -> h5py.Dataset:
    if 0 in shape:
        return group.create_dataset(name, shape, dtype)
    items = CHUNK_BYTES // dtype.itemsize
    rows = min(shape[0], max(1, items // math.prod(shape[1:])))
    chunks = (rows, min(shape[1], items), *shape[2:]) if shape[1:] else (rows,)
    dataset = group.create_dataset(
        name, shape, dtype, chunks=chunks, compression="gzip", compression_opts=1, shuffle=dtype.kind in "iuf"
    )
    start = 0
    for batch in batches:
        # astype alone would drop the mark that tells h5py that text is UTF-8.
        dataset[start : start + len(batch)] = batch.astype(dtype, copy=False).view(dtype)
        start += len(batch)
    return dataset
