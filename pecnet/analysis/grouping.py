"""Sorting runs into groups that differ in nothing but repetition and seed, and naming each by what sets it apart."""

import itertools
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import attrs

from pecnet.analysis.quantities import natural_order
from pecnet.kernel.resolved import FITTED
from pecnet.trace import Trace

ORIGIN = ("scenario", "config")
_MOST_LABELS = 4
_FOLDERS = re.compile(r"^(?:~|[A-Za-z]:)?[/\\](?:.*[/\\])?(?=.)")  # Of an absolute path.
_DIGEST = re.compile(r" \([0-9a-f]{8}\)$")  # After the name of a file.

Facts = dict[str, str]


@attrs.frozen
class Group:
    """Repetitions of one experiment."""

    variables: Mapping[str, str]
    """Its scenario and config if other groups have others, the sweep's variables, and whatever else sets it apart."""
    traces: tuple[Trace, ...]
    copies: tuple[Trace, ...] = ()
    """Traces that hold one of those runs again, and are not counted."""

    @property
    def label(self) -> str:
        """Such as ``protocol=PeCO, n=200``; the name of the configuration where there are no variables."""
        return ", ".join(f"{name}={value}" for name, value in self.variables.items()) or self.title

    @property
    def title(self) -> str:
        """The name of its configuration, or of its scenario for ``General``."""
        scenario, config = _origin(self.traces[0])
        return scenario if config == "General" else config


def conditions(trace: Trace) -> Facts:
    """All that decides a run's course, its seed and repetition aside."""
    found = {"network": trace.attrs["network"], **trace.parameters}
    found |= {key: "fitted" for key, text in found.items() if text.endswith(FITTED)}  # it follows from the seed
    if "time_limit" in trace.attrs:
        found["time limit"] = f"{trace.attrs['time_limit']:.12g}s"
    if "warmup" in trace.attrs:
        found["warm-up"] = f"{trace.attrs['warmup']:.12g}s"
    source = trace.about.get("source")
    found["pecnet version"] = trace.attrs["pecnet_version"] + (f"+{source}" if source else "")
    return found


def group_runs(runs: Iterable[tuple[Trace, Mapping[str, str]]]) -> list[Group]:
    """Group traces, each given with its conditions. A run that is stored twice is taken once."""
    found: dict[tuple[str, int], dict[object, list[Trace]]] = defaultdict(dict)
    runs = list(runs)
    of_seed = _seed_variables(runs)
    for trace, facts in runs:
        swept = trace.about.get("variables", {})
        variables = {name: _plain(str(text)) for name, text in swept.items() if (_origin(trace), name) not in of_seed}
        experiment, fingerprint = json.dumps([_origin(trace), variables, facts]), trace.attrs["fingerprint"]
        # Runs that are not repeatable are measurements of their own, even from one seed.
        run = (trace.attrs["seed"], trace.attrs["repetition"], trace.attrs["repeatable"] or fingerprint)
        # If one seed took two courses, something that no parameter shows has changed: a model's code, say.
        for variant in itertools.count(1):
            stored = found[experiment, variant].setdefault(run, [])
            if not stored or stored[0].attrs["fingerprint"] == fingerprint:
                stored.append(trace)
                break
    origins = {tuple(json.loads(experiment)[0]) for experiment, _ in found}
    scenarios = {scenario for scenario, _ in origins}
    telling = (len(scenarios) > 1, len(origins) > len(scenarios))
    families: dict[tuple[str, ...], list[tuple[Group, Facts]]] = defaultdict(list)
    for (experiment, variant), members in found.items():
        origin, variables, facts = json.loads(experiment)
        lead = itertools.compress(zip(ORIGIN, origin, strict=True), telling)
        variables = {f"({name})" if name in variables else name: value for name, value in lead} | variables
        traces = sorted((stored[0] for stored in members.values()), key=lambda trace: trace.attrs["repetition"])
        copies = tuple(trace for stored in members.values() for trace in stored[1:])
        facts = _files_as_types(facts) | {"variant": str(variant)}
        families[tuple(variables)].append((Group(variables, tuple(traces), copies), facts))
    return sorted((group for family in families.values() for group in _labelled(family)), key=_order)


def _seed_variables(runs: Sequence[tuple[Trace, Mapping[str, str]]]) -> set[tuple[tuple[str, str], str]]:
    """Each origin's variables that change the seed and nothing else, as in ``seed-set = ${1..3}``."""
    seeds: dict[tuple[tuple[str, str], str], set[tuple[str, object]]] = defaultdict(set)
    courses: dict[tuple[tuple[str, str], str], dict[str, set[tuple[str, int]]]] = defaultdict(lambda: defaultdict(set))
    for trace, facts in runs:
        swept, digest = trace.about.get("variables", {}), hash(frozenset(facts.items()))
        for name, text in swept.items():
            seeds[_origin(trace), name].add((str(text), trace.attrs["seed"]))
            courses[_origin(trace), name][repr({**swept, name: None})].add((str(text), digest))
    found = set()
    for key, pairs in seeds.items():
        in_step = len(pairs) == len({text for text, _ in pairs}) == len({seed for _, seed in pairs})
        alike = courses[key].values()  # Runs that agree in all other variables.
        if in_step and any(len(each) > 1 for each in alike) and all(len({d for _, d in each}) == 1 for each in alike):
            found.add(key)
    return found


def _origin(trace: Trace) -> tuple[str, str]:
    scenario = PurePath(str(trace.about.get("scenario") or trace.attrs["network"])).name
    return scenario, str(trace.about.get("config") or "General")


def _plain(text: str) -> str:
    """A variable's value, without quotes or the folders of one machine."""
    return _FOLDERS.sub("", text[1:-1] if re.fullmatch(r'"[^"]*"', text) else text)


def _files_as_types(facts: Facts) -> Facts:
    """A topology from a file goes by the name of that file, as a generated one goes by its generator's."""
    for key in [key for key, value in facts.items() if key.endswith(".typename") and value == "File"]:
        facts[key] = facts.pop(key.removesuffix("typename") + "file", "File")
    return facts


def _labelled(family: Sequence[tuple[Group, Facts]]) -> list[Group]:
    """Add to the variables of groups from like sweeps whatever differs where the variables do not."""
    keys = sorted(dict.fromkeys(key for _, facts in family for key in facts), key=_rank)
    keys = [key for key in keys if len({facts.get(key) for _, facts in family}) > 1]

    def classes(by: Sequence[str]) -> list[list[Facts]]:
        parts = defaultdict(list)
        for member, facts in family:
            parts[(*member.variables.values(), *map(facts.get, by))].append(facts)
        return list(parts.values())

    def changed(key: str) -> bool:
        # A swapped module brings other parameters and defaults, which say nothing that its name does not.
        module, _, name = key.rpartition(".")
        alike = classes([] if name == "typename" else [f"{module}.typename"])
        return any(len({facts[key] for facts in part if key in facts}) > 1 for part in alike)

    needed: list[str] = []
    for key in keys:
        if len(classes([*needed, key])) > len(classes(needed)):
            needed.append(key)
    chosen = [key for key in keys if key in needed or changed(key)]
    if len(chosen) > _MOST_LABELS:
        chosen = needed
    names = _short_names(chosen, family[0][0].variables)
    columns = {names[key]: _short_values([facts.get(key, "-") for _, facts in family]) for key in chosen}
    return [
        attrs.evolve(member, variables={**member.variables, **{name: column[row] for name, column in columns.items()}})
        for row, (member, _) in enumerate(family)
    ]


def _rank(key: str) -> int:
    return 0 if key == "network" else 1 if key.endswith(".typename") else 3 if key == "variant" else 2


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


def _short_values(values: Sequence[str]) -> list[str]:
    """A file keeps the digest of its content only beside another file of its name."""
    bare = {value: _DIGEST.sub("", value) for value in values}
    return [bare[value] if list(bare.values()).count(bare[value]) == 1 else value for value in values]


def _order(group: Group) -> list[Any]:
    scenario, config = _origin(group.traces[0])
    origin = [natural_order(scenario), scenario, config != "General", natural_order(config), config]
    values = list(group.variables.values())
    return [origin, list(group.variables), list(map(natural_order, values)), values]
