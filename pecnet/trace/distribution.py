"""Quantiles and histograms of a stream of weighted values, in bounded memory. Both can be pooled over modules."""

import math
from array import array

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MOST_POINTS = 4096
MOST_BINS = 64
_BATCH = 1024
_NONE = np.empty(0)


class Distribution:
    """Keeps each distinct value while they are few. Then it merges those that share their leading binary digits."""

    __slots__ = ("_bins", "_dropped", "_points", "_waiting", "_weights", "_width")

    def __init__(self) -> None:
        self._waiting = array("d")  # value, weight, value, ...
        self._points = self._weights = _NONE
        self._dropped = 0  # how many of a float's last bits no longer tell points apart
        self._bins = (_NONE, _NONE)  # each bin's lower edge, and its weight
        self._width = 0.0

    def add(self, value: float, weight: float) -> None:
        self._waiting.extend((value, weight))
        if len(self._waiting) >= 2 * _BATCH:
            self._settle()

    def pool(self, other: "Distribution") -> None:
        other._settle()
        self._dropped, self._width = max(self._dropped, other._dropped), max(self._width, other._width)
        self._add_points(other._points, other._weights)
        self._add_bins(*other._bins)

    def quantile(self, share: float) -> float:
        """The least value at or below which lies that share of the weight."""
        self._settle()
        if not len(self._points):
            return math.nan
        below = np.cumsum(self._weights)
        return float(self._points[np.searchsorted(below, share * below[-1] * (1 - 1e-12))])

    def histogram(self) -> list[tuple[float, float, float]]:
        """Each bin's lower edge, upper edge and exact weight. Infinite values are in no bin."""
        self._settle()
        edges, weights = self._bins
        if not len(edges):
            return []
        width = self._width
        if width < 1 and not self._dropped and edges[-1] - edges[0] < MOST_BINS and not (self._points % 1).any():
            width = 1.0  # whole numbers would leave most bins empty
        full = np.bincount(np.rint((edges - edges[0]) / width).astype(int), weights).tolist()
        return [(edges[0] + k * width, edges[0] + (k + 1) * width, weight) for k, weight in enumerate(full)]

    def _settle(self) -> None:
        if self._waiting:
            values, weights = np.array(self._waiting).reshape(-1, 2).T
            del self._waiting[:]
            self._add_points(values + 0.0, weights)  # -0.0 + 0.0 is 0.0
            finite = np.isfinite(values)
            self._add_bins(values[finite], weights[finite])

    def _add_points(self, values: Floats, weights: Floats) -> None:
        values, weights = np.append(self._points, values), np.append(self._weights, weights)
        if not len(values):
            return
        order = np.argsort(values, kind="stable")
        values, weights = values[order], weights[order]
        while True:
            keys = values.view(np.int64) >> self._dropped
            starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
            if len(starts) <= MOST_POINTS:
                break
            self._dropped += 1
        self._weights = np.add.reduceat(weights, starts)
        centres = np.add.reduceat(values * weights, starts) / self._weights
        self._points = np.clip(centres, values[starts], np.maximum.reduceat(values, starts))  # a lone value stays exact

    def _add_bins(self, values: Floats, weights: Floats) -> None:
        values, weights = np.append(self._bins[0], values), np.append(self._bins[1], weights)
        if not len(values):
            return
        low, high = float(values.min()), float(values.max())
        # A width that is a power of two can double with no value changing sides, so the weights stay exact.
        least = max(high / MOST_BINS - low / MOST_BINS, max(-low, high) * 2.0**-30, 2.0**-200)
        width = max(self._width, 2.0 ** math.floor(math.log2(least)))
        while high // width - low // width >= MOST_BINS:
            width *= 2
        edges, places = np.unique(values // width * width, return_inverse=True)
        self._bins, self._width = (edges, np.bincount(places, weights).astype(float)), width
