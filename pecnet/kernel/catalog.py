"""Descriptions of module types, for ``pecnet modules``."""

import inspect
from typing import Any, Literal, get_args, get_origin

from pecnet.kernel.module import Module
from pecnet.kernel.parameters import REQUIRED, Parameter, show
from pecnet.kernel.registry import find_type, installed


def module_types() -> dict[str, type[Module]]:
    """The installed module types, by typename."""
    return {name: find_type(name) for name in sorted(installed())}


def describe(module: str | type[Module]) -> dict[str, Any]:
    """A module type's ``kind`` and ``doc``, and lists of its ``parameters``, ``slots``, ``gates`` and ``signals``."""
    kind = find_type(module) if isinstance(module, str) else module
    anatomy = kind._anatomy
    interfaces = [base for base in kind.__mro__ if issubclass(base, Module) and inspect.isabstract(base)]
    return {
        "name": module if isinstance(module, str) else kind.__name__,
        "kind": interfaces[-1].__name__ if interfaces else kind.__name__,
        "doc": inspect.cleandoc(kind.__doc__ or ""),
        "parameters": [_parameter(name, each) for name, each in anatomy.parameters.items()],
        "slots": [
            {
                "name": name + "[]" * slot.vector,
                "interface": slot.interface.__name__,
                "default": show(slot.default or (None if slot.optional else slot.interface)),
            }
            for name, slot in anatomy.slots.items()
        ],
        "gates": [
            {"name": name + "[]" * gate.vector, "sends": _names(gate.sends), "receives": _names(gate.receives)}
            for name, gate in anatomy.gates.items()
        ],
        "signals": [{"name": name, "unit": each.unit, "doc": each.doc} for name, each in anatomy.signals.items()],
    }


def _parameter(name: str, parameter: Parameter) -> dict[str, str]:
    unit, doc = parameter.unit or "", parameter.doc
    if get_origin(parameter.kind) is Literal:
        doc += f" ({', '.join(map(str, get_args(parameter.kind)))})"
    default = "(required)" if parameter.default is REQUIRED else show(parameter.default, unit)
    return {"name": name, "unit": unit if isinstance(unit, str) else "", "default": default, "doc": doc}


def _names(types: tuple[type, ...]) -> str:
    return ", ".join(each.__name__ for each in types)
