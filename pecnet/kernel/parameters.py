"""A parameter: its type, unit and bounds, and how a given value becomes one that fits them."""

import functools
import math
import numbers
import sys
import types
import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

import attrs
import numpy as np

from pecnet.errors import InputError
from pecnet.values.display import readable
from pecnet.values.expressions import Expression, parse
from pecnet.values.units import Quantity, parse_unit

REQUIRED: Any = object()

Unit = str | tuple[str, ...]
T = TypeVar("T")


class UnfitValue(InputError):
    """The value of one line does not fit a parameter. Without that line, the rest can still be checked."""

    where = ""
    takes_list = False


@attrs.frozen
class Volatile(Generic[T]):
    """The type of a parameter that is drawn anew at each read, as in OMNeT++.

    Declare ``interval: Volatile[float] = param("exponential(1s)")``, and read it by ``self.interval()``.
    """

    _draw: Callable[[], T]
    #: False if every read gives the same value.
    random: bool = False

    def __call__(self) -> T:
        return self._draw()


@attrs.frozen(eq=False, slots=False)
class Parameter:
    default: object
    doc: str
    unit: Unit | None
    min: float | None
    max: float | None
    above: float | None
    kind: Any = None
    volatile: bool = False

    def declared_in(self, owner: type, name: str, inherited: "Parameter | None") -> "Parameter":
        """This declaration, completed with the type from its annotation and the unit from its default."""
        annotation = typing.cast(dict[str, Any], getattr(owner, "__annotations__", {})).get(name)
        volatile = False
        if annotation is not None:
            holder = types.SimpleNamespace(__annotations__={name: annotation})
            kind = typing.get_type_hints(holder, getattr(sys.modules.get(owner.__module__), "__dict__", {}))[name]
            if volatile := Volatile in (kind, typing.get_origin(kind)):
                (kind,) = typing.get_args(kind) or (float,)
            elif any(typing.get_origin(option) is Volatile for option in _alternatives(kind)):
                raise TypeError(f"{owner.__name__}.{name}: put the alternatives inside, as in Volatile[float | None]")
        elif inherited is not None:
            kind, volatile = inherited.kind, inherited.volatile
        elif isinstance(self.default, bool | int | float):
            kind = type(self.default)
        else:
            raise TypeError(f"{owner.__name__}.{name} needs a type, as in `{name}: float = param(...)`")
        unit = self.unit
        if isinstance(unit, str) and unit:
            unit = parse_unit(unit)[1]
        elif unit is None and isinstance(self.default, str) and not _is_text(kind):
            unit = parse(self.default).unit or _unit_of_list(parse(self.default))
        unit = unit or (inherited.unit if inherited else "") or ""
        return attrs.evolve(self, kind=kind, unit=unit, volatile=volatile)

    @functools.cached_property
    def is_text(self) -> bool:
        return _is_text(self.kind)

    @functools.cached_property
    def takes_text(self) -> bool:
        return _takes_text(self.kind)

    @property
    def takes_list(self) -> bool:
        lists = (tuple, list, np.ndarray, Sequence, Any, object)
        return any((typing.get_origin(option) or option) in lists for option in _alternatives(self.kind))

    def varies(self, given: object) -> bool:
        """Whether one setting may give each module another value."""
        return isinstance(given, Expression) and (given.random or (given.indexed and not self.takes_text))

    @functools.cached_property
    def default_read(self) -> object:
        return self.read(self.default)

    def read(self, given: object) -> object:
        """Text given from Python is written as in an ini file, unless the parameter itself is text."""
        return parse(given) if isinstance(given, str) and not self.is_text else given

    def convert(self, given: object, rng: Callable[[], np.random.Generator], path: str = "") -> object:
        """The value in this parameter's type and in SI units; InputError, with the cause only, if it does not fit.

        ``path`` is that of the module, for a value that holds ``index``.
        """
        if not isinstance(given, Expression):
            return self._fit(given, self.kind, self.unit or "", written=False)
        value = given.evaluate(rng, "" if self.takes_text and not given.random else path)
        absent = value is None and type(None) in _alternatives(self.kind)
        if not absent and not isinstance(value, str) and self.is_text:
            value = given.text  # a name that happens to read as a number, or as `none`
        return self._fit(value, self.kind, self.unit or "", written=True)

    def _fit(self, value: Any, kind: Any, unit: Unit, written: bool) -> object:
        if kind is float or kind is int:
            return self._fit_number(value, kind, str(unit), written)
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if len(options := _alternatives(kind)) > 1:
            if value is None and type(None) in options:
                return None
            errors = []
            for option in options:
                try:
                    return self._fit(value, option, unit, written)
                except InputError as error:
                    errors.append(error)
            raise errors[0]
        if origin is Literal:
            if value in arguments:
                return value
            raise InputError(f"expected one of {', '.join(map(str, arguments))}, not {show(value)}")
        if origin is tuple:
            return self._fit_items(value, arguments, unit, written)
        if kind is Path and isinstance(value, str):
            return Path(value)
        if kind is bool and isinstance(value, np.bool_):
            return bool(value)
        if kind is Any or isinstance(value, origin or kind):
            return value
        wanted = {bool: "true or false", str: "text", Path: "a file name"}.get(kind, f"a {kind.__name__}")
        raise InputError(f"expected {wanted}, not {show(value)}")

    def _fit_items(self, value: Any, kinds: tuple[Any, ...], unit: Unit, written: bool) -> tuple[object, ...]:
        items = list(value) if isinstance(value, tuple | list | np.ndarray) else [value]
        if kinds[-1] is Ellipsis:
            return tuple(self._fit(item, kinds[0], unit, written) for item in items)
        if len(items) != len(kinds):
            raise InputError(f"expected a list of {len(kinds)} values, not {show(value)}")
        units = (unit,) * len(kinds) if isinstance(unit, str) else unit
        return tuple(self._fit(*each, written) for each in zip(items, kinds, units, strict=True))

    def _fit_number(self, value: Any, kind: type, unit: str, written: bool) -> float:
        if isinstance(value, Quantity):
            value = value.to(unit)
        number = value.value if isinstance(value, Quantity) else value
        if isinstance(number, bool) or not isinstance(number, numbers.Real) or not math.isfinite(number):
            raise InputError(f"expected a number{unit and ' in ' + unit}, not {show(value)}")
        if isinstance(value, Quantity):
            if value.unit != unit:
                raise InputError(f"expected {'a value in ' + unit if unit else 'a plain number'}, not {show(value)}")
        elif unit and written and (number != 0 or unit == "dBm"):  # a plain 0 might be 0dBm or 0W
            raise InputError(f"{show(value)} needs a unit, as in {show(value, unit)}")
        if kind is int and number != int(float(number)) and not isinstance(number, numbers.Integral):
            raise InputError(f"expected a whole number, not {show(value)}")
        result = typing.cast(float, kind(number))
        if self.min is not None and result < self.min:
            raise _past("at least", self.min, result, unit)
        if self.above is not None and result <= self.above:
            raise _past("more than", self.above, result, unit)
        if self.max is not None and result > self.max:
            raise _past("at most", self.max, result, unit)
        return result


def _past(side: str, limit: float, value: float, unit: str) -> InputError:
    return InputError(f"must be {side} {readable(show(limit, unit))}, not {readable(show(value, unit))}")


def show(value: object, unit: Unit = "") -> str:
    """A value as an ini file would have it."""
    if isinstance(value, Expression):
        return value.text
    if isinstance(value, Quantity):
        return show(value.value, value.unit)
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.15g}{unit}"
    if isinstance(value, tuple | list):
        by_item = isinstance(unit, tuple) and len(unit) == len(value) and not isinstance(value[0], tuple)
        return "[" + ", ".join(show(item, unit[i] if by_item else unit) for i, item in enumerate(value)) + "]"
    if isinstance(value, str | Path):
        return str(value)
    if isinstance(value, type):
        return value.__name__
    digest = getattr(value, "digest", None)
    return f"{type(value).__name__} {digest()[:8]}" if callable(digest) else type(value).__name__


def _unit_of_list(default: Expression) -> str:
    value = default.evaluate(np.random.default_rng, "any[1].any")
    while isinstance(value, tuple) and value:
        value = value[0]
    return value.unit if isinstance(value, Quantity) else ""


def _alternatives(kind: Any) -> tuple[Any, ...]:
    return typing.get_args(kind) if typing.get_origin(kind) in (typing.Union, types.UnionType) else (kind,)


def _takes_text(kind: Any) -> bool:
    return kind in (str, Path, Any) or any(map(_takes_text, typing.get_args(kind)))


def _is_text(kind: Any) -> bool:
    options = [option for option in _alternatives(kind) if option is not type(None)]
    return all(
        option in (str, Path) or (typing.get_origin(option) is Literal and isinstance(typing.get_args(option)[0], str))
        for option in options
    )
