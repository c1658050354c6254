"""A scenario with its overrides, as one list of lines."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypedDict

import attrs

from pecnet.config.ini import GENERAL, IniFile, warn_hidden
from pecnet.config.lines import Line, hidden
from pecnet.config.scenarios import find_scenario
from pecnet.errors import InputError
from pecnet.values.expressions import quote

Scenario = str | os.PathLike[str] | None
Settings = Mapping[str, object] | Iterable[tuple[str, object]]


class Overrides(TypedDict, total=False):
    """The keywords that ``run``, ``runs`` and ``build`` share. Each is the option of the same name."""

    config: str | None
    network: str | type | None
    protocol: str | type | None
    nodes: int | str | None
    topology: Any
    settings: Settings | None
    periods: int | None
    repeat: int | None
    seed: int | None


_KEYS = {
    "network": "network",
    "protocol": "**.protocol.typename",
    "nodes": "*.topology.count",
    "periods": "*.monitor.max_periods",
    "repeat": "repeat",
    "seed": "seed",
}


@attrs.frozen
class Request:
    scenario: str
    config: str
    #: In the order in which they are tried.
    lines: list[Line]

    @classmethod
    def read(cls, scenario: Scenario, overrides: Overrides) -> "Request":
        for keyword in overrides.keys() - Overrides.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {keyword!r}")
        config = overrides.get("config") or GENERAL
        given = list(_given(overrides))
        for line, earlier in hidden(given).items():
            warn_hidden(line, earlier)
        if scenario is None:
            network = overrides.get("network") or "run"
            return cls(str(getattr(network, "__name__", network)).rpartition(":")[2], config, given)
        file = IniFile(find_scenario(scenario))
        if not overrides.get("config") and not file.sections[GENERAL] and len(file.sections) > 1:
            others = ", ".join(name for name in file.sections if name != GENERAL)
            raise InputError(f"{file.path}: [General] is empty; choose a section with -c: {others}")
        return cls(file.path.stem, file.section(config), [*given, *file.lines(config)])


def _given(overrides: Mapping[str, Any]) -> Iterator[Line]:
    # Settings come first, so that one for a single node beats --protocol.
    settings = overrides.get("settings") or {}
    for key, value in settings.items() if isinstance(settings, Mapping) else settings:
        line = Line.of(key, value, f"--set {key}")
        if line.key == "extends":
            raise InputError(f"{line.where}: only a section can extend another; choose one with -c")
        yield line
    for name, key in _KEYS.items():
        if (value := overrides.get(name)) is not None:
            is_name = name in ("network", "protocol") and isinstance(value, str) and "${" not in value
            yield Line.of(key, quote(value) if is_name else value, f"--{name}")
    if (topology := overrides.get("topology")) is not None:
        is_file = isinstance(topology, str | os.PathLike)
        kind, parameter, value = ("File", "file", Path(topology)) if is_file else ("Graph", "graph", topology)
        yield Line.of("*.topology.typename", kind, "--topology")
        yield Line.of(f"*.topology.{parameter}", value, "--topology")
