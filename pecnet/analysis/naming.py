"""What groups are called, in the text, in figures and in the report."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from pecnet.analysis.grouping import ORIGIN, Group
from pecnet.analysis.metrics import is_sensor_run
from pecnet.errors import InputError
from pecnet.trace import Trace
from pecnet.values.display import readable

_ALWAYS = ("protocol", "nodes")


def named(groups: Sequence[Group]) -> list[Group]:
    """The groups with ``protocol`` and ``nodes``, swept or not, and with variables that no two share."""
    mixed = len({tuple(group.variables) for group in groups}) > 1
    completed = _completed(groups)
    for variables, group in zip(completed, groups if mixed else (), strict=False):
        variables.setdefault("config", group.title)
    if len({frozenset(variables.items()) for variables in completed}) < len(groups):
        completed = [{**variables, "group": group.label} for variables, group in zip(completed, groups, strict=True)]
    return [attrs.evolve(group, variables=variables) for group, variables in zip(groups, completed, strict=True)]


def distinct(variables: Mapping[str, str]) -> dict[str, str]:
    """Without a user's own names for the protocol and the size."""
    said = set(map(variables.get, _ALWAYS))
    return {name: text for name, text in variables.items() if name in _ALWAYS or text not in said}


def in_words(variables: Mapping[str, str]) -> str:
    """Such as ``PeCO, 200 nodes, alpha = 0.6``."""
    special = {"protocol": "{}", "nodes": "{} nodes", "repetition": "repetition {}"}
    return ", ".join(
        special[name].format(value) if name in special else f"{name} = {readable(value)}"
        for name, value in sorted(variables.items(), key=lambda item: (item[0] != "protocol", item[0] != "nodes"))
        if value
    )


def families(groups: Sequence[tuple[Group, Sequence[Mapping[str, Any]]]]) -> list[list[int]]:
    """The places of the groups that share a table: each sweep has its own, and configs that sweep nothing share one."""
    found: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for place, (group, summaries) in enumerate(groups):
        origin = [group.variables.get(name) for name in ORIGIN if group.variables.keys() - ORIGIN]
        found[summaries[0]["periods"] is None, *origin, *group.variables].append(place)
    return list(found.values())


def label_columns(groups: Sequence[Group]) -> dict[str, list[str]]:
    """The columns that name the rows of a table, each with a text for each group."""
    completed = _completed(groups)
    columns: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for variables in completed for name in variables):
        texts = [variables.get(name, "-") for variables in completed]
        if not any(texts == columns[other] and {name, other} & {*_ALWAYS} for other in columns):
            columns[name] = texts
    added = [name for name in _ALWAYS if name in columns and name not in groups[0].variables]
    order = dict.fromkeys([*(name for name in ORIGIN if name in columns), *added, *columns])
    return {name: list(map(readable, columns[name])) for name in order} or {"model": [each.title for each in groups]}


def _completed(groups: Sequence[Group]) -> list[dict[str, str]]:
    """A user's protocol goes by its class, without its file, unless two files have a class of that name."""
    protocols = [_protocol(group.traces[0]) for group in groups]
    whole = [_with_size(group, protocol) for group, protocol in zip(groups, protocols, strict=True)]
    short = [
        {name: protocol if _is_class(text, protocol) else text for name, text in variables.items()}
        for variables, protocol in zip(whole, protocols, strict=True)
    ]
    spellings = [{item for variables in each for item in variables.items()} for each in (whole, short)]
    return short if len(spellings[0]) == len(spellings[1]) else whole


def _is_class(text: str, protocol: str) -> bool:
    return bool(protocol and re.search(rf"[:.]{re.escape(protocol)}( \([0-9a-f]+\))?$", text))


def _protocol(trace: Trace) -> str:
    try:
        return str(trace.results.get("protocol", "")) if is_sensor_run(trace) else ""
    except InputError:  # It is named when its data are read.
        return ""


def _with_size(group: Group, protocol: str) -> dict[str, str]:
    variables = dict(group.variables)
    if protocol:
        variables.setdefault("protocol", protocol)
    if "nodes" not in variables and len(sizes := set(map(_size, group.traces)) - {""}) == 1:
        variables["nodes"] = size = sizes.pop()
        if variables.get("count") == size:  # What --nodes leaves. Coming first, "nodes" is the one shown.
            variables = {"nodes": size, **variables}
    return variables


def _size(trace: Trace) -> str:
    try:
        return str(len(trace["nodes/x"])) if "periods" in trace.tables else ""
    except InputError:
        return ""
