"""One node's path, read from its waypoints as far as it is needed."""

import math
from bisect import bisect_right
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


class Track:
    """It remembers ``memory`` seconds before the latest time that it was asked about. ``owner`` is for messages."""

    __slots__ = ("_ended", "_lengths", "_memory", "_owner", "_source", "_times", "_xs", "_ys")

    def __init__(self, waypoints: Iterable[ArrayLike], memory: float, owner: str) -> None:
        self._source, self._memory, self._owner = iter(waypoints), memory, owner
        self._times: list[float] = []
        self._xs: list[float] = []
        self._ys: list[float] = []
        self._lengths: list[float] = []  # of the path up to each waypoint
        self._ended = False
        while not self._times and not self._ended:
            self._read(0.0)
        if not self._times:
            raise ValueError(f"{owner} gave no waypoint")

    def position(self, time: float) -> tuple[float, float]:
        leg, share = self._locate(time)
        xs, ys = self._xs, self._ys
        if not share:
            return xs[leg], ys[leg]
        return xs[leg] + share * (xs[leg + 1] - xs[leg]), ys[leg] + share * (ys[leg + 1] - ys[leg])

    def leg(self, time: float) -> tuple[float, float, float, float, float, float]:
        """The straight stretch that the node is on: from when and until when, then from and to which x and y."""
        first, _ = self._locate(time)
        times, xs, ys = self._times, self._xs, self._ys
        if time < times[first]:
            return time, times[first], xs[first], ys[first], xs[first], ys[first]
        if first == len(times) - 1:
            return times[first], math.inf, xs[first], ys[first], xs[first], ys[first]
        return times[first], times[first + 1], xs[first], ys[first], xs[first + 1], ys[first + 1]

    def stays_within(self, metres: float, time: float) -> float:
        """A time before which the node is no farther than that from where it is at ``time``."""
        leg, share = self._locate(time)
        times, lengths = self._times, self._lengths
        length = metres + lengths[leg] + (share and share * (lengths[leg + 1] - lengths[leg]))
        past = bisect_right(lengths, length)
        if past == len(lengths):
            return math.inf if self._ended else times[-1]
        share = (length - lengths[past - 1]) / (lengths[past] - lengths[past - 1])
        return times[past - 1] + share * (times[past] - times[past - 1])

    def _locate(self, time: float) -> tuple[int, float]:
        """The last waypoint passed, and the share of the way to the next."""
        times = self._times
        while time >= times[-1] and not self._ended:
            self._read(time)
        leg = bisect_right(times, time) - 1
        if leg < 0 or leg == len(times) - 1:
            return max(leg, 0), 0.0
        return leg, (time - times[leg]) / (times[leg + 1] - times[leg])

    def _read(self, time: float) -> None:
        item = next(self._source, None)
        if item is None:
            self._ended = True
            return
        rows = np.asarray(item, dtype=float)
        if rows.shape[-1:] != (3,) or not np.isfinite(rows).all():
            raise ValueError(f"{self._owner} must give waypoints of three finite numbers, (time, x, y)")
        rows = rows.reshape(-1, 3)
        last = [(self._times[-1], self._xs[-1], self._ys[-1])] if self._times else rows[:1]
        steps = np.diff(rows, axis=0, prepend=last)
        if (steps[:, 0] < 0).any():
            raise ValueError(f"{self._owner} gave waypoints that go back in time, near {rows[0, 0]:g} s")
        lengths = np.hypot(steps[:, 1], steps[:, 2]).cumsum() + (self._lengths[-1] if self._lengths else 0.0)
        forgotten = max(0, bisect_right(self._times, time - self._memory) - 1)
        for kept, new in zip((self._times, self._xs, self._ys, self._lengths), (*rows.T, lengths), strict=True):
            del kept[:forgotten]
            kept.extend(new.tolist())
