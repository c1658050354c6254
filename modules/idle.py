"""Warnings about settings that this run accepts and has no use for. Another run of the sweep may need them."""

from collections.abc import Iterable, Sequence

from pecnet.errors import warn
from pecnet.kernel import Module

from .node import SensorNode
from .protocols.peas import PEAS

_OF_COVERAGE = ("grid_step", "k", "confidence", "targets", "samples")
#: Each part's power, with the status whose power a user is likely to have meant.
_PARTS = {"radio_power": "listening", "sensor_power": "active", "mcu_power": "computation"}


def warn_of_unmeasured_demand(monitor: Module, nodes: Sequence[SensorNode]) -> None:
    asked = [*_where([monitor], _OF_COVERAGE), *_where([monitor.parent or monitor], ["required_coverage"])]
    if asked := asked + _where((node.sensor for node in nodes), ["typename"]):
        warn(f"{', '.join(asked)}: no effect, since this run measures no coverage")


def warn_of_idle_info(nodes: Sequence[SensorNode]) -> None:
    if all(type(node.protocol) is PEAS for node in nodes) and (asked := _where([nodes[0].protocol], ["info_size"])):
        warn(f"{asked[0]}: no effect on PEAS, which sends no INFO")


def warn_of_idle_powers(nodes: Sequence[SensorNode]) -> None:
    """For a run that has ended."""
    powers = [node.power for node in nodes if node.power._settings]
    for name, status in _PARTS.items():
        if (asked := _where(powers, [name])) and name not in powers[0]._billed:
            cause = "no effect, since no node switched that part otherwise than its status has it"
            warn(f"{asked[0]}: {cause}; the statuses have powers of their own, such as **.power.{status}")
    if (asked := _where(powers, ["restart_energy"])) and not any(node.battery.rechargeable for node in nodes):
        warn(f"{asked[0]}: no effect, since nothing charges the batteries; set **.harvester.typename")


def _where(modules: Iterable[Module], names: Sequence[str]) -> list[str]:
    """Where each of those parameters was set, for the first module that has it set."""
    found: dict[str, str] = {}
    for module in modules:
        for name in names:
            if name in module._settings and name not in found:
                found[name] = module.where(name)
    return list(found.values())
