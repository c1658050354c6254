"""Upper bounds on the lifetime of a deployment, whatever the protocol. docs/guides/analysis.md gives the proofs.

``covers`` is a matrix of sensors by grid points, dense or sparse; ``budgets`` holds the number of periods for which
each sensor can be active; ``level`` is the percentage of the points that every period must cover.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.sparse import csr_array

from pecnet.coverage.arrays import Floats

# These trade time for tightness; the bound is true whatever they are.
_PATCH_SENSORS = 14
_PATCHES = 24
_PRICING_ROUNDS = 20
_NEW_SUBSETS = 60
_REFINEMENTS = 3

_SLACK = 1e-9  # Rounding errors must only ever raise a bound.


def affordable_periods(energy: ArrayLike, threshold: ArrayLike, cost: ArrayLike) -> Floats:
    """How many periods of ``cost`` joules a sensor can start with ``threshold`` in hand, and live through."""
    energy, threshold, cost = np.broadcast_arrays(*(np.asarray(each, float) for each in (energy, threshold, cost)))
    with np.errstate(divide="ignore", invalid="ignore"):
        periods = np.floor(np.minimum(energy - threshold + cost, energy) / cost + _SLACK)
    return np.where(energy < threshold - _SLACK, 0.0, np.where(cost > 0, np.maximum(periods, 0), np.inf))


def simple_bound(covers: Any, budgets: ArrayLike, level: float) -> float:
    """In T periods a point is covered at most min(T, its sensors' budgets) times. Infinite if nothing runs out."""
    points, budgets = _by_point(covers), np.asarray(budgets, float)
    supply, need = points @ budgets, _need(points, level)
    if np.count_nonzero(np.isinf(supply)) >= need:
        return math.inf
    most = int(budgets[np.isfinite(budgets)].sum())  # Every period takes some sensor that can run out.
    return _longest(lambda periods: np.minimum(supply, periods).sum(), need, most)


def tight_bound(covers: Any, budgets: ArrayLike, level: float) -> float:
    """At most ``simple_bound``: where sensors are scarce, a linear program counts what their overlaps must waste."""
    bound = simple_bound(covers, budgets, level)
    if bound in (0, math.inf):
        return bound
    points, budgets = _by_point(covers), np.asarray(budgets, float)
    supply, need = points @ budgets, _need(points, level)
    patches = [_Patch(points, inside, budgets, need) for inside in _scarce_patches(points, supply, bound)]
    elsewhere = np.delete(supply, [point for patch in patches for point in patch.points])

    def coverable(periods: int) -> float:
        return float(np.minimum(elsewhere, periods).sum()) + sum(patch.coverable(periods) for patch in patches)

    for _ in range(_REFINEMENTS):
        for patch in patches:
            patch.price(int(bound))
        bound, before = _longest(coverable, need, int(bound)), bound
        if bound in (0, before):
            break
    return bound


def _by_point(covers: Any) -> "csr_array[np.float64]":
    points = csr_array(csr_array(covers).T.astype(bool).astype(np.float64))
    points.eliminate_zeros()
    return points


def _need(points: "csr_array[np.float64]", level: float) -> int:
    return math.ceil((level - _SLACK) * points.shape[0] / 100 - _SLACK)


def _longest(coverable: Callable[[int], float], need: int, most: int) -> int:
    """The last number of periods, up to ``most``, before one in which too few point-periods can be covered."""
    lengths = range(1, min(most, 2**62) + 1)
    return bisect.bisect_left(lengths, True, key=lambda periods: coverable(periods) < need * periods * (1 - _SLACK))


def _scarce_patches(points: "csr_array[np.float64]", supply: Floats, periods: float) -> Iterator[list[int]]:
    """Disjoint sets of points, each covered by few sensors, grown from the points with the least supply."""
    degree = np.diff(points.indptr)
    small = np.flatnonzero((supply > 0) & (degree <= _PATCH_SENSORS))
    alike: dict[frozenset[int], list[int]] = defaultdict(list)  # Points with the same sensors are one kind.
    for point in small[np.argsort(supply[small], kind="stable")].tolist():
        alike[frozenset(points.indices[points.indptr[point] : points.indptr[point + 1]].tolist())].append(point)
    kinds_of = defaultdict(list)
    for kind in alike:
        for sensor in kind:
            kinds_of[sensor].append(kind)
    for _ in range(_PATCHES):
        sensors = next(iter(alike), None)
        if sensors is None or supply[alike[sensors][0]] > 2 * periods:
            return
        while True:
            near = {kind for sensor in sensors for kind in kinds_of[sensor] if kind in alike}
            wider = [(len(sensors | kind), supply[alike[kind][0]], alike[kind][0], kind) for kind in near]
            cheapest = min((each for each in wider if len(sensors) < each[0] <= _PATCH_SENSORS), default=None)
            if cheapest is None:
                break
            sensors |= cheapest[-1]
        yield sorted(point for kind in near if kind <= sensors for point in alike.pop(kind))


class _Patch:
    """Some points, and so few sensors that every subset of them can be tried. A subset is a bit mask."""

    def __init__(self, all_points: "csr_array[np.float64]", points: list[int], budgets: Floats, need: int) -> None:
        self.points = points
        own = all_points[np.array(points)]
        sensors = np.unique(own.indices)
        self._supply = np.asarray(own @ budgets)
        self._budgets = budgets[sensors]
        self._bits = 1 << np.arange(len(sensors))
        masks = (own[:, sensors] @ self._bits).astype(np.int64)
        within = np.bincount(masks, minlength=1 << len(sensors))  # To become: points whose sensors are all in a subset.
        for bit in self._bits:
            halves = within.reshape(-1, 2, bit)
            halves[:, 1] += halves[:, 0]
        self._covered = np.minimum(len(points) - within[::-1], need)
        self._subsets = {0, *self._bits.tolist()}
        self._proofs: list[tuple[Floats, float]] = []

    def price(self, periods: int) -> None:
        """Find the mix of subsets that covers most within the budgets, by column generation, for its dual prices."""
        shares = np.minimum(self._budgets / periods, 1)
        for _ in range(_PRICING_ROUNDS):
            subsets = np.array(sorted(self._subsets))
            uses = (subsets & self._bits[:, None] > 0).astype(float)
            mix = linprog(-self._covered[subsets], A_ub=uses, b_ub=shares, A_eq=np.ones((1, len(subsets))), b_eq=[1])
            if not mix.success:
                return
            prices = np.maximum(-mix["ineqlin"].marginals, 0)
            costs = np.zeros(1)
            for price in prices:
                costs = np.concatenate([costs, costs + price])
            profits = self._covered - costs
            # The best profit is taken over every subset, so the proof does not rest on the solver's accuracy.
            self._proofs.append((prices, float(profits.max())))
            if profits.max() + prices @ shares <= 1e-3 - mix["fun"]:
                return
            self._subsets.update(np.argsort(-profits)[:_NEW_SUBSETS].tolist())

    def coverable(self, periods: int) -> float:
        """At most how many of its point-periods any schedule of that length covers."""
        budgets = np.minimum(self._budgets, periods)
        priced = (float(prices @ budgets) + profit * periods for prices, profit in self._proofs)
        return min([float(np.minimum(self._supply, periods).sum()), *priced])
