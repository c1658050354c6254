"""Runs and groups as flat rows, in which a user's variable or result never takes another column's name."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pecnet.analysis.grouping import ORIGIN, Group, conditions, group_runs
from pecnet.analysis.metrics import DATA, SPREAD
from pecnet.analysis.statistics import estimates, free_name, unfitting, with_zeros
from pecnet.trace import Trace

Row = dict[str, Any]
Labels = Mapping[Trace, Row]

_OWN = ("run", "repetition")


def labels(traces: Sequence[Trace], groups: Sequence[Group]) -> Labels:
    """What leads each row of a run: its place among ``traces``, its group's variables, and its repetition."""
    variables = {
        trace: {free_name(name, _OWN, "variable"): value for name, value in (values | _of_seed(trace, values)).items()}
        for group, values in zip(groups, _typed(groups), strict=True)
        for trace in (*group.traces, *group.copies)
    }
    return {
        trace: {"run": number, **variables[trace], "repetition": trace.attrs["repetition"]}
        for number, trace in enumerate(traces)
        if trace in variables
    }


def _of_seed(trace: Trace, variables: Row) -> Row:
    """The variables that only chose the run's seed, and so are not its group's."""
    own = {name: str(text) for name, text in trace.about.get("variables", {}).items() if name not in variables}
    return {name: int(text) if text.isdecimal() else text for name, text in own.items()}


def label_name(label: str, columns: Collection[str]) -> str:
    """The name of a label beside a table's own ``columns``."""
    return free_name(label, columns, "run" if label in _OWN else "variable")


def summarised_groups(summaries: Mapping[Trace, Row]) -> list[tuple[Group, list[Row]]]:
    groups = group_runs((trace, conditions(trace)) for trace in summaries)
    whole = dict(zip(summaries, with_zeros(summaries.values()), strict=True))
    return [(group, [whole[trace] for trace in group.traces]) for group in groups]


def run_rows(summaries: Mapping[Trace, Row], labels: Labels) -> list[Row]:
    return _joined([labels[trace] for trace in summaries], list(map(_flat, with_zeros(summaries.values()))))


def group_rows(groups: Sequence[tuple[Group, Sequence[Row]]], *, rounded: bool = False) -> list[Row]:
    """``rounded`` keeps five digits of a mean and three of an interval, and all of a whole part."""
    own = []
    for group, summaries in groups:
        row: Row = {"group": group.label, **{key: summaries[0][key] for key in (*ORIGIN, "protocol")}}
        row["runs"] = len(summaries)
        row["cut_short"] = " ".join(dict.fromkeys(key for summary in summaries for key in summary["cut_short"]))
        means = estimates(summaries)
        for name, (mean, margin) in means.items():
            row[name] = _rounded(mean, 5) if rounded else mean
            row[free_name(f"{name}_ci", means, "interval")] = _rounded(margin, 3) if rounded else margin
        own.append(row)
    return _joined(_typed([group for group, _ in groups]), own)


def _rounded(value: float, digits: int) -> float:
    if abs(value) < 10**digits:
        value = float(f"{value:.{digits}g}")
    return round(value) if abs(value) < 1e15 and (value.is_integer() or abs(value) >= 10**digits) else value


def _flat(summary: Row) -> Row:
    left_out = ("variables", "results", "units", "spread", *unfitting(summary))
    row = {key: value for key, value in summary.items() if key not in left_out}
    row["cut_short"] = " ".join(row["cut_short"])
    for name, value in summary["results"].items():
        if name not in ("protocol", "end", *DATA) or name not in row or row[name] != value:
            row[free_name(name, {*summary, *row, "run"}, "result")] = value
    for name, spread in summary["spread"].items():
        row |= {free_name(f"{name}_{rule}", row, "modules"): spread[rule] for rule in SPREAD}
    return row


def _joined(leads: Sequence[Row], own: Sequence[Row]) -> list[Row]:
    """Rows with the same columns, labels first. A label that only repeats the column of its name takes its place."""
    pairs = list(zip(leads, own, strict=True))
    columns = dict.fromkeys(name for row in own for name in row)
    names = {
        label: label
        if all(lead[label] == row.get(label) for lead, row in pairs if label in lead)
        else label_name(label, columns)
        for label in dict.fromkeys(label for lead in leads for label in lead)
    }
    blank = dict.fromkeys([*names.values(), *columns])
    return [blank | {names[label]: value for label, value in lead.items()} | row for lead, row in pairs]


def _typed(groups: Sequence[Group]) -> list[Row]:
    """Each group's variables, as numbers where all the values of a variable are plain numbers."""
    rows: list[Row] = [dict(group.variables) for group in groups]
    for name in {name for row in rows for name in row}:
        texts = {row[name] for row in rows if name in row}
        for kind in (int, float):
            try:
                numbers = {text: kind(text) for text in texts}
            except ValueError:
                continue
            if len(set(numbers.values())) == len(texts) and all(map(math.isfinite, numbers.values())):
                for row in rows:
                    if name in row:
                        row[name] = numbers[row[name]]
            break
    return rows
