"""The messages that pass between gates, for those who ask with ``record_events``.

A watched gate changes its class, so the others pay nothing. Watching makes no event, so the run keeps its course.
"""

import itertools
import weakref
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import attrs

from pecnet.kernel.clock import SECOND
from pecnet.kernel.messages import Message, Packet
from pecnet.kernel.module import Module
from pecnet.kernel.signals import column
from pecnet.kernel.switches import Switches
from pecnet.kernel.wiring import Gate

if TYPE_CHECKING:
    from pecnet.kernel.simulation import Simulation

SWITCH = "record_events"
_MOST_LETTERS = 200


@attrs.frozen
class Passage:
    """One message's way from a simple module to the next."""

    sender: str
    receiver: str
    gate: str
    type: str
    message: int
    detail: str
    bits: float = column("b")
    time: float = column("s")
    departure: float = column("s")
    arrival: float = column("s")


class MessageLog:
    """What the watched gates of one simulation report to."""

    def __init__(self) -> None:
        self.watching = False
        self.listeners: list[Callable[[Passage], object]] = []
        self._count = itertools.count()
        self._numbers: dict[int, int] = {}  # by the id of each message that is still alive

    def add(self, gate: Gate, message: Message, after: float) -> None:
        now = gate._clock.now
        departure = now + round(after * SECOND)
        passage = Passage(
            gate.owner.path,
            gate._path[-1].owner.path,
            gate_name(gate),
            type(message).__name__,
            self._number(message),
            repr(message)[:_MOST_LETTERS],
            message.bits if isinstance(message, Packet) else 0,
            *(time / SECOND for time in (now, departure, departure + gate._delay)),
        )
        for listener in self.listeners:
            listener(passage)

    def _number(self, message: Message) -> int:
        """An object that is passed on keeps its number."""
        if id(message) not in self._numbers:
            self._numbers[id(message)] = next(self._count)
            weakref.finalize(message, self._numbers.pop, id(message))
        return self._numbers[id(message)]


class WatchedGate(Gate):
    __slots__ = ()

    def send(self, message: Message, after: float = 0.0, priority: int = 0) -> None:
        super().send(message, after, priority)
        self.owner.shared(MessageLog).add(self, message, after)

    def deliver(self, message: Message) -> None:
        if not self._delay:  # Otherwise it is sent.
            self.owner.shared(MessageLog).add(self, message, 0.0)
        super().deliver(message)

    def bind(self, message_type: type[Message]) -> Callable[[Any], object]:
        super().bind(message_type)
        return self.deliver


def watch_gates(simulation: "Simulation") -> None:
    """Watch each gate that has ``record_events`` on at either end. Call it before ``setup``, which may ``bind``.

    Modules that keep an event log of their own, as the parts of a sensor node do, are left to it.
    """
    kinds: set[type[Module]] = set(map(type, simulation.modules))
    plain = {kind for kind in kinds if kind._anatomy.gates and not kind._is_compound and not _keeps_a_log(kind)}
    switches = Switches(simulation.settings)
    for gate in (gate for module in simulation.modules if type(module) in plain for gate in gates_of(module)):
        if gate._path and type(other := gate._path[-1].owner) in plain:
            ends = [switches.on(module.path, SWITCH) for module in (gate.owner, other)]
            if any(ends):
                gate.__class__ = WatchedGate
                other.shared(MessageLog).watching = True


def gates_of(module: Module) -> Iterator[Gate]:
    for name, declared in module._anatomy.gates.items():
        yield from getattr(module, name) if declared.vector else (getattr(module, name),)


def gate_name(gate: Gate) -> str:
    return gate.name if gate.index is None else f"{gate.name}[{gate.index}]"


def _keeps_a_log(kind: type[Module]) -> bool:
    return any(signal.switch == SWITCH for signal in kind._anatomy.signals.values())
