"""The classes that users subclass, found from the installed module types."""

import functools
import inspect
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from pecnet.kernel.module import Compound, Module
from pecnet.kernel.registry import find_type, installed


@functools.cache
def interfaces() -> dict[str, type[Module]]:
    """By name: the interface of every slot, and the abstract classes that a package exports."""
    found: dict[type[Module], bool] = {}  # whether it is an interface
    waiting: list[Any] = [find_type(name) for name in installed()]
    while waiting:
        kind = waiting.pop()
        if isinstance(kind, type) and issubclass(kind, Module) and kind not in found:
            found[kind] = inspect.isabstract(kind) and _exporter(kind) is not None
            waiting += [*kind.__mro__, *(slot.interface for slot in kind._anatomy.slots.values())]
            waiting += [vars(each).get(name) for each in _packages(kind) for name in getattr(each, "__all__", ())]
    wanted = {slot.interface for kind in found for slot in kind._anatomy.slots.values()} - {Module, Compound}
    return {
        kind.__name__: kind for kind in sorted(found, key=lambda kind: kind.__name__) if found[kind] or kind in wanted
    }


def slots_for(kind: type[Module]) -> list[str]:
    """The names of the slots that take this type."""
    owners = {*map(find_type, installed()), *interfaces().values()}
    slots = {each for owner in owners for each in owner._anatomy.slots.items()}
    return sorted({name + "[*]" * slot.vector for name, slot in slots if issubclass(kind, slot.interface)})


def home(kind: type) -> str:
    """The module to import a class from."""
    return _exporter(kind) or kind.__module__


def methods(kind: type[Module]) -> list[dict[str, Any]]:
    """Its public methods and properties, but for handlers and those of every module. Abstract ones are ``required``."""
    required = getattr(kind, "__abstractmethods__", ())
    names = dict.fromkeys(name for base in kind.__mro__ for name in vars(base))
    listed = []
    for name in names:
        member = inspect.getattr_static(kind, name)
        function = member.fget if isinstance(member, property) else member
        plain = not (name.startswith("_") or hasattr(Compound, name) or hasattr(function, "_handles"))
        if inspect.isfunction(function) and (plain or name in required):
            doc = inspect.getdoc(getattr(kind, name)) or ""
            call = name if function is not member else f"{name}({_arguments(function)})"
            listed.append({"name": call, "required": name in required, "doc": " ".join(doc.split())})
    return listed


def _arguments(function: Any) -> str:
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in list(signature.parameters.values())[1:]]
    return str(inspect.Signature(bare))[1:-1]


def _packages(kind: type) -> Iterator[ModuleType]:
    """Those around a class's module, outermost first."""
    parts = kind.__module__.split(".")
    return (sys.modules[name] for end in range(1, len(parts)) if (name := ".".join(parts[:end])) in sys.modules)


def _exporter(kind: type) -> str | None:
    offering = (each for each in _packages(kind) if kind.__name__ in getattr(each, "__all__", ()))
    return next((each.__name__ for each in offering if getattr(each, kind.__name__) is kind), None)
