"""Descriptions of module types, for ``pecnet modules``."""

import inspect
from typing import Any, Literal, get_args, get_origin

from pecnet.errors import InputError, suggestion
from pecnet.kernel.interfaces import home, interfaces, methods, slots_for
from pecnet.kernel.module import Module
from pecnet.kernel.parameters import REQUIRED, Parameter, show
from pecnet.kernel.registry import find_type, installed


def module_types() -> dict[str, type[Module]]:
    """The installed module types, by typename."""
    return {name: find_type(name) for name in sorted(installed())}


def describe(module: str | type[Module]) -> dict[str, Any]:
    """A module type's ``kind`` and ``doc``, and lists of its ``parameters``, ``slots``, ``gates`` and ``signals``.

    For a subclass it has the ``methods``, of which some are ``required``, the parts that it ``uses``, the ``home`` to
    import it from, the slots that it ``fits``, and the installed ``types`` of it. It takes an interface's name too.
    """
    kind = _find(module) if isinstance(module, str) else module
    anatomy = kind._anatomy
    bases = [base for base in kind.__mro__ if issubclass(base, Module)]
    kinds = [base for base in bases if inspect.isabstract(base) or base in interfaces().values()]
    return {
        "name": module if isinstance(module, str) else kind.__name__,
        "kind": kinds[-1].__name__ if kinds else kind.__name__,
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
        "uses": [{"name": name, "interface": used.interface.__name__} for name, used in anatomy.uses.items()],
        "methods": methods(kind),
        "home": home(kind),
        "fits": slots_for(kind),
        "types": [name for name, each in module_types().items() if issubclass(each, kind)],
    }


def _find(name: str) -> type[Module]:
    if ":" in name or name.endswith(".py") or name in installed():
        return find_type(name)
    if name not in interfaces():
        hint = (
            suggestion(name, [*installed(), *interfaces()])
            or "; `pecnet modules` lists them, and yours is file.py:Class"
        )
        raise InputError(f"there is no module type {name}{hint}")
    return interfaces()[name]


def _parameter(name: str, parameter: Parameter) -> dict[str, str]:
    unit, doc = parameter.unit or "", parameter.doc
    if get_origin(parameter.kind) is Literal:
        doc += f" ({', '.join(map(str, get_args(parameter.kind)))})"
    if parameter.volatile:
        doc += " (drawn anew at each use)"
    default = "(required)" if parameter.default is REQUIRED else show(parameter.default, unit)
    return {"name": name, "unit": unit if isinstance(unit, str) else "", "default": default, "doc": doc}


def _names(types: tuple[type, ...]) -> str:
    return ", ".join(each.__name__ for each in types)
