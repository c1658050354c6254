"""What a module class declares in its body. The builder turns each declaration into an attribute of the instance."""

import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar, cast, overload

import attrs

from pecnet.kernel.messages import Message
from pecnet.kernel.parameters import REQUIRED, Parameter
from pecnet.kernel.signals import Signal, parse_statistics

if TYPE_CHECKING:
    from pecnet.kernel.module import Submodules
    from pecnet.kernel.wiring import Gate, GateVector

T = TypeVar("T")  # an interface is typed Callable[..., T], since type[T] would exclude abstract classes
Handler = TypeVar("Handler", bound=Callable[..., object])
MessageTypes = tuple[type[Message], ...]


@attrs.frozen
class GateDeclaration:
    sends: MessageTypes
    receives: MessageTypes
    optional: bool
    vector: bool


@attrs.frozen
class SlotDeclaration:
    interface: type
    default: str | type | None
    vector: bool
    optional: bool = False


@attrs.frozen
class SignalDeclaration:
    doc: str
    unit: str
    row: type | None
    table: str | None
    switch: str | None
    statistics: tuple[str, ...] = ()
    level: bool = False


@attrs.frozen
class UsesDeclaration:
    interface: type
    optional: bool


@attrs.frozen
class HandlerDeclaration:
    method: str
    message: type[Message]
    gate: str | None
    wants_gate: bool


def param(
    default: object = REQUIRED,
    doc: str = "",
    *,
    unit: str | tuple[str, ...] | None = None,
    min: float | None = None,
    max: float | None = None,
    above: float | None = None,
) -> Any:
    """A parameter. Its annotation gives its type, and a default such as ``"100ms"`` its unit.

    Values arrive in SI units. A tuple of units goes with a tuple of fixed length, item by item.
    """
    return Parameter(default, doc, unit, min, max, above)


def gate(
    *carries: type[Message], sends: MessageTypes = (), receives: MessageTypes = (), optional: bool = False
) -> "Gate":
    """A gate that ``carries`` these types both ways, and others one way. An optional one may stay unconnected."""
    if not (carries or sends or receives):
        raise TypeError("a gate needs at least one message type")
    return cast("Gate", GateDeclaration(carries + sends, carries + receives, optional, vector=False))


def gates(*carries: type[Message], sends: MessageTypes = (), receives: MessageTypes = ()) -> "GateVector":
    """A list of gates, which grows by ``add()`` while the network is wired."""
    single = cast(GateDeclaration, gate(*carries, sends=sends, receives=receives))
    return cast("GateVector", attrs.evolve(single, vector=True))


@overload
def slot(interface: Callable[..., T], default: str | type | None = None) -> T: ...
@overload
def slot(interface: Callable[..., T], default: str | type | None = None, *, optional: bool) -> T | None: ...
def slot(interface: Callable[..., T], default: str | type | None = None, *, optional: bool = False) -> T | None:
    """A submodule of the type that ``<its path>.typename`` names, else ``default``, else ``interface`` itself.

    An ``optional`` slot is None, and makes no module, where it has no default or its typename is ``none``.
    """
    return cast(T, SlotDeclaration(cast(type, interface), default, vector=False, optional=optional))


def slots(interface: Callable[..., T], default: str | type | None = None) -> "Submodules[T]":
    """A list of such submodules, which grows by ``add()`` in ``wire``."""
    return cast("Submodules[T]", SlotDeclaration(cast(type, interface), default, vector=True))


def signal(
    doc: str = "",
    *,
    unit: str = "",
    statistics: str | Iterable[str] = "",
    level: bool = False,
    row: type | None = None,
    table: str | None = None,
    switch: str | None = None,
) -> Signal:
    """A signal, recorded where ``<module path>.<its name>.record = true``.

    Its ``statistics``, such as ``"mean, p99"``, are kept unless ``<module path>.<its name>.statistics`` names others.
    A ``level``, such as a queue's length, holds each value until the next, and is averaged over time.

    One that emits instances of the attrs class ``row`` may name a ``table`` of the trace. It is then always
    recorded or, if it has a ``switch``, where that key is true for the module or a compound around it.
    """
    if table is not None and row is None:
        raise TypeError("a signal with a table needs the class of its rows")
    wanted = parse_statistics(statistics if isinstance(statistics, str) else ",".join(statistics))
    if table is not None and wanted:
        raise TypeError("a signal with a table has no statistics")
    return cast(Signal, SignalDeclaration(doc, unit, row, table, switch, wanted, level))


@overload
def uses(interface: Callable[..., T]) -> T: ...
@overload
def uses(interface: Callable[..., T], *, optional: bool) -> T | None: ...
def uses(interface: Callable[..., T], *, optional: bool = False) -> T | None:
    """A reference to the attribute of the same name in the nearest compound around this module that has one.

    It is how the parts of one device reach each other with no message, as a radio does its battery.
    An ``optional`` one is None where there is no such part.
    """
    return cast(T, UsesDeclaration(cast(type, interface), optional))


def on(*messages: type[Message], gate: str | None = None) -> Callable[[Handler], Handler]:
    """Make a method the handler of these message types, on the named gate or on all.

    A handler that has an argument called ``gate`` is given the gate of arrival.
    """

    def mark(method: Handler) -> Handler:
        wants_gate = "gate" in inspect.signature(method).parameters
        declared = [HandlerDeclaration(method.__name__, message, gate, wants_gate) for message in messages]
        vars(method).setdefault("_handles", []).extend(declared)
        return method

    return mark


@attrs.define
class Anatomy:
    """All that a class and its bases declare, in order of declaration."""

    parameters: dict[str, Parameter] = attrs.Factory(dict)
    gates: dict[str, GateDeclaration] = attrs.Factory(dict)
    slots: dict[str, SlotDeclaration] = attrs.Factory(dict)
    signals: dict[str, SignalDeclaration] = attrs.Factory(dict)
    uses: dict[str, UsesDeclaration] = attrs.Factory(dict)
    handlers: dict[tuple[type, str | None], HandlerDeclaration] = attrs.Factory(dict)

    def absorb(self, owner: type, body: dict[str, Any]) -> list[str]:
        """Add one class's body. Returns the names that were declarations, or new defaults for inherited ones."""
        kinds: dict[type, dict[str, Any]] = {
            GateDeclaration: self.gates,
            SlotDeclaration: self.slots,
            SignalDeclaration: self.signals,
            UsesDeclaration: self.uses,
        }
        taken = []
        for name, value in body.items():
            if isinstance(value, Parameter):
                self.parameters[name] = value.declared_in(owner, name, self.parameters.get(name))
            elif type(value) in kinds:
                kinds[type(value)][name] = value
            elif name in self.parameters:
                self.parameters[name] = attrs.evolve(self.parameters[name], default=value)
            elif name in self.slots:
                self.slots[name] = attrs.evolve(self.slots[name], default=value)
            else:
                for handler in getattr(value, "_handles", ()) if inspect.isfunction(value) else ():
                    self.handlers[handler.message, handler.gate] = handler
                continue
            taken.append(name)
        return taken

    def handler(self, message: type, gate: str) -> HandlerDeclaration | None:
        """The handler of the most specific type; one for this gate beats one for all."""
        for kind in message.__mro__:
            if found := self.handlers.get((kind, gate)) or self.handlers.get((kind, None)):
                return found
        return None
