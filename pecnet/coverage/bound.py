"""Upper bounds on the lifetime of a deployment, whatever the protocol. docs/guides/analysis.md gives the proofs.

``covers`` is a matrix of sensors by points, dense or sparse, or ``Kinds``; ``budgets`` holds the number of periods for
which each sensor can be active; ``level`` is the percentage of the points that every period must cover.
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
from pecnet.coverage.fractional import fractional_bound
from pecnet.coverage.kinds import Kinds

# These trade time for tightness; the bound is true whatever they are.
_PATCH_SENSORS = 14
_PATCHES = 24
_PRICING_ROUNDS = 20
_NEW_SUBSETS = 60
_REFINEMENTS = 3
_SUPPLY_ROUNDS = 12
_FEW_POINTS, _FEW_SENSORS = 200, 1000

_SLACK = 1e-9  # Rounding errors must only ever raise a bound.


def affordable_periods(energy: ArrayLike, threshold: ArrayLike, cost: ArrayLike) -> Floats:
    """How many periods of ``cost`` joules a sensor can start with ``threshold`` in hand, and live through."""
    energy, threshold, cost = np.broadcast_arrays(*(np.asarray(each, float) for each in (energy, threshold, cost)))
    with np.errstate(divide="ignore", invalid="ignore"):
        periods = np.floor(np.minimum(energy - threshold + cost, energy) / cost + _SLACK)
    return np.where(energy < threshold - _SLACK, 0.0, np.where(cost > 0, np.maximum(periods, 0), np.inf))


def simple_bound(covers: Any, budgets: ArrayLike, level: float) -> float:
    """In T periods a point is covered at most min(T, its sensors' budgets) times. Infinite if nothing runs out."""
    kinds, budgets = Kinds.of(covers), np.asarray(budgets, float)
    return _simple(kinds, _supply(kinds, budgets), budgets, kinds.need(level))


def tight_bound(covers: Any, budgets: ArrayLike, level: float) -> float:
    """At most ``simple_bound``: where sensors are scarce, a linear program counts what their overlaps must waste.

    With few points, such as targets, it goes on towards the best fractional schedule.
    """
    kinds, budgets = Kinds.of(covers), np.asarray(budgets, float)
    supply, need = _supply(kinds, budgets), kinds.need(level)
    bound = _simple(kinds, supply, budgets, need)
    if bound in (0, math.inf):
        return bound
    patches = [_Patch(kinds, inside, supply, budgets, need) for inside in _scarce_patches(kinds.shares, supply, bound)]
    elsewhere = kinds.weights.copy()
    elsewhere[[point for patch in patches for point in patch.points]] = 0

    def coverable(periods: int) -> float:
        return float((elsewhere * np.minimum(supply, periods)).sum()) + sum(each.coverable(periods) for each in patches)

    for _ in range(_REFINEMENTS):
        for patch in patches:
            patch.price(int(bound))
        bound, before = _longest(coverable, need, int(bound)), bound
        if bound in (0, before):
            break
    if bound and len(kinds.weights) <= _FEW_POINTS and len(used := np.unique(kinds.shares.indices)) <= _FEW_SENSORS:
        shares = kinds.shares[:, used].toarray()
        bound = math.floor(fractional_bound(shares, kinds.weights, need, budgets[used], known=bound))
    return bound


def _supply(kinds: Kinds, budgets: Floats) -> Floats:
    """For at most how many periods each point can be covered."""
    shares = kinds.shares
    supply = np.asarray(shares @ budgets)
    point = np.repeat(np.arange(len(supply)), np.diff(shares.indptr))
    # Where it takes several sensors, none of them gives a point more periods than the point is covered for.
    for _ in range(_SUPPLY_ROUNDS if (shares.data < 1).any() else 0):
        given = shares.data * np.minimum(budgets[shares.indices], supply[point])
        supply = np.minimum(supply, np.floor(np.bincount(point, given, len(supply)) * (1 + _SLACK)))
    return supply


def _simple(kinds: Kinds, supply: Floats, budgets: Floats, need: int) -> float:
    if kinds.weights[np.isinf(supply)].sum() >= need:
        return math.inf
    most = int(budgets[np.isfinite(budgets)].sum())  # Every period takes some sensor that can run out.
    return _longest(lambda periods: (kinds.weights * np.minimum(supply, periods)).sum(), need, most)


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

    def __init__(self, kinds: Kinds, points: list[int], supply: Floats, budgets: Floats, need: int) -> None:
        self.points = points
        own = kinds.shares[np.array(points)]
        sensors = np.unique(own.indices)
        self._supply, self._weights = supply[points], kinds.weights[points]
        self._budgets = budgets[sensors]
        self._bits = 1 << np.arange(len(sensors))
        rows = zip(own[:, sensors].toarray(), self._weights, strict=True)
        self._covered = np.minimum(sum(weight * (_subset_sums(row) >= 1 - _SLACK) for row, weight in rows), need)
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
            profits = self._covered - _subset_sums(prices)
            # The best profit is taken over every subset, so the proof does not rest on the solver's accuracy.
            self._proofs.append((prices, float(profits.max())))
            if profits.max() + prices @ shares <= 1e-3 - mix["fun"]:
                return
            self._subsets.update(np.argsort(-profits)[:_NEW_SUBSETS].tolist())

    def coverable(self, periods: int) -> float:
        """At most how many of its point-periods any schedule of that length covers."""
        budgets = np.minimum(self._budgets, periods)
        priced = (float(prices @ budgets) + profit * periods for prices, profit in self._proofs)
        return min([float(self._weights @ np.minimum(self._supply, periods)), *priced])


def _subset_sums(values: Floats) -> Floats:
    """The sum of each subset, by its bit mask."""
    sums = np.zeros(1 << len(values))
    for bit, value in enumerate(values.tolist()):
        np.add(sums[: 1 << bit], value, out=sums[1 << bit : 2 << bit])
    return sums
