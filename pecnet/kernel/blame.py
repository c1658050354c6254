"""Saying which module failed. It is worked out afterwards, so that the event loop need not keep track."""

import functools
import inspect
import traceback
from collections.abc import Callable
from pathlib import Path

from pecnet.kernel.hooks import omissions
from pecnet.kernel.messages import Message
from pecnet.kernel.module import Module

_KERNEL = Path(__file__).parent


def failure(error: BaseException, when: str) -> str:
    """Read the module, the message and the line off the traceback."""
    module, message, place = None, None, ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        arguments = [frame.f_locals.get(name) for name in inspect.getargs(frame.f_code).args]
        if arguments and isinstance(arguments[0], Module) and Path(frame.f_code.co_filename).parent != _KERNEL:
            if arguments[0] is not module:
                module, message = arguments[0], None
            message = message or next((each for each in arguments if isinstance(each, Message)), None)
            place = f" ({frame.f_code.co_filename}, line {line})"
    handling = "" if message is None else f", handling {repr(message)[:200]}"
    path = getattr(module, "path", "the network")
    return f"{path} failed {when}{handling}: {type(error).__name__}: {error}{place}{_hint(error)}"


def _hint(error: BaseException) -> str:
    lacking = error.obj if isinstance(error, AttributeError) else None
    left_out = omissions(type(lacking)) if isinstance(lacking, Module) else ()
    return "".join(f"; {omission}" for omission in left_out if omission.hook != "finish")


def standstill(callback: Callable[..., object], events: int, when: str) -> str:
    while isinstance(callback, functools.partial):
        callback = callback.func
    code = getattr(callback, "__code__", None)
    path = getattr(getattr(callback, "__self__", None), "path", "the network")
    place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
    return (
        f"{path} keeps time from passing {when}: {events:,} events have run at that instant with no end in sight, "
        f"the last in {getattr(callback, '__name__', 'a callback')}{place}. Give the loop a delay or, if it does end, "
        "raise self.simulation.most_events_at_once in start()"
    )
