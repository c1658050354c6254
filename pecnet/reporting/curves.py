"""The curves of each group, as ``pecnet plot`` draws them, thinned where a page could not hold them all."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pecnet.analysis.grouping import Group
from pecnet.coverage.arrays import Floats
from pecnet.figures import periods
from pecnet.figures.periods import ACTIVE, ALIVE, COVERAGE, DELIVERED, ENERGY_LEFT, MEAN_COVERAGE, Curve
from pecnet.trace import Trace

CURVES = (COVERAGE, MEAN_COVERAGE, DELIVERED, ACTIVE, ALIVE, ENERGY_LEFT)
MOST_POINTS = 1_000  # In one curve.
MOST_POINTS_IN_ALL = 50_000  # Of one measure: in the means, and again in the tails.

CurvesByRun = Mapping[Trace, Mapping[Curve, Floats]]


def read_curves(trace: Trace) -> dict[Curve, Floats]:
    """Those that fit the run."""
    return {curve: values for curve in periods.fitting(trace) if len(values := curve.read(trace))}


def curves(groups: Sequence[Group], series: CurvesByRun) -> tuple[list[list[dict[str, Any]]], list[str]]:
    """Each group's curves, and notes on how to read them."""
    runs = [{curve: _runs(group, series, curve) for curve in CURVES} for group in groups]
    lengths = [list(map(len, own[ALIVE])) for own in runs if own[ALIVE]]
    longest, common = max(map(max, lengths), default=0), sum(map(min, lengths))
    stride = max(1, math.ceil(longest / MOST_POINTS), math.ceil(common / MOST_POINTS_IN_ALL))
    beyond = sum(sum(own) - len(own) * min(own) for own in lengths)
    tails = beyond / stride <= MOST_POINTS_IN_ALL
    found = [{curve.key: _curve(curve, each, stride, tails) for curve, each in own.items() if each} for own in runs]
    pairs = [[[point[1] for point in own.get(c.key, {}).get("means", ())] for c in CURVES[:2]] for own in found]
    parting = any(over_time and periods.parts(at_end, over_time) for at_end, over_time in pairs)
    for own in () if parting else found:
        own.pop(MEAN_COVERAGE.key, None)
    notes = {
        "A line is a mean over runs, and its band the 95 % confidence interval.": any(len(own) > 1 for own in lengths),
        periods.EMPTIED: sum(map(sum, lengths)) > sum(len(own.get(ALIVE, ())) for own in series.values()),
        periods.STOPPED + " Here the thin lines are too many to draw." * (not tails): beyond,
        "Coverage is that at each period's end. Its mean over the period differs, and has a chart too.": parting,
        f"To stay small, the curves hold one period in {stride:,}, and their last.": stride > 1,
    }
    return [list(own.values()) for own in found], [note for note, applies in notes.items() if applies]


def _runs(group: Group, series: CurvesByRun, curve: Curve) -> list[Floats]:
    traces = [trace for trace in group.traces if curve in series[trace]]
    return periods.continued(traces, [series[trace][curve] for trace in traces], curve) if traces else []


def _curve(curve: Curve, runs: Sequence[Floats], stride: int, tails: bool) -> dict[str, Any]:
    def short(value: float) -> float:
        return round(float(value), 2) if curve.unit == "%" else float(f"{value:.5g}")

    # A mean of the runs that are left would rise each time that a poor one ends.
    common = min(map(len, runs))
    kept = _periods(0, common, stride)
    return {
        "key": curve.key,
        "means": [[period, *map(short, pair)] for period, pair in zip(kept, periods.means(runs, kept).T, strict=True)],
        "tails": [
            [[period, short(run[period])] for period in _periods(max(0, common - 1), len(run), stride)]
            for run in runs
            if tails and len(run) > common
        ],
    }


def _periods(start: int, stop: int, stride: int) -> list[int]:
    return [*range(start, stop - 1, stride), stop - 1] if start < stop else []
