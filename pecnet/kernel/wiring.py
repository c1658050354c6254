"""Gates, and the paths between them."""

from collections.abc import Callable
from functools import partial
from heapq import heappush
from typing import TYPE_CHECKING, Any

from pecnet.errors import InputError
from pecnet.kernel.clock import SECOND
from pecnet.kernel.declarations import GateDeclaration
from pecnet.kernel.messages import Message, Packet

if TYPE_CHECKING:
    from pecnet.kernel.module import Module

#: One end's view of a connection: the gate at the other end, and the delay in ns.
Link = tuple["Gate", int]


class Gate:
    """A two-way connection point. A compound's gate only joins its inside to its outside."""

    __slots__ = (
        "_clock",
        "_declared",
        "_delay",
        "_handlers",
        "_inside",
        "_outside",
        "_path",
        "index",
        "name",
        "owner",
    )

    def __init__(self, owner: "Module", name: str, declared: GateDeclaration, index: int | None = None) -> None:
        self.owner = owner
        self.name = name
        self.index = index
        self._declared = declared
        self._clock = owner._clock
        self._inside: Link | None = None
        self._outside: Link | None = None
        self._path: tuple[Gate, ...] = ()  # the gates that a message passes, the receiver's last
        self._delay = 0
        self._handlers: dict[type, Callable[[Any], object]] = {}

    def __repr__(self) -> str:
        return f"{self.owner.path}.{self.name}" + ("" if self.index is None else f"[{self.index}]")

    @property
    def connected(self) -> bool:
        return self._outside is not None

    def send(self, message: Message, after: float = 0.0, priority: int = 0) -> None:
        """Have the message arrive as an event of its own, ``after`` seconds plus the connection's delay from now."""
        if after < 0.0:
            raise ValueError(f"cannot send into the past ({after} s)")
        try:
            handler = self._handlers[type(message)]
        except KeyError:
            handler = self._find_handler(type(message))
        clock = self._clock
        arrival = clock.now + self._delay + (after * SECOND).__round__()
        heappush(clock.heap, (arrival, priority, next(clock.numbers), handler, message))

    def deliver(self, message: Message) -> None:
        """Call the receiver's handler now, within the current event. Over a connection with a delay, ``send``."""
        if self._delay:
            self.send(message)
        else:
            (self._handlers.get(type(message)) or self._find_handler(type(message)))(message)

    def bind(self, message_type: type[Message]) -> Callable[[Any], object]:
        """``deliver`` for one type of message, with the look-up done once. For inner loops; call it in ``setup``."""
        return self.send if self._delay else self._find_handler(message_type)

    def _find_handler(self, kind: type) -> Callable[[Any], object]:
        if not self._path:
            raise TypeError(f"gate {self} " + ("belongs to a compound" if self.connected else "is not connected"))
        self._check_carries(kind, TypeError)
        end = self._path[-1]
        declared = end.owner._anatomy.handler(kind, end.name)
        if declared is None:
            raise TypeError(f"{end.owner.path} has no handler for {kind.__name__}; write one with @on({kind.__name__})")
        method = getattr(end.owner, declared.method)
        handler = self._handlers[kind] = partial(method, gate=end) if declared.wants_gate else method
        return handler

    def _check_carries(self, kind: type, error: type[Exception]) -> None:
        """Each gate on the path must carry the type in the direction in which the message passes it."""
        if not issubclass(kind, self._declared.sends):
            raise error(f"gate {self} does not carry {kind.__name__}")
        previous = self
        for gate in self._path:
            outward = gate._inside is not None and gate._inside[0] is previous
            if not issubclass(kind, gate._declared.sends if outward else gate._declared.receives):
                raise error(f"gate {gate} does not carry {kind.__name__}, which {self} sends")
            previous = gate

    def _join(self, other: "Gate", delay: int, within: "Module") -> None:
        if within not in (self.owner, self.owner.parent):
            raise InputError(f"{within.path} can connect only its own gates and its submodules', not {self}")
        side = "_inside" if self.owner is within else "_outside"
        if getattr(self, side) is not None:
            raise InputError(f"gate {self} is connected twice")
        setattr(self, side, (other, delay))

    def _resolve(self) -> None:
        """Check the wiring and, for a simple module's gate, follow it through the compounds to its other end."""
        passes_on = self.owner._is_compound
        if self._outside is None or (passes_on and self._inside is None):
            if self._declared.optional and self._outside is None:
                return
            raise InputError(f"gate {self} is not connected" + (" on the inside" if self._outside else ""))
        if passes_on:
            return
        path, delay, previous = [], 0, self
        link: Link | None = self._outside
        while link is not None:
            gate = link[0]
            path.append(gate)
            delay += link[1]
            if not gate.owner._is_compound:
                self._path, self._delay = tuple(path), delay
                return self._check_types()
            outward = gate._inside is not None and gate._inside[0] is previous
            link, previous = gate._outside if outward else gate._inside, gate
        if not self._declared.optional:
            raise InputError(f"gate {self} leads to {path[-1]}, which is not connected further")
        self._outside = None

    def _check_types(self) -> None:
        end = self._path[-1]
        anatomy = end.owner._anatomy
        for kind in self._declared.sends:
            self._check_carries(kind, InputError)
            if kind in (Message, Packet):
                continue  # a gate for any message says nothing of what will arrive, which may be nothing
            # A gate for a whole family of messages needs a handler for the family or for some of its members.
            if not anatomy.handler(kind, end.name) and not any(issubclass(k, kind) for k, _ in anatomy.handlers):
                raise InputError(f"{end.owner.path} has no handler for {kind.__name__}, which {self} sends")


class GateVector(list[Gate]):
    """A list of gates of one name."""

    def __init__(self, owner: "Module", name: str, declared: GateDeclaration) -> None:
        self._make = partial(Gate, owner, name, declared)

    def add(self) -> Gate:
        self.append(self._make(len(self)))
        return self[-1]
