"""Signals: modules emit, anyone listens."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from pecnet.kernel.declarations import SignalDeclaration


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
    def row(self) -> type | None:
        return self._declared.row

    @property
    def table(self) -> str | None:
        return self._declared.table

    @property
    def switch(self) -> str | None:
        return self._declared.switch
