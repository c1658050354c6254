"""Signals: modules emit, anyone listens."""

import functools
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from pecnet.errors import InputError, suggestion

if TYPE_CHECKING:
    from pecnet.kernel.declarations import SignalDeclaration

_STATISTICS = ("count", "sum", "mean", "stddev", "min", "max", "last", "timeavg", "median", "histogram", "vector")
_SHORTHANDS = {
    "quantiles": ("p50", "p90", "p95", "p99"),
    "stats": ("count", "sum", "mean", "stddev", "min", "max", "stats"),
    "none": (),
}


def percentile(statistic: str) -> float | None:
    """99.9 for ``p99.9``, and None for a statistic that is no quantile."""
    if statistic == "median":
        return 50.0
    return float(statistic[1:]) if re.fullmatch(r"p[0-9]{1,2}(\.[0-9]+)?", statistic) else None


@functools.lru_cache(maxsize=256)
def parse_statistics(text: str) -> tuple[str, ...]:
    """The statistics that a text such as ``"timeavg, max"`` asks for."""
    words, known = text.replace(",", " ").split(), [*_STATISTICS, *_SHORTHANDS]
    for word in words:
        if word not in known and percentile(word) is None:
            hint = suggestion(word, known) or f"; there are {', '.join(known)}, and percentiles such as p99.9"
            raise InputError(f"there is no statistic {word!r}{hint}")
    return tuple(dict.fromkeys(each for word in words for each in _SHORTHANDS.get(word, (word,))))


def column(unit: str) -> Any:
    """A field, with a unit, of an attrs class that a signal emits."""
    return attrs.field(metadata={"unit": unit})


class Signal:
    """One module's signal. Where a value is costly to make, test ``listeners`` first."""

    __slots__ = ("_declared", "listeners")

    def __init__(self, declared: "SignalDeclaration") -> None:
        self._declared = declared
        self.listeners: tuple[Callable[[Any], object], ...] = ()

    def emit(self, value: object = True) -> None:
        for listener in self.listeners:
            listener(value)

    def subscribe(self, listener: Callable[[Any], object]) -> None:
        self.listeners += (listener,)

    @property
    def unit(self) -> str:
        return self._declared.unit

    @property
    def statistics(self) -> tuple[str, ...]:
        return self._declared.statistics

    @property
    def level(self) -> bool:
        return self._declared.level

    @property
    def row(self) -> type | None:
        return self._declared.row

    @property
    def table(self) -> str | None:
        return self._declared.table

    @property
    def switch(self) -> str | None:
        return self._declared.switch
