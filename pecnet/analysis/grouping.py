"""Sorting runs into groups that differ in nothing but repetition and seed, and naming each by what sets it apart."""

import itertools
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import attrs

from pecnet.trace import Trace

_MOST_LABELS = 4


@attrs.frozen
class Group:
    """Repetitions of one experiment."""

    variables: Mapping[str, str]
    """The sweep's variables, then whatever else tells this group from another with the same variables."""
    traces: tuple[Trace, ...]
    copies: tuple[Trace, ...] = ()
    """Traces that hold one of those runs again, and are not counted."""

    @property
    def label(self) -> str:
        """Such as ``protocol=PeCO, n=200``; the name of the configuration where there are no variables."""
        return ", ".join(f"{name}={value}" for name, value in self.variables.items()) or _title(self.traces[0])


def conditions(trace: Trace) -> dict[str, str]:
    """All that decides a run's course, its seed and repetition aside."""
    found = {"network": trace.attrs["network"], **trace.parameters}
    if "time_limit" in trace.attrs:
        found["time limit"] = f"{trace.attrs['time_limit']:.12g}s"
    found["pecnet version"] = trace.attrs["pecnet_version"]
    return found


def group_runs(runs: Iterable[tuple[Trace, Mapping[str, str]]]) -> list[Group]:
    """Group traces, each given with its conditions. A run that is stored twice is taken once."""
    found: dict[tuple[str, int], dict[object, list[Trace]]] = defaultdict(dict)
    for trace, facts in runs:
        variables = {name: _unquoted(str(text)) for name, text in trace.about.get("variables", {}).items()}
        experiment, fingerprint = json.dumps([variables, facts]), trace.attrs["fingerprint"]
        # Runs that are not repeatable are measurements of their own, even from one seed.
        run = (trace.attrs["seed"], trace.attrs["repetition"], trace.attrs["repeatable"] or fingerprint)
        # If one seed took two courses, something that no parameter shows has changed: a model's code, say.
        for variant in itertools.count(1):
            stored = found[experiment, variant].setdefault(run, [])
            if not stored or stored[0].attrs["fingerprint"] == fingerprint:
                stored.append(trace)
                break
    families: dict[tuple[str, ...], list[tuple[Group, dict[str, str]]]] = defaultdict(list)
    for (experiment, variant), members in found.items():
        variables, facts = json.loads(experiment)
        traces = sorted((stored[0] for stored in members.values()), key=lambda trace: trace.attrs["repetition"])
        copies = tuple(trace for stored in members.values() for trace in stored[1:])
        facts = {"config": _title(traces[0]), **facts, "variant": str(variant)}
        families[tuple(variables)].append((Group(variables, tuple(traces), copies), facts))
    return [member for names in sorted(families) for member in sorted(_labelled(families[names]), key=_order)]


def _labelled(family: Sequence[tuple[Group, dict[str, str]]]) -> list[Group]:
    """Add to the variables of groups from like sweeps whatever differs where the variables do not."""
    keys = sorted(dict.fromkeys(key for _, facts in family for key in facts), key=_rank)
    keys = [key for key in keys if len({facts.get(key) for _, facts in family}) > 1]

    def classes(by: Sequence[str]) -> list[list[dict[str, str]]]:
        parts = defaultdict(list)
        for member, facts in family:
            parts[(*member.variables.values(), *map(facts.get, by))].append(facts)
        return list(parts.values())

    needed: list[str] = []
    for key in keys:
        if len(classes([*needed, key])) > len(classes(needed)):
            needed.append(key)
    # A parameter that only some have follows from a swapped module, and says nothing new.
    alike = classes([])
    changed = {key for key in keys for part in alike if len({facts[key] for facts in part if key in facts}) > 1}
    chosen = [key for key in keys if key in changed or key in needed]
    if len(chosen) > _MOST_LABELS:
        chosen = needed
    names = _short_names(chosen, family[0][0].variables)
    return [
        attrs.evolve(member, variables={**member.variables, **{names[key]: facts.get(key, "-") for key in chosen}})
        for member, facts in family
    ]


def _rank(key: str) -> int:
    if key in ("config", "network"):
        return 0
    return 1 if key.endswith(".typename") else 3 if key == "variant" else 2


def _short_names(keys: Sequence[str], taken: Iterable[str]) -> dict[str, str]:
    """The shortest ending of each key that names it alone: ``protocol`` for ``Net.node[*].protocol.typename``."""
    parts = {key: [key] if " " in key else re.split(r"\.(?![^\[]*\])", key.removesuffix(".typename")) for key in keys}
    names = {}
    for key, own in parts.items():
        for size in range(1, len(own) + 1):
            name = ".".join(own[-size:])
            if name not in taken and sum(other[-size:] == own[-size:] for other in parts.values()) == 1:
                break
        else:
            name = f"({key})"
        names[key] = name
    return names


def _title(trace: Trace) -> str:
    config = trace.about.get("config")
    if config and config != "General":
        return str(config)
    return PurePath(str(trace.about.get("scenario") or trace.attrs["network"])).name


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(r'"[^"]*"', text) else text


def _order(member: Group) -> list[list[Any]]:
    return [natural_order(value) for value in member.variables.values()]


def natural_order(text: str) -> list[Any]:
    """A sort key under which ``n=20`` comes before ``n=100``."""
    parts = re.split(r"((?:^-)?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?)", text)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]
