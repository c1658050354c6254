"""What modules keep with ``record``: each module's value, and the one value that stands for the run."""

import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, cast

import attrs
import numpy as np

from pecnet.errors import suggestion

Value = float | str
Combine = Literal["sum", "mean", "min", "max"]

_RULES: dict[str, Callable[[Sequence[float]], float]] = {
    "sum": sum,
    "mean": lambda values: sum(values) / len(values),
    "min": min,
    "max": max,
}


def combined(rule: str, values: Iterable[float]) -> float:
    """NaN stands for a module that has nothing to tell, and is left out."""
    known = [value for value in values if value == value]
    return _RULES[rule](known) if known else math.nan


@attrs.define
class Scalar:
    """One name, with its value in each module that recorded it."""

    values: dict[str, Value] = attrs.Factory(dict)
    combine: str = ""
    unit: str = ""


class Scalars:
    def __init__(self) -> None:
        self.by_name: dict[str, Scalar] = {}
        self._results: dict[str, Value] = {}
        self._stale: set[str] = set()

    def keep(self, module: str, name: str, value: object, combine: str | None, unit: str) -> None:
        plain = value.item() if isinstance(value, np.generic) else value
        if not isinstance(plain, numbers.Real | str):
            raise TypeError(f"a result is a number or text, not {type(value).__name__}")
        if combine is not None and combine not in _RULES:
            raise ValueError(f"combine is sum, mean, min or max, not {combine!r}{suggestion(str(combine), _RULES)}")
        scalar = self.by_name.get(name) or self.by_name.setdefault(name, Scalar())
        for what, said, before in (("combine", combine, scalar.combine), ("unit", unit, scalar.unit)):
            if said and before and said != before:
                raise ValueError(f"{name!r} is recorded with {what}={said!r} here, and was with {before!r} before")
        scalar.values[module] = self._results[name] = cast(Value, plain)
        unchecked = scalar.values.values() if combine and not scalar.combine else [plain]
        scalar.combine, scalar.unit = combine or scalar.combine, unit or scalar.unit
        if scalar.combine:
            if any(isinstance(each, str) for each in unchecked):
                raise TypeError(f"{name!r} is recorded as text, which has no {scalar.combine}")
            self._stale.add(name)

    @property
    def results(self) -> dict[str, Value]:
        """By name: the modules' values combined or, where no module said how, the last that was recorded."""
        while self._stale:
            scalar = self.by_name[name := self._stale.pop()]
            self._results[name] = combined(scalar.combine, cast("Iterable[float]", scalar.values.values()))
        return self._results
