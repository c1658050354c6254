"""A table being recorded: rows come one at a time, and leave in batches of columns."""

import contextlib
import operator
import types
import typing
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import h5py
import numpy as np

from pecnet.trace.column import Column
from pecnet.trace.storage import Spool

BATCH_ROWS = 8192
BATCH_BYTES = 1 << 22
_SCALARS = (bool, int, float, str)

Leaf = tuple[str, object, str]  # A column's name, declared type and unit.


def leaves(row: type, prefix: str = "", within: tuple[type, ...] = ()) -> Iterator[Leaf]:
    """The columns of an attrs class. A field that is itself one gives a subgroup."""
    hints: dict[str, Any] = {}
    with contextlib.suppress(NameError, TypeError):  # Annotations that cannot be resolved leave the values to decide.
        hints = typing.get_type_hints(row)
    for field in attrs.fields(row):
        declared = hints.get(field.name, field.type)
        if isinstance(declared, type) and attrs.has(declared) and declared not in (row, *within):
            yield from leaves(declared, f"{prefix}{field.name}/", (row, *within))
        else:
            yield prefix + field.name, _plain(declared), field.metadata.get("unit", "")


def _plain(declared: Any) -> object:
    """``str`` for ``str | None`` and for ``Literal["a", "b"]``, and so on."""
    origin, options = typing.get_origin(declared), typing.get_args(declared)
    if origin is typing.Literal:
        kinds = set(map(type, options))
    elif origin in (typing.Union, types.UnionType):
        kinds = set(options) - {type(None)}
    else:
        return declared
    return kinds.pop() if len(kinds) == 1 else object


def unpacker(row: type) -> Callable[[Any], tuple[Any, ...]]:
    """A fast function from a row to its values, in the order of its leaves."""
    names = [name.replace("/", ".") for name, _, _ in leaves(row)]
    if len(names) > 1:
        return operator.attrgetter(*names)
    return lambda value: tuple(operator.attrgetter(name)(value) for name in names)


class Table:
    def __init__(self, columns: list[Leaf], spool: Spool) -> None:
        self._columns = [Column(*leaf) for leaf in columns]
        self._bulky = [index for index, (_, declared, _) in enumerate(columns) if declared not in _SCALARS]
        self._spool = spool
        self._rows: list[Any] = []
        self._bytes = 0

    def append(self, row: tuple[Any, ...]) -> None:
        for index in self._bulky:
            value = row[index]
            if isinstance(value, bytes | str):
                self._bytes += len(value)
            elif isinstance(value, np.ndarray):  # A copy, since the module may go on to change its own.
                row = (*row[:index], np.array(value), *row[index + 1 :])
                self._bytes += value.nbytes
            elif isinstance(value, list | dict | set):
                row = (*row[:index], str(value), *row[index + 1 :])
        self._rows.append(row)
        if len(self._rows) >= BATCH_ROWS or self._bytes >= BATCH_BYTES:
            self._flush()

    def _flush(self) -> None:
        rows, self._rows, self._bytes = self._rows, [], 0
        if rows:
            for column, values in zip(self._columns, zip(*rows, strict=True), strict=True):
                column.add(values, self._spool)

    def write(self, group: h5py.Group) -> None:
        self._flush()
        group.attrs.create("columns", [column.name for column in self._columns], dtype=h5py.string_dtype())
        for column in self._columns:
            column.write(group, self._spool)
