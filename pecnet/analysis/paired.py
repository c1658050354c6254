"""The difference between two groups, run by run on the same networks, which takes the networks' own spread out."""

import warnings
from collections.abc import Iterator, Mapping, Sequence

import attrs

from pecnet.analysis.grouping import Group
from pecnet.analysis.naming import distinct, in_words, named
from pecnet.analysis.rows import Row, label_name
from pecnet.analysis.sheets import Line, Summarised, sheets
from pecnet.analysis.statistics import mean_interval, measured
from pecnet.analysis.summary import as_text
from pecnet.errors import InputError, PecnetWarning, suggestion
from pecnet.trace import Trace
from pecnet.values.display import readable

_COLUMNS = ("baseline", "metric", "pairs", "difference", "ci", "cut_short")


@attrs.frozen
class Pairing:
    group: Group
    baseline: str
    #: The summaries of a run of the group, and of the baseline's on the same network.
    pairs: Sequence[tuple[Row, Row]]

    def differences(self) -> dict[str, list[float]]:
        found: dict[str, list[float]] = {}
        rows = measured(run for pair in self.pairs for run in pair)
        for own, base in zip(rows[::2], rows[1::2], strict=True):
            for key, value in own.items():
                if value is not None and (other := base.get(key)) is not None:
                    found.setdefault(key, []).append(value - other)
        return found

    @property
    def cut_short(self) -> set[str]:
        return {key for pair in self.pairs for run in pair for key in run["cut_short"]}


def pairings(groups: Sequence[Summarised], baseline: str) -> list[Pairing]:
    """``baseline`` is a variable's value, such as ``PeCO`` or ``alpha=0.5``."""
    variables = [group.variables for group in named([group for group, _ in groups])]
    spellings = [
        _spellings(each) | _spellings(group.variables) for each, (group, _) in zip(variables, groups, strict=True)
    ]
    bases = [place for place, known in enumerate(spellings) if baseline in known]
    others = [place for place in range(len(groups)) if place not in bases]
    if not bases or not others:
        known = sorted(each for each in set.union(*spellings) - set.intersection(*spellings) if "=" in each)
        hint = suggestion(baseline, [] if bases else set.union(*spellings)) or (
            f"; choose among {', '.join(known[:20])}" if known else ""
        )
        raise InputError(f"{'every' if bases else 'no'} group has {baseline}, so it cannot be the baseline{hint}")
    # A variable with no value on both sides goes with the baseline's own, and cannot be matched.
    sides = [{item for place in side for item in variables[place].items()} for side in (bases, others)]
    matched = {name for name, _ in sides[0] & sides[1]}
    found = []
    for place in others:
        own = variables[place]
        near = [
            b for b in bases if all(variables[b].get(name, own[name]) in (own[name], "-") for name in matched & {*own})
        ]
        pairs = {base: list(_pairs(groups[place], groups[base])) for base in near}
        near, name = [base for base in near if pairs[base]], in_words(distinct(own))
        if len(near) > 1:
            raise InputError(f"{len(near)} groups have {baseline} and could be the baseline of {name}; load only one")
        if near:
            found.append(Pairing(groups[place][0], in_words(distinct(variables[near[0]])), pairs[near[0]]))
        if lone := len(groups[place][1]) - (len(pairs[near[0]]) if near else 0):
            cause = f"no run with {baseline} has the same seed, repetition, nodes and other variables"
            warnings.warn(f"left out {lone} of the runs of {name}: {cause}", PecnetWarning, stacklevel=3)
    if not found:
        raise InputError(f"no run can be paired with one that has {baseline}; run both from the same seed")
    return found


def _spellings(variables: Mapping[str, str]) -> set[str]:
    values = [(name, value) for name, text in variables.items() for value in (text, readable(text))]
    return {form for name, value in values for form in (value, f"{name}={value}")}


def _pairs(own: Summarised, base: Summarised) -> Iterator[tuple[Row, Row]]:
    partners = {_network(trace): summary for trace, summary in zip(base[0].traces, base[1], strict=True)}
    for trace, summary in zip(own[0].traces, own[1], strict=True):
        if (partner := partners.pop(_network(trace), None)) is not None:
            yield summary, partner


def _network(trace: Trace) -> tuple[object, ...]:
    nodes = [tuple(trace[f"nodes/{name}"].tolist()) for name in ("x", "y") if f"nodes/{name}" in trace]
    return trace.attrs["seed"], trace.attrs["repetition"], *nodes


def paired_rows(found: Sequence[Pairing]) -> list[Row]:
    rows = []
    for pairing, group in zip(found, named([each.group for each in found]), strict=True):
        lead = {label_name(name, _COLUMNS): text for name, text in group.variables.items()}
        for key, values in pairing.differences().items():
            cells = (pairing.baseline, key, len(values), *mean_interval(values), key in pairing.cut_short)
            rows.append(lead | dict(zip(_COLUMNS, cells, strict=True)))
    blank = dict.fromkeys([*(name for row in rows for name in row if name not in _COLUMNS), *_COLUMNS])
    return [blank | row for row in rows]


def paired_text(found: Sequence[Pairing]) -> str:
    lines = [
        Line(
            len(each.pairs),
            {key: mean_interval(values) for key, values in each.differences().items()},
            dict.fromkeys(each.cut_short, "~"),
        )
        for each in found
    ]
    groups = [(each.group, [own for own, _ in each.pairs]) for each in found]
    names = "; ".join(dict.fromkeys(each.baseline for each in found))
    note = f"Each figure is the mean of a run's value less the baseline's on the same network. Baseline: {names}."
    return as_text(sheets(groups, lines, "pairs"), [note])
