"""The curves of each group, as ``pecnet plot`` draws them, thinned where a page could not hold them all."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pecnet.analysis.grouping import Group
from pecnet.analysis.metrics import is_sensor_run
from pecnet.analysis.statistics import mean_interval
from pecnet.coverage.arrays import Floats
from pecnet.reporting.families import Measure
from pecnet.trace import Trace

CURVES = (
    Measure("coverage", "Coverage", "%"),
    Measure("active_ratio", "Active ratio", "%"),
    Measure("live_ratio", "Live ratio", "%"),
)
MOST_POINTS = 1_000  # In one curve.
MOST_POINTS_IN_ALL = 50_000  # Of one measure: in the means, and again in the tails.


def read_curves(trace: Trace) -> Floats:
    """A row for each of ``CURVES``, a column for each period."""
    if not is_sensor_run(trace):
        return np.empty((len(CURVES), 0))
    return np.array(list(trace.table("periods", [measure.key for measure in CURVES]).values()))


def curves(groups: Sequence[Group], series: Mapping[Trace, Floats]) -> tuple[list[list[dict[str, Any]]], list[str]]:
    """Each group's curves, and notes on how to read them."""
    lengths = [np.array([series[trace].shape[1] for trace in group.traces]) for group in groups]
    longest, common = max(own.max() for own in lengths), sum(own.min() for own in lengths)
    stride = max(1, math.ceil(longest / MOST_POINTS), math.ceil(common / MOST_POINTS_IN_ALL))
    beyond = sum((own - own.min()).sum() for own in lengths)
    tails = beyond / stride <= MOST_POINTS_IN_ALL
    notes = []
    if any(len(own) > 1 for own in lengths):
        notes.append("A line is a mean over runs, and its band the 95 % confidence interval.")
    if beyond:
        rest = "thin lines follow each of the others to its own end" if tails else "the others are too many to draw on"
        notes.append(f"A mean stops where the first of its runs ends; {rest}.")
    if stride > 1:
        notes.append(f"To stay small, the curves hold one period in {stride:,}, and their last.")
    found = [
        [_curve([series[trace][row] for trace in group.traces], stride, tails) for row in range(len(CURVES))]
        for group in groups
    ]
    return found, notes


def _curve(runs: Sequence[Floats], stride: int, tails: bool) -> dict[str, Any]:
    # A mean of the runs that are left would rise each time that a poor one ends.
    common = min(map(len, runs))
    means = [(period, *mean_interval(run[period] for run in runs)) for period in _periods(0, common, stride)]
    return {
        "means": [[period, round(mean, 2), round(margin, 2)] for period, mean, margin in means],
        "tails": [
            [[period, round(float(run[period]), 2)] for period in _periods(max(0, common - 1), len(run), stride)]
            for run in runs
            if tails and len(run) > common
        ],
    }


def _periods(start: int, stop: int, stride: int) -> list[int]:
    return [*range(start, stop - 1, stride), stop - 1] if start < stop else []
