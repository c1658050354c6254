"""Coverage summed over time, exactly, while sensors that stand still are switched on and off."""

import itertools

import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.cover import ChanceCover, Cover


def mean_ratio(cover: Cover, on: Bools, times: Floats, sensors: Ints, signs: Ints) -> float:
    """The mean percentage covered from time 0, when ``on`` are on, to time 1.

    At ``times[i]``, in order, ``sensors[i]`` is switched on (``signs[i]`` is 1) or off (-1).
    """
    if not cover.additive:
        assert isinstance(cover, ChanceCover)
        return _step_by_step(cover, on, times, sensors, signs)
    # A bounded number of switches at a time bounds the memory.
    most, total, state = 8 * len(on) + 4096, 0.0, on.astype(np.int64)
    for first in range(0, len(times) or 1, most):
        now = slice(first, first + most)
        start, end = times[first] if first else 0.0, times[now.stop] if now.stop < len(times) else 1.0
        before = np.flatnonzero(state)
        state = state + np.bincount(sensors[now], signs[now], len(on)).astype(np.int64)
        after = np.flatnonzero(state)
        total += _point_time(
            cover,
            np.concatenate([np.full(len(before), start), times[now], np.full(len(after), end)]),
            np.concatenate([before, sensors[now], after]),
            np.concatenate([np.ones(len(before)), signs[now], -np.ones(len(after))]),
        )
    return min(100 * total / len(cover.demand), 100.0)


def _point_time(cover: Cover, times: Floats, sensors: Ints, signs: Floats) -> float:
    """Every sensor starts and ends off. So one running sum goes through the switches of point after point."""
    total = 0.0
    for shares, weights in cover.parts() if len(sensors) else ():
        by_point = shares[sensors].tocsc()
        switch = by_point.indices.astype(np.intp)
        covered = (by_point.data * signs[switch]).cumsum() >= cover.need
        changes = np.flatnonzero(np.diff(covered, prepend=False))  # alternately to covered, and from it
        point = by_point.indptr.searchsorted(changes[::2], "right") - 1
        when = times[switch[changes]]
        total += float(((when[1::2] - when[::2]) * weights[point]).sum())
    return total


def _step_by_step(cover: ChanceCover, on: Bools, times: Floats, sensors: Ints, signs: Ints) -> float:
    on, covered = on.copy(), cover.covered(on)
    total = float(np.count_nonzero(covered))
    instants = np.flatnonzero(np.diff(times, prepend=-1.0, append=2.0)).tolist()
    for first, past in itertools.pairwise(instants):
        for sensor, sign in zip(sensors[first:past].tolist(), signs[first:past].tolist(), strict=True):
            on[sensor] = sign > 0
        points = np.unique(cover.chances[sensors[first:past]].indices).astype(np.int64)
        now = cover.covered_among(points, on)
        total += (np.count_nonzero(now) - np.count_nonzero(covered[points])) * (1 - float(times[first]))
        covered[points] = now
    return 100 * total / len(covered)
