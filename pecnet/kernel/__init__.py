"""The simulation kernel: time, modules, gates, messages, parameters, signals and random streams."""

from pecnet.kernel.catalog import describe, module_types
from pecnet.kernel.clock import Timer
from pecnet.kernel.declarations import gate, gates, on, param, signal, slot, slots, uses
from pecnet.kernel.messages import Message, Packet
from pecnet.kernel.module import Compound, Module
from pecnet.kernel.parameters import Volatile
from pecnet.kernel.signals import Signal, column
from pecnet.kernel.simulation import Simulation
from pecnet.kernel.wiring import Gate

__all__ = [
    "Compound",
    "Gate",
    "Message",
    "Module",
    "Packet",
    "Signal",
    "Simulation",
    "Timer",
    "Volatile",
    "column",
    "describe",
    "gate",
    "gates",
    "module_types",
    "on",
    "param",
    "signal",
    "slot",
    "slots",
    "uses",
]
