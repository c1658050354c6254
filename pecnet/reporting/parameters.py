"""The parameters of a study, sorted into those that differ between groups and those that do not."""

from collections import defaultdict
from collections.abc import Sequence

import attrs

from pecnet.analysis.grouping import Group, conditions
from pecnet.analysis.quantities import natural_order
from pecnet.values.display import readable

_MOST_NAMED = 6


@attrs.frozen
class Parameters:
    differing: dict[str, dict[str, str]]
    """By parameter, each of its values and the groups that have it. Those with several values come first."""
    common: dict[str, dict[str, str]]
    """By module, each parameter and its value."""
    provenance: dict[str, str]


def parameters(groups: Sequence[Group]) -> Parameters:
    holders: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, group in enumerate(groups):
        for key, value in conditions(group.traces[0]).items():
            holders[key][value].append(number)
    roots = {key.partition(".")[0] for key in holders if "." in key}
    prefix = f"{roots.pop()}." if len(roots) == 1 else ""  # The network's name leads every path, and says nothing.
    differing: dict[str, dict[str, str]] = {}
    common: dict[str, dict[str, str]] = defaultdict(dict)
    for key, values in sorted(holders.items(), key=lambda item: len(item[1]) == 1):
        if any(len(numbers) < len(groups) for numbers in values.values()):
            ordered = sorted(values, key=natural_order)
            differing[key.removeprefix(prefix)] = {readable(value): _named(values[value], groups) for value in ordered}
        elif "." in key or key == "time limit":
            module, _, name = key.rpartition(".")
            common[module.removeprefix(prefix) or "run"][name] = readable(next(iter(values)))
    return Parameters(differing, dict(common), _provenance(groups))


def _named(numbers: Sequence[int], groups: Sequence[Group]) -> str:
    """Some groups in few words: by the values of one variable, if those pick out just these."""
    for name in groups[numbers[0]].variables:
        values = dict.fromkeys(groups[number].variables.get(name) for number in numbers)
        if None not in values and sum(group.variables.get(name) in values for group in groups) == len(numbers):
            return f"{name}=" + _listed([str(value) for value in values], ", ")
    return _listed([groups[number].label for number in numbers], "; ")


def _listed(items: Sequence[str], separator: str) -> str:
    more = len(items) - _MOST_NAMED
    return separator.join(items[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def _provenance(groups: Sequence[Group]) -> dict[str, str]:
    found: dict[str, set[str]] = defaultdict(set)
    for trace in (trace for group in groups for trace in group.traces):
        for key, value in trace.attrs.items():
            if key == "seed" or (key.endswith("_version") and key != "format_version"):
                found[key.removesuffix("_version")].add(str(value))
    names = sorted(found, key=lambda name: (name != "seed", name != "pecnet", name))
    return {name: _listed(sorted(found[name], key=natural_order), ", ") for name in names}
