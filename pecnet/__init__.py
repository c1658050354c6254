"""pecnet: a modular discrete-event network simulator.

Each name is imported when it is first used, so that ``import pecnet`` loads no heavy library.
"""

import importlib
from pathlib import Path as _Path
from typing import TYPE_CHECKING

from pecnet.errors import InputError, PecnetError, PecnetWarning, RunError

if TYPE_CHECKING:
    from pecnet.analysis import Results, load
    from pecnet.figures import plot
    from pecnet.kernel import (
        Compound,
        Gate,
        Message,
        Module,
        Packet,
        Signal,
        Simulation,
        Timer,
        Volatile,
        column,
        describe,
        gate,
        gates,
        module_types,
        on,
        param,
        signal,
        slot,
        slots,
        uses,
    )
    from pecnet.reporting import report
    from pecnet.study import build, run, runs
    from pecnet.trace import Trace

__version__ = "0.1.0"

__all__ = [
    "Compound",
    "Gate",
    "InputError",
    "Message",
    "Module",
    "Packet",
    "PecnetError",
    "PecnetWarning",
    "Results",
    "RunError",
    "Signal",
    "Simulation",
    "Timer",
    "Trace",
    "Volatile",
    "build",
    "column",
    "describe",
    "gate",
    "gates",
    "load",
    "module_types",
    "on",
    "param",
    "plot",
    "report",
    "run",
    "runs",
    "signal",
    "slot",
    "slots",
    "uses",
]

_OUTSIDE_THE_KERNEL = {
    "Results": "analysis",
    "Trace": "trace",
    "build": "study",
    "load": "analysis",
    "plot": "figures",
    "report": "reporting",
    "run": "study",
    "runs": "study",
}

# In a checkout, pecnet.modules and pecnet.networks lie beside this package rather than inside it.
_checkout = _Path(__file__).parent.parent
if (_checkout / "setup.cfg").is_file() and (_checkout / "modules" / "protocols").is_dir():
    __path__.append(str(_checkout))


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'pecnet' has no attribute {name!r}")
    return getattr(importlib.import_module(f"pecnet.{_OUTSIDE_THE_KERNEL.get(name, 'kernel')}"), name)


def __dir__() -> list[str]:
    return __all__
