"""The longest schedule of covers that may run for fractions of a period, by column generation.

Put any prices on the sensors. Each period costs at least the cheapest cover, and all periods together at most the
priced budgets, so their ratio bounds the lifetime. At the prices that the best mix of covers gives, it is exact.
"""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from pecnet.coverage.arrays import Bools, Floats
from pecnet.printing import hushed

# These trade time for tightness; the bound is true whatever they are.
_ROUNDS = 60
_GREEDY_COVERS = 12
_PROOF_EVERY = 10
_NODES = 50

_TOLERANCE = 1e-7  # of the solver; it must only ever raise a bound


def fractional_bound(
    shares: Floats, weights: Floats, need: float, budgets: Floats, *, known: float = math.inf
) -> float:
    """At least the optimum, and equal to it if the search ends within its rounds.

    ``shares`` is points by sensors. A point is covered where its active sensors' shares sum to 1, and a cover holds
    points whose ``weights`` sum to ``need``. Given a ``known`` bound in whole periods, it stops at whole periods.
    """
    useful = (budgets > 0) & shares.any(axis=0)
    shares, budgets = shares[:, useful], budgets[useful]
    scarce = np.isfinite(budgets)
    if _held(shares.sum(axis=1), weights) < need:
        return 0.0
    if _held(shares[:, ~scarce].sum(axis=1), weights) >= need:
        return math.inf
    bound, covers = known, _greedy_covers(shares, weights, need, 1 / budgets)
    for turn in range(1, _ROUNDS + 1):
        uses = np.array(covers, dtype=float).T[scarce]
        mix = linprog(-np.ones(len(covers)), A_ub=uses, b_ub=budgets[scarce])
        if not mix.success:
            break
        reached = -mix["fun"] * (1 + _TOLERANCE)
        if known < math.inf and math.floor(reached) >= math.floor(bound):
            break
        prices = np.zeros(len(budgets))
        prices[scarce] = np.maximum(-mix["ineqlin"].marginals, 0)
        better = [cover for cover in _greedy_covers(shares, weights, need, prices) if prices @ cover < 1 - 1e-6]
        if not better or turn % _PROOF_EVERY == 0:
            cover, least = _cheapest_cover(shares, weights, need, prices)
            if least > 0:
                bound = min(bound, float(prices[scarce] @ budgets[scarce]) / least * (1 + _TOLERANCE))
            if cover is not None and prices @ cover < 1 - 1e-6:
                better.append(cover)
        if not better:
            break
        covers += better
    return bound


def _held(sums: Floats, weights: Floats) -> float:
    return float(weights @ (sums >= 1 - 1e-9))


def _greedy_covers(shares: Floats, weights: Floats, need: float, prices: Floats) -> list[Bools]:
    """Cheap covers. The sensors of each are made a little dearer, so that the next one differs."""
    covers, step = [], 0.05 * (prices.mean() or 1)
    prices = prices + step / 100
    for _ in range(_GREEDY_COVERS):
        cover, sums = np.zeros(len(prices), dtype=bool), np.zeros(len(weights))
        while _held(sums, weights) < need:
            gains = weights @ np.minimum(shares, np.maximum(1 - sums, 0)[:, None])
            best = int(np.argmax(np.where(cover, -1, gains / prices)))
            cover[best], sums = True, sums + shares[:, best]
        for sensor in sorted(np.flatnonzero(cover).tolist(), key=lambda each: -prices[each]):
            if _held(sums - shares[:, sensor], weights) >= need:
                cover[sensor], sums = False, sums - shares[:, sensor]
        covers.append(cover)
        prices = prices + step * cover
    return covers


def _cheapest_cover(shares: Floats, weights: Floats, need: float, prices: Floats) -> tuple[Bools | None, float]:
    """The cheapest that was found, and a price that none is below. There is a variable a sensor, then one a point."""
    points, sensors = shares.shape
    rows = np.block([[shares, -np.eye(points)], [np.zeros((1, sensors)), weights[None]]])
    with hushed():  # HiGHS prints a debugging line when it repairs a solution, whatever its options
        found = milp(
            np.append(prices, np.zeros(points)),
            constraints=LinearConstraint(rows, np.append(np.zeros(points), need)),
            integrality=np.append(np.ones(sensors, int), ((shares > 0) & (shares < 1)).any(axis=1)),
            bounds=Bounds(0, 1),
            options={"node_limit": _NODES, "mip_rel_gap": 0},
        )
    return None if found.x is None else found.x[:sensors] > 0.5, float(found.mip_dual_bound or 0)
