"""Keeps modules' attributes in CPython's compact layout, which saves a tenth of a large run's time and memory."""

import dis
import functools
import inspect
import itertools

from pecnet.kernel.module import Module


def reserve_attributes(first: Module) -> None:
    """Show CPython, on a class's first instance, the attributes that its instances will get later.

    CPython settles a class's layout over its first few instances. Modules make their state in ``setup``, when
    thousands may exist, so each would fall back on a dictionary of its own.
    """
    kind: type = type(first)
    for name in (*first._anatomy.uses, *_assigned_to_self(kind)):
        if not hasattr(kind, name) and not hasattr(first, name):
            object.__setattr__(first, name, None)
            object.__delattr__(first, name)


@functools.lru_cache(maxsize=256)
def _assigned_to_self(kind: type) -> list[str]:
    return [
        step.argval
        for _, method in inspect.getmembers_static(kind, inspect.isfunction)
        for before, step in itertools.pairwise(dis.get_instructions(method))
        if step.opname == "STORE_ATTR" and before.argval == "self"
    ]
