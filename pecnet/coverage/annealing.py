"""The search for a schedule of a given length, in which every period covers enough points."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pecnet.coverage.arrays import Bools, Floats, Ints

# Temperatures are shares of what the usual sensor covers.
_HOT, _COLD = 0.02, 0.003
_URGENCY = 3.0  # a point that a period lacks is worth this many spare ones, at first
_ESCALATION = 1.3  # and this much more after each sweep that leaves the period short
_BALANCE = 0.1  # how fast a period's price follows its shortfall, counted in usual sensors
_PARTIAL = 0.5  # where a point takes several sensors, this much of its worth is paid for getting nearer
_LOYALTY = 0.02


class _Team(NamedTuple):
    """Sensors that share no point, and so can move at once. Rows are padded with a point of no weight."""

    sensors: Ints
    points: Ints
    shares: NDArray[Any]
    weights: NDArray[np.float32]


class Search:
    """Each sensor in turn moves its duties to the periods where they are worth most, give or take some noise.

    ``shares`` is sensors by points, in whole numbers. A point is covered when those of its active sensors sum to
    ``full``, and a period holds when the ``weights`` of its covered points sum to ``need``.
    """

    def __init__(self, shares: "csr_array[Any]", full: int, weights: Floats, need: int, rng: np.random.Generator):
        #: The (sensor, point, period) entries read so far.
        self.work = 0
        self._full, self._need, self._rng = full, need, rng
        self._type = np.min_scalar_type(-int(shares.sum(axis=0).max()) - full - 1)
        self._shares, self._weights = shares, weights
        self._teams = [self._team(sensors) for sensors in _disjoint(shares)]
        self._usual = float(((shares > 0) @ weights).mean())
        self.load(np.zeros((0, shares.shape[0]), dtype=bool))

    @property
    def schedule(self) -> Bools:
        """Periods by sensors."""
        return self._on.T.astype(bool)

    @property
    def holds(self) -> bool:
        return bool((self._covered >= self._need).all())

    def load(self, schedule: Bools) -> None:
        self._on = np.ascontiguousarray(schedule.T, dtype=self._type)
        depth = self._shares.T @ self._on
        self._depth = np.vstack([depth, np.zeros((1, len(schedule)))]).astype(self._type)  # points by periods
        self._covered: Floats = self._weights @ (depth >= self._full)
        self.work += self._shares.nnz * len(schedule)

    def resize(self, periods: int) -> None:
        """Add empty periods, or drop the worst. The last take their places, so that most duties stay where they are."""
        had = len(self._covered)
        if periods != had:
            schedule = np.zeros((max(periods, had), len(self._on)), dtype=bool)
            schedule[:had] = self._on.T
            if had > periods:
                kept = np.sort(np.argsort(-self._covered, kind="stable")[:periods])
                schedule[np.setdiff1d(np.arange(periods), kept)] = schedule[kept[kept >= periods]]
            self.load(schedule[:periods])

    def anneal(self, budgets: Ints, sweeps: int) -> None:
        """Cool from much noise to little, towards the most points in all, shared evenly between the periods."""
        price = np.ones(len(self._covered))
        for heat in np.geomspace(_HOT, _COLD, sweeps).tolist():
            self._sweep(budgets, price, None, heat)
            price *= np.exp(np.clip(_BALANCE * (self._covered.mean() - self._covered) / self._usual, -0.1, 0.1))
            price /= price.mean()

    def settle(self, budgets: Ints, sweeps: int, loyal: bool = False) -> bool:
        """Try to make every period hold within the budgets. If ``loyal``, duties move only for a clear gain."""
        price, urgency = np.ones(len(self._covered)), np.full(len(self._covered), _URGENCY)
        within = bool((self._on.sum(axis=1) <= budgets).all())
        for _ in range(sweeps):
            if within and self.holds:
                break
            self._sweep(budgets, price, urgency, _COLD, _LOYALTY * loyal)
            within = True
            urgency[self._covered < self._need] *= _ESCALATION
            urgency *= _URGENCY / urgency.mean()
        return within and self.holds

    def trim(self) -> None:
        """Take away the duties that the need does not call for."""
        for team in self._teams:
            for row in range(len(team.sensors)):
                alone = _Team._make(column[row : row + 1] for column in team)
                others, gains, _ = self._gains(alone)
                on = self._on[alone.sensors]
                self._set(alone, on * (self._covered - gains < self._need), others, gains)

    def _sweep(self, budgets: Ints, price: Floats, urgency: Floats | None, heat: float, loyalty: float = 0) -> None:
        periods = len(price)
        noise = np.log(self._rng.standard_exponential(self._on.shape, np.float32) + 1e-30) * (-heat * self._usual)
        if loyalty:
            noise += self._on * (loyalty * self._usual)
        for index in self._rng.permutation(len(self._teams)).tolist():
            team = self._teams[index]
            sensors = team.sensors
            others, gains, progress = self._gains(team)
            worth = price * progress + noise[sensors]
            if urgency is not None:
                lacking = np.maximum(self._need - self._covered + gains * self._on[sensors], 0)
                worth += urgency * np.minimum(gains, lacking)
            worth[progress <= 0] = -np.inf
            # The worth of the best period that the budget leaves out.
            ranked = np.full((len(sensors), periods + 1), -np.inf)
            ranked[:, 1:] = worth
            ranked.sort(axis=1)
            bar = ranked[np.arange(len(sensors)), periods - budgets[sensors]]
            self._set(team, worth > bar[:, None], others, gains)

    def _gains(self, team: _Team) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """By sensor and period: the others' depth at its points, the points that hang on it, and its progress."""
        others, on = self._depth.take(team.points, axis=0), self._on[team.sensors][:, None]
        self.work += others.size
        if self._full == 1:
            others -= on
            gains = (team.weights @ (others == 0).astype(np.float32))[:, 0]
            return others, gains, gains
        others -= on * team.shares
        missing = np.maximum(self._full - others, 0)
        gains = (team.weights @ ((missing > 0) & (missing <= team.shares)).astype(np.float32))[:, 0]
        nearer = (team.weights @ np.minimum(missing, team.shares).astype(np.float32))[:, 0] / self._full
        return others, gains, _PARTIAL * nearer + (1 - _PARTIAL) * gains

    def _set(self, team: _Team, chosen: NDArray[Any], others: NDArray[Any], gains: NDArray[Any]) -> None:
        on = chosen.astype(self._type)
        self._covered += (gains * (on - self._on[team.sensors])).sum(axis=0, dtype=float)
        self._on[team.sensors] = on
        others += on[:, None] if self._full == 1 else on[:, None] * team.shares
        self._depth[team.points] = others

    def _team(self, sensors: list[int]) -> _Team:
        rows = self._shares[np.array(sensors)]
        sizes = np.diff(rows.indptr)
        real = np.arange(sizes.max()) < sizes[:, None]
        points, shares = np.full(real.shape, len(self._weights)), np.zeros(real.shape, self._type)
        points[real], shares[real] = rows.indices, rows.data
        weights = np.append(self._weights, 0).astype(np.float32)[points]
        return _Team(np.array(sensors), points, shares[:, :, None], weights[:, None])


def _disjoint(shares: "csr_array[Any]") -> list[list[int]]:
    """The sensors that detect anything, in few sets of which no two members share a point."""
    sets: list[list[int]] = []
    taken = np.zeros((shares.shape[1], 1), dtype=bool)  # points by sets, with an empty set at the end
    for sensor, points in enumerate(np.split(shares.indices, shares.indptr[1:-1])):
        if len(points):
            first = int(taken[points].any(axis=0).argmin())
            if first == len(sets):
                sets.append([])
                taken = np.pad(taken, ((0, 0), (0, 1)))
            sets[first].append(sensor)
            taken[points, first] = True
    return sets
