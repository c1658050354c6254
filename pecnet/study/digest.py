"""A digest of Python values that is the same in every process, which a pickle is not."""

import functools
import hashlib
import sys
import types
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from pecnet.study import sources
from pecnet.values.expressions import Expression

# What Python and the kernel derive from a class's body, or cache on it.
_DERIVED = {"__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl", "_anatomy", "__module__"}


class Digest:
    """Code in a module counts by its name, and the module is noted. Code in a script or a notebook counts in full."""

    def __init__(self) -> None:
        self.modules: set[types.ModuleType] = set()
        self._open: list[int] = []
        self._definitions: dict[int, tuple[object, str]] = {}

    def of(self, value: Any) -> str:
        if isinstance(value, Expression) and not value.random:
            value = value.evaluate()
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        if id(value) in self._definitions:
            return self._definitions[id(value)][1]
        if id(value) in self._open:
            return "..."
        self._open.append(id(value))
        text = " ".join([type(value).__name__, *self._parts(value)])
        self._open.pop()
        digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
        if isinstance(value, type | types.FunctionType):
            self._definitions[id(value)] = value, digest
        return digest

    def _parts(self, value: Any) -> Iterator[str]:
        match value:
            case set() | frozenset():
                return iter(sorted(map(self.of, value)))
            case list() | tuple():
                return map(self.of, value)
            case Mapping():
                return map(self.of, value.items())
            case types.ModuleType():
                self.modules.add(value)
                return iter([value.__name__])
            case type() | types.FunctionType():
                return map(self.of, self._definition(value))
        return map(self.of, _state(value))

    def _definition(self, value: Any) -> list[object]:
        module = sys.modules.get(value.__module__)
        if module:
            self.modules.add(module)
        if module and not travels_by_value(module) and "<" not in value.__qualname__:
            return [value.__module__, value.__qualname__]
        if isinstance(value, type):
            body = {name: member for name, member in vars(value).items() if name not in _DERIVED}
            return [value.__qualname__, value.__bases__, sorted(body.items(), key=lambda item: item[0])]
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value), used]


def travels_by_value(module: types.ModuleType) -> bool:
    """Whether a worker could not import this module by its name."""
    return module.__name__ == "__main__" or bool(sources.users_file(module) and not sources.import_root(module))


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _state(value: Any) -> list[object]:
    match value:
        case Expression():
            return [value.text]
        case types.CodeType():
            return [value.co_code, value.co_consts, value.co_names]
        case property():
            return [value.fget, value.fset]
        case staticmethod() | classmethod():
            return [value.__func__]
        case functools.cached_property():
            return [value.func]
    try:
        if isinstance(value, types.CellType):
            return [value.cell_contents]
        if attrs.has(type(value)):
            return [type(value), *(getattr(value, field.name) for field in attrs.fields(type(value)))]
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        if hasattr(value, "adjacency"):  # A graph caches its views among its state.
            return [value.graph, dict(value.nodes), dict(value.adjacency())]
        reduced = value.__reduce_ex__(4)
    except Exception:  # An open file or a lock has no value to speak of.
        return []
    return [reduced] if isinstance(reduced, str) else [list(x) if isinstance(x, Iterator) else x for x in reduced]
