"""A scenario with its overrides, as one list of lines."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import attrs
import numpy as np

from pecnet.config.ini import GENERAL, IniFile, warn_hidden
from pecnet.config.lines import Choices, Line, blame, hidden
from pecnet.config.problems import Problems
from pecnet.config.scenarios import find_scenario
from pecnet.config.sweep import Sweep
from pecnet.config.variables import split
from pecnet.errors import InputError, PecnetWarning
from pecnet.kernel.registry import find_type
from pecnet.study import sources
from pecnet.values.expressions import quote


class _Default(str):
    """A name that the caller did not write."""


#: The scenario where none is named. A ``network`` that is no SensorNetwork then starts from no file.
PECO: str = _Default("peco")
Scenario = str | os.PathLike[str] | None
Settings = Mapping[str, object] | Iterable[tuple[str, object]]


class Overrides(TypedDict, total=False):
    """The keywords that ``run``, ``runs`` and ``build`` share. Each is the option of the same name."""

    config: str | None
    network: str | type | Sequence[str | type] | None
    protocol: str | type | Sequence[str | type] | None
    nodes: int | str | Sequence[int] | None
    topology: Any
    settings: Settings | None
    periods: int | Sequence[int] | None
    repeat: int | None
    seed: int | Sequence[int] | None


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
    problems: Problems
    file: str = ""

    @classmethod
    def read(cls, scenario: Scenario, overrides: Overrides) -> "Request":
        for keyword in overrides.keys() - Overrides.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {keyword!r}")
        config = overrides.get("config") or GENERAL
        given = list(_given(overrides))
        for line, earlier in hidden(given).items():
            warn_hidden(line, earlier)
        network = overrides.get("network")
        if scenario is None or (scenario is PECO and network and not _is_of_sensors(network)):
            name = "run" if not network or listed(network) else str(getattr(network, "__name__", network))
            request = cls(name.rpartition(":")[2], config, given, Problems())
        else:
            file = IniFile(find_scenario(scenario))
            lines = [*given, *file.lines(config, chosen=bool(overrides.get("config")))]
            request = cls(file.path.stem, file.section(config), lines, file.problems, file.path.name)
        if ignored := ", ".join(dict.fromkeys(line.foreign for line in request.lines if line.foreign)):
            cause = f"ignored, since they steer only OMNeT++'s own run-time: {ignored}"
            warnings.warn(f"{request.file or request.scenario}: options {cause}", PecnetWarning, stacklevel=3)
        return request

    def sweep(self, idle: Mapping[Line, Line | None] | None = None) -> Sweep:
        return Sweep(self.lines, {"configname": self.config, "inifile": self.file}, self.problems, idle)

    def lists(self) -> dict[str, Line]:
        """The overrides that are a list, by where they stand. Only a network can tell if the parameter takes one."""
        return {line.where: line for line in self.lines if line.overriding and listed(line.value) is not None}

    def sweeping(self, line: Line) -> "Request":
        """The same, with that line's list as a sweep."""
        return attrs.evolve(self, lines=[_swept(each) if each is line else each for each in self.lines])


def _is_of_sensors(network: Any) -> bool:
    try:
        with sources.fresh_imports():
            kind = find_type(network) if isinstance(network, str) else network
    except InputError:
        return True  # The build reports it.
    return any(base.__name__ == "SensorNetwork" for base in getattr(kind, "__mro__", ()))


def listed(value: object) -> list[Any] | None:
    """The items, if the value is a list of any kind."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]") and "${" not in value:
        try:
            return split(value[1:-1])
        except InputError:
            return None
    if isinstance(value, np.ndarray) and value.ndim:
        return list(value.tolist())
    if isinstance(value, list | tuple | range):
        return [item.item() if isinstance(item, np.generic) else item for item in value]
    return None


def _swept(line: Line, name: str = "") -> Line:
    if (items := listed(line.value)) is None:
        return line
    with blame(line.where):
        if line.key == "repeat":
            raise InputError("repeat takes one number")
        if line.shapes_network:
            items = [quote(item) if isinstance(item, str) and item[:1] != '"' else item for item in items]
        return attrs.evolve(line, value=Choices.of(items, name))


def _given(overrides: Mapping[str, Any]) -> Iterator[Line]:
    # Settings come first, so that one for a single node beats --protocol.
    settings = overrides.get("settings") or {}
    for key, value in settings.items() if isinstance(settings, Mapping) else settings:
        line = Line.of(key, value, f"--set {key}")
        if line.key in ("extends", "abstract"):
            raise InputError(f"{line.where}: only a section can have {line.key}; choose one with -c")
        yield _swept(line) if line.shapes_network or (line.is_option and line.key != "description") else line
    for name, key in _KEYS.items():
        if (value := overrides.get(name)) is not None:
            is_name = name in ("network", "protocol") and isinstance(value, str) and "${" not in value
            yield _swept(Line.of(key, quote(value) if is_name else value, f"--{name}"), name)
    if (topology := overrides.get("topology")) is not None:
        is_file = isinstance(topology, str | os.PathLike)
        kind, parameter, value = ("File", "file", Path(topology)) if is_file else ("Graph", "graph", topology)
        yield Line.of("*.topology.typename", kind, "--topology")
        yield Line.of(f"*.topology.{parameter}", value, "--topology")
