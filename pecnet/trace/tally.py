"""The statistics of one module's signal, kept as it emits."""

import math
from collections.abc import Sequence
from typing import Any

from pecnet.kernel.clock import SECOND, Clock
from pecnet.kernel.signals import percentile
from pecnet.trace.distribution import Distribution


class Moments:
    """A weighted mean and spread, by Welford's updates, which lose no digits to a large offset."""

    __slots__ = ("mean", "squares", "total", "weight", "weight_squares")

    def __init__(self) -> None:
        self.weight = self.total = self.mean = self.squares = self.weight_squares = 0.0

    def add(self, value: float, weight: float, squares: float = 0.0) -> None:
        before, step = self.weight, value - self.mean
        self.weight += weight
        self.total += value * weight
        share = weight / self.weight
        self.mean += step * share
        self.squares += squares + step * step * before * share

    def pool(self, other: "Moments") -> None:
        if other.weight:
            self.add(other.total / other.weight, other.weight, other.squares)

    @property
    def average(self) -> float:
        return self.total / self.weight if self.weight else math.nan


class Tally:
    """Each value counts once or, for a level, for as long as it holds. NaN is a gap, and counts for nothing."""

    __slots__ = (
        "_clock", "_counts_only", "_since", "_warmup", "count", "distribution", "emitted", "held", "high", "last",
        "level", "low", "name", "timed",
    )  # fmt: skip

    def __init__(self, name: str, wanted: Sequence[str], level: bool, clock: Clock, warmup: float) -> None:
        self.name, self.level = name, level
        self._clock, self._warmup = clock, round(warmup * SECOND)
        self._since = self._warmup
        self._counts_only = set(wanted) == {"count"}
        self.count = 0
        self.low, self.high = math.inf, -math.inf
        self.held = self.last = math.nan
        self.emitted = Moments()
        self.timed = Moments() if level or "timeavg" in wanted else None
        shaped = any(each == "histogram" or percentile(each) is not None for each in wanted)
        self.distribution = Distribution() if shaped else None

    def add(self, emitted: Any) -> None:
        try:
            value = float(emitted + 0)  # float alone would read text
        except (TypeError, ValueError):
            if not self._counts_only:
                kind = type(emitted).__name__
                raise TypeError(f"the signal {self.name} emits {kind}, which has no statistic but count") from None
            value = 0.0
        if self.timed:
            self.settle()
            self.held = value
        if self._clock.now >= self._warmup and value == value:
            self.count += 1
            self.last = value
            self.emitted.add(value, 1.0)
            if value < self.low:
                self.low = value
            if value > self.high:
                self.high = value
            if self.distribution and not self.level:
                self.distribution.add(value, 1.0)

    def settle(self) -> None:
        """Count the value that is held, up to now."""
        now, value = self._clock.now, self.held
        if now <= self._since or not self.timed:
            return
        seconds, self._since = (now - self._since) / SECOND, now
        if value == value:
            self.timed.add(value, seconds)
            self.timed.weight_squares += seconds * seconds
            if self.level:
                if not self.count:  # it was set during the warm-up, and still holds
                    self.low = self.high = self.last = value
                if self.distribution:
                    self.distribution.add(value, seconds)

    def pool(self, other: "Tally") -> None:
        self.count += other.count
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        self.emitted.pool(other.emitted)
        if self.timed and other.timed:
            self.timed.pool(other.timed)
        if self.distribution and other.distribution:
            self.distribution.pool(other.distribution)

    @property
    def moments(self) -> Moments:
        return self.timed if self.level and self.timed else self.emitted

    def value(self, statistic: str) -> float:
        if self.distribution and (percent := percentile(statistic)) is not None:
            return self.distribution.quantile(percent / 100)
        freedom = self.moments.weight - (not self.level)
        return {
            "count": self.count,
            "sum": self.emitted.total,
            "mean": self.moments.average,
            "stddev": math.sqrt(self.moments.squares / freedom) if freedom > 0 else math.nan,
            "min": self.low if self.low <= self.high else math.nan,
            "max": self.high if self.low <= self.high else math.nan,
            "last": self.last,
            "timeavg": self.timed.average if self.timed else math.nan,
        }[statistic]
