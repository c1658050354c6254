"""The mean curves of each group, thinned where a page could not hold them all."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pecnet.analysis.page.families import Measure
from pecnet.analysis.statistics import mean_interval
from pecnet.analysis.text import Summarised

CURVES = (
    Measure("coverage", "Coverage", "%"),
    Measure("active_ratio", "Active ratio", "%"),
    Measure("live_ratio", "Live ratio", "%"),
)
MOST_POINTS = 1_000  # In one curve.
MOST_POINTS_IN_ALL = 50_000  # In the curves of one measure.


def curves(groups: Sequence[Summarised]) -> tuple[list[list[dict[str, Any]]], list[str]]:
    """Each group's curves, and notes on how to read them."""
    lengths = [max(summary["periods"] or 0 for summary in summaries) for _, summaries in groups]
    stride = max(1, math.ceil(max(lengths) / MOST_POINTS), math.ceil(sum(lengths) / MOST_POINTS_IN_ALL))
    found = []
    for (group, _), length in zip(groups, lengths, strict=True):
        own = []
        for measure in CURVES if length else ():
            series = [trace[f"periods/{measure.key}"] for trace in group.traces]
            cols = [[s[p] for s in series if p < len(s)] for p in range(0, length, stride)]
            m = np.array([mean_interval(c) for c in cols]).round(2)
            own.append(
                {
                    "period": list(range(0, length, stride)),
                    "mean": m[:, 0].tolist(),
                    "margin": m[:, 1].tolist(),
                    "runs": [len(c) for c in cols],
                }
            )
        found.append(own)
    return found, []
