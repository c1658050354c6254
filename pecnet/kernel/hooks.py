"""Finds a ``setup``, ``start`` or ``finish`` that leaves out its base class's.

That may be meant, so it is never an error in itself. It is named where the module fails, and where the base is ours.
"""

import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from pecnet.errors import warn
from pecnet.kernel.module import Module


@attrs.frozen
class Omission:
    hook: str
    own: type
    base: type

    def __str__(self) -> str:
        hook, base = self.hook, self.base.__name__
        return f"{self.own.__name__}.{hook} does not call super().{hook}(), so {base}.{hook} is left out"


def omissions(kind: type) -> Iterator[Omission]:
    for hook in ("setup", "start", "finish"):
        owners = [each for each in kind.__mro__ if hook in vars(each) and each is not Module]
        for own, base in itertools.pairwise(owners):
            if _is_ours(own):  # Ours do so on purpose.
                continue
            code = getattr(inspect.unwrap(vars(own)[hook]), "__code__", None)
            if code and hook not in code.co_names and not code.co_freevars:  # a closure may be a decorator's
                yield Omission(hook, own, base)
                break


class Hooks:
    """Starts modules. An interface's ``start`` is what sets its module going, so that one is made up for."""

    def __init__(self, modules: Iterable[Module]) -> None:
        self._left_out: dict[type, Omission] = {}
        for kind in dict.fromkeys(map(type, modules)):
            for omission in (each for each in omissions(kind) if _is_ours(each.base)):
                interfaces = filter(inspect.isabstract, omission.base.__mro__)
                if omission.hook == "start" and any("start" in vars(each) for each in interfaces):
                    self._left_out[kind] = omission
                else:
                    warn(str(omission))

    def start(self, modules: Iterable[Module]) -> None:
        replaced: dict[Omission, None] = {}
        for module in modules:
            omission, pending = self._left_out.get(type(module)), len(module._clock.heap)
            module.start()
            if omission and len(module._clock.heap) == pending:
                inherited: Callable[[Any], None] = vars(omission.base)["start"]
                inherited(module)
            elif omission:  # with timers of its own, it may mean to take its base's place
                replaced[omission] = None
        for omission in replaced:
            warn(str(omission))


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("pecnet.")
