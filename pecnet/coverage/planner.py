"""Schedules for a network's whole life. docs/models/horizon.md explains the method."""

import bisect
import math
from typing import Any

import attrs
import numpy as np
from scipy.sparse import csr_array

from pecnet.coverage.annealing import Search
from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.cover import Cover
from pecnet.coverage.kinds import Kinds

_QUICK_SWEEPS = 5  # enough to tell roughly whether a length is within reach
_GRAIN = 720_720  # unequal shares are rounded down to this fraction, which every k up to 16 divides
_ROUNDING = 1e-9


@attrs.frozen(eq=False)
class Supply:
    """Each sensor's energy, counted in active periods."""

    #: How many periods it could be active if sleeping were free. It need not be whole.
    duties: Floats
    #: What that number falls by in each period, active or not.
    upkeep: Floats

    def within(self, periods: int) -> Ints:
        """In how many of the next ``periods`` each sensor can be active, whichever they are."""
        return np.clip(self.duties - self.upkeep * (periods - 1), 0, periods).astype(np.int64)


@attrs.frozen(eq=False)
class LifePlan:
    #: Periods by sensors.
    active: Bools
    #: This many periods, the first ones, hold the level. The others use up what is left.
    held: int
    #: The (sensor, point, period) entries that the search read: a repeatable measure of its time.
    work: int


def plan_life(
    covers: Any,
    supply: Supply,
    level: float,
    rng: np.random.Generator,
    *,
    patience: int,
    longest: int,
    start: Bools | None = None,
) -> LifePlan:
    """Cover ``level`` % of the points for as many periods as the search can find, then spend the rest.

    ``covers`` is a ``Cover``, or a matrix of sensors by points. If all the sensors together cover less, the level
    applies to the points that they do cover. The search anneals for ``patience`` sweeps over the sensors, or mends
    an earlier schedule, ``start``. A life of more than ``longest`` periods is planned that far, with each sensor
    held to its share of its energy.
    """
    kinds = _kinds(covers)
    points = _Points.of(kinds)
    reach = points.covered(supply.within(1) > 0)
    if not reach:
        return LifePlan(np.zeros((0, len(supply.duties)), dtype=bool), 0, points.shares.nnz)
    need = _share(level, kinds.weights.sum())
    need = need if need <= reach else _share(level, reach)
    bound = points.bound(supply, need)
    rationed = supply
    if bound > longest:
        rationed = Supply(np.ceil(supply.within(bound) * longest / bound), np.zeros_like(supply.upkeep))
    search = Search(points.shares, points.full, points.weights, need, rng)
    held = _longest(search, rationed, min(bound, longest), patience, start)
    # What was held back from a rationed plan is for the next one, not for a decline.
    rest = _decline(points, supply, held, level, longest if bound <= longest or not len(held) else 0)
    work = search.work + points.shares.nnz * (1 + int(np.sum(rest)))
    return LifePlan(np.vstack([held, *rest]), len(held), work)


def _kinds(covers: Any) -> Kinds:
    if not isinstance(covers, Cover) or covers.additive:
        return Kinds.of(covers)
    # Chernoff's bound: k sensors detect with the confidence c if the product of (1 - c p) is at most (1 - c)^k.
    # It is exact for those that are certain, and never counts a point that is not covered.
    shares, k, confidence = csr_array(covers.chances.T, copy=True), covers.demand.k, covers.demand.confidence
    if confidence < 1:
        shares.data = np.log1p(-confidence * shares.data) / math.log1p(-confidence) / k
    else:
        shares.data = (shares.data == 1) / k
    return Kinds(shares, np.ones(shares.shape[0]))


def _share(level: float, points: float) -> int:
    return max(1, math.ceil(level * points / 100 - _ROUNDING))


@attrs.frozen(eq=False)
class _Points:
    """Kinds of point in whole numbers: one is covered when the ``shares`` of its active sensors sum to ``full``."""

    #: Sensors by kinds.
    shares: "csr_array[Any]"
    full: int
    weights: Floats

    @classmethod
    def of(cls, kinds: Kinds) -> "_Points":
        shares = csr_array(kinds.shares.T, copy=True)
        grains = np.floor(shares.data * _GRAIN + 1e-6).astype(np.int64)
        common = int(np.gcd.reduce(np.append(grains, _GRAIN)))
        whole = csr_array((grains // common, shares.indices, shares.indptr), shares.shape)
        if shares.nnz and np.ptp(shares.data) == 0:  # any k, and the smallest numbers
            whole.data[:], full = 1, math.ceil(1 / max(shares.data[0], _ROUNDING) - 1e-6)
        else:
            full = _GRAIN // common
        whole.eliminate_zeros()
        # The parts of a field that nothing can cover then take no memory.
        within_reach = np.flatnonzero(whole.sum(axis=0) >= full)
        return cls(whole[:, within_reach], full, kinds.weights[within_reach])

    def covered(self, active: Bools) -> float:
        return float(self.weights @ (active @ self.shares >= self.full))

    def bound(self, supply: Supply, need: int) -> int:
        """No schedule is longer: a point is covered at most as often as its sensors together can afford."""

        def too_long(periods: int) -> bool:
            often = np.minimum(supply.within(periods) @ self.shares // self.full, periods)
            return bool(self.weights @ often < need * periods)

        return bisect.bisect_left(range(1, 2**30), True, key=too_long)

    def greedy_cover(self, left: Ints, need: int) -> Bools:
        """Sensors with duties ``left`` that cover ``need`` points, leaning to those with the most."""
        shares, cover = self.shares, np.zeros(len(left), dtype=bool)
        missing = np.where((left > 0) @ shares >= self.full, self.full, 0)
        wanted, lean, spare = self.weights * (missing > 0), np.sqrt(left), self.weights @ (missing > 0) - need
        while wanted.sum() > spare:
            best = int(np.argmax(shares @ wanted * lean))
            cover[best], lean[best] = True, 0
            own = slice(shares.indptr[best], shares.indptr[best + 1])
            missing[shares.indices[own]] -= shares.data[own]
            wanted[missing <= 0] = 0
        return cover


def _longest(search: Search, supply: Supply, bound: int, patience: int, start: Bools | None) -> Bools:
    """The longest schedule found in which every period holds."""
    best, mending = search.schedule, start is not None

    def reaches(periods: int, sweeps: int) -> bool:
        nonlocal best
        search.resize(periods)
        if held := search.settle(supply.within(periods), sweeps, loyal=mending):
            best = search.schedule
        return held

    # Gallop from the old length, or bisect from the middle.
    periods, step, too_long = (bound + 1) // 2, bound, bound + 1
    if start is not None:
        search.load(start)
        periods, step = max(1, min(len(start), bound)), 1
    while len(best) + 1 < too_long:
        if reaches(periods, _QUICK_SWEEPS):
            periods += min(step, (too_long - periods) // 2)
        else:
            too_long = periods
            periods -= min(step, (periods - len(best)) // 2)
        step *= 2
    if patience and not mending and len(best) < bound:
        search.resize(len(best) + 1)
        search.anneal(supply.within(len(best) + 1), patience)
    while patience and len(best) < bound and reaches(len(best) + 1, math.ceil(patience / 2)):
        pass
    if not len(best):  # all the sensors together do hold one period
        best = supply.within(1)[None] > 0
    search.load(best)
    search.trim()
    return search.schedule


def _decline(points: _Points, supply: Supply, held: Bools, level: float, longest: int) -> list[Bools]:
    """The periods after ``held``. Each cover has ``level`` % of what can still be covered, and lasts while it can."""
    used, cover = held.sum(axis=0), np.zeros(held.shape[1], dtype=bool)
    rest: list[Bools] = []
    for period in range(len(held), longest):
        left = np.maximum(supply.within(period + 1) - used, 0)
        if not (cover.any() and left[cover].all()):
            reach = points.covered(left > 0)
            if not reach:
                break
            cover = points.greedy_cover(left, _share(level, reach))
        rest.append(cover)
        used = used + cover
    return rest
