"""Means of a signal's values within steps of time: over its emissions or, for a level, over time."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from pecnet.coverage.arrays import Floats


def by_module(modules: Iterable[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, module in enumerate(modules):
        rows[module].append(row)
    return rows


def over_emissions(times: Floats, values: Floats, starts: Floats) -> Floats:
    known = np.isfinite(values)
    bins = starts.searchsorted(times[known], "right") - 1
    counts = np.bincount(bins, minlength=len(starts))
    return np.bincount(bins, values[known], len(starts)) / np.where(counts, counts, np.nan)


def over_time(modules: Iterable[str], times: Floats, values: Floats, end: float, edges: Floats) -> Floats:
    """Each module holds a value until its next, or the ``end``. NaN where none has one."""
    area, seconds = np.zeros((2, len(edges) - 1))
    for rows in by_module(modules).values():
        changes, held = np.append(times[rows], end), values[rows]
        lasting = np.diff(changes) * np.isfinite(held)
        for total, parts in ((area, lasting * np.where(lasting, held, 0)), (seconds, lasting)):
            total += np.diff(np.interp(edges, changes, np.append(0, np.cumsum(parts))))
    return np.asarray(area / np.where(seconds, seconds, np.nan))
