"""Means over repetitions, with their confidence intervals."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pecnet.analysis.metrics import DATA, OF_COVERAGE, SETTING, SPREAD, covers

_IDENTITY = frozenset(
    {"file", "scenario", "config", "variables", "network", "seed", "repetition", "fingerprint", "repeatable"}
    | {"protocol", "end", "cut_short", "results", "units", "spread"}
)
# Counts that a run leaves out when they are 0, each with the results that show that the run counted such things.
_COUNTS = {
    re.compile(r"readings_.+"): "readings_made",
    re.compile(r"frames_(?!made|sent|under_way).+|harvested|spilled"): "",
    re.compile(r"receptions_.+"): "receptions_",
}


def mean_interval(values: Iterable[float | None]) -> tuple[float, float]:
    """The mean, and the half-width of its Student-t 95 % interval.

    None and NaN are left out. The mean of no value, and the half-width of one, are NaN.
    """
    sample = np.array(list(values), float)
    sample = sample[~np.isnan(sample)]
    if len(sample) < 2:
        return (float(sample[0]) if len(sample) else math.nan), math.nan
    if sample.min() == sample.max():  # Rounding would leave an interval of 1e-15.
        return float(sample[0]), 0.0
    from scipy.special import stdtrit  # Slow to import, and a single run has no use for it.

    margin = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample))
    return float(sample.mean()), float(margin)


def unfitting(summary: Mapping[str, Any]) -> tuple[str, ...]:
    """The keys that every summary has, but that a sensor run which is not about coverage has no use for."""
    return OF_COVERAGE if summary["periods"] is not None and not covers(summary) else ()


def result_keys(summary: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """The key of each number that modules recorded, with its name and, for a part of a spread, which."""
    sensing = summary["periods"] is not None
    found: dict[str, tuple[str, str]] = {}
    taken = {*summary, "run", "runs", "group"} - {*DATA}
    for name, value in summary["results"].items():
        if isinstance(value, int | float | None) and not (sensing and name in SETTING):
            key = free_name(name, {*taken, *found}, "result")
            found[key] = (name, "mean" if name in summary["spread"] else "")
            for rule in SPREAD[1:] if name in summary["spread"] else ():
                found[free_name(f"{key}_{rule}", {*taken, *found, *summary["results"]}, "modules")] = (name, rule)
    return found


def measures(summary: Mapping[str, Any]) -> dict[str, float | None]:
    """The numbers of a run's summary that can be averaged, those that its modules recorded included.

    A name that several modules recorded, with no rule to combine them, is their mean, and the spread follows it.
    """
    left_out = {*_IDENTITY, *unfitting(summary)}
    found = {key: value for key, value in summary.items() if summary["periods"] is not None and key not in left_out}
    for key, (name, rule) in result_keys(summary).items():
        found[key] = summary["spread"][name][rule] if rule else summary["results"][name]
    return found


def with_zeros(summaries: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A count that only some of the runs have, such as a cause of loss, is 0 in the others that count such things."""
    runs = [{**summary, "results": dict(summary["results"])} for summary in summaries]
    sensing = [run for run in runs if run["periods"] is not None]
    for in_results in (False, True):
        rows = [run["results"] if in_results else run for run in sensing]
        keys = dict.fromkeys(key for row in rows for key in row)
        for count, sign in _COUNTS.items():
            zeros = dict.fromkeys(filter(count.fullmatch, keys), 0)
            for row in rows:
                if zeros and any(key.startswith(sign) for key in row):
                    row.update(zeros | row)
    return runs


def measured(summaries: Iterable[Mapping[str, Any]]) -> list[dict[str, float | None]]:
    """The ``measures`` of several runs, ``with_zeros``."""
    return list(map(measures, with_zeros(summaries)))


def estimates(summaries: Sequence[Mapping[str, Any]]) -> dict[str, tuple[float, float]]:
    """The mean and half-width of each measure of some runs."""
    rows = measured(summaries)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: mean_interval(row.get(name) for row in rows) for name in names}


def free_name(name: str, taken: Iterable[str], prefix: str) -> str:
    """A user's name for a column, with a prefix if another column has it."""
    taken = set(taken)
    while name in taken:
        name = f"{prefix}_{name}"
    return name
