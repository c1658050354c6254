"""Schedules for a network's whole life, by local search. docs/models/horizon.md explains the method."""

import bisect
import math

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.disks import disks
from pecnet.coverage.field import Field

_GOLDEN = (math.sqrt(5) - 1) / 2
_QUICK_SWEEPS = 6  # enough to tell roughly whether a length is within reach
_URGENCY = 3.0  # a point that a period lacks is worth this many spare ones, at first
_ESCALATION = 1.3  # and this much more after each sweep that leaves the period short
_NOISE = 0.004  # as a share of a disk; it breaks ties, and shakes the search out of shallow optima


def sample_points(field: Field, count: int) -> Floats:
    """``count`` points on a golden-ratio lattice, where no two share a row or a column, and then some on the border.

    Holes gather at the border, which a sample of the area alone would never touch.
    """
    steps = np.arange(count) + 0.5
    along, across = steps / count, steps * _GOLDEN % 1
    x, y = (along, across) if field.width >= field.height else (across, along)
    corners = np.cumsum([0, field.width, field.height, field.width, field.height])
    spacing = max(math.sqrt(field.width * field.height / count), corners[-1] / count)
    edge = math.ceil(corners[-1] / (2 * spacing))  # half of a border point's cell lies in the field
    round_it = (np.arange(edge) + _GOLDEN) / edge * corners[-1]
    x = np.append(x, np.interp(round_it, corners, [0, 1, 1, 0, 0]))
    y = np.append(y, np.interp(round_it, corners, [0, 0, 1, 1, 0]))
    return np.column_stack((field.x + x * field.width, field.y + y * field.height))


def disk_matrix(points: Floats, positions: ArrayLike, radii: ArrayLike) -> "csr_array[np.float64]":
    """Sensors by points: 1.0 where the sensor covers the point."""
    x, y, radius = disks(positions, radii)
    held = KDTree(points).query_ball_point(np.column_stack((x, y)), radius, return_sorted=True)
    columns = np.array([point for each in held for point in each], dtype=np.int64)
    return csr_array((np.ones(len(columns)), columns, np.cumsum([0, *map(len, held)])), (len(x), len(points)))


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
    covers: "csr_array[np.float64]",
    supply: Supply,
    level: float,
    rng: np.random.Generator,
    *,
    patience: int,
    longest: int,
    start: Bools | None = None,
) -> LifePlan:
    """Cover ``level`` % of the points for as many periods as the search can find, then spend the rest.

    If all the sensors together cover less, the level applies to the points that they do cover. The search gives up
    on one more period after ``patience`` sweeps over the sensors. ``start`` is an earlier schedule to mend. A life
    of more than ``longest`` periods is planned that far, with each sensor held to its share of its energy.
    """
    reach = _coverable(covers, supply.within(1) > 0)
    if not reach:
        return LifePlan(np.zeros((0, covers.shape[0]), dtype=bool), 0, covers.nnz)
    need = _share(level, covers.shape[1])
    need = need if need <= reach else _share(level, reach)
    covers = covers[:, np.unique(covers.indices)]  # the empty parts of a field then take no memory
    bound = _bound(covers, supply, need)
    rationed = supply
    if bound > longest:
        rationed = Supply(np.ceil(supply.within(bound) * longest / bound), np.zeros_like(supply.upkeep))
    search = _Search(covers, rationed, need, rng)
    held = search.longest(min(bound, longest), patience, start)
    # What was held back from a rationed plan is for the next one, not for a decline.
    rest = _decline(covers, supply, held, level, longest if bound <= longest or not len(held) else 0)
    return LifePlan(np.vstack([held, *rest]), len(held), search.work + covers.nnz * (1 + int(np.sum(rest))))


def _share(level: float, points: int) -> int:
    return max(1, math.ceil(level * points / 100 - 1e-9))


def _coverable(covers: "csr_array[np.float64]", able: Bools) -> int:
    return int(np.count_nonzero(able @ covers))


def _bound(covers: "csr_array[np.float64]", supply: Supply, need: int) -> int:
    """No schedule is longer: a point is covered at most as often as its sensors together can afford."""

    def too_long(periods: int) -> bool:
        return bool(np.minimum(supply.within(periods) @ covers, periods).sum() < need * periods)

    return bisect.bisect_left(range(1, 2**30), True, key=too_long)


class _Search:
    """Each sensor in turn moves its duties to the periods where they are worth most."""

    def __init__(self, covers: "csr_array[np.float64]", supply: Supply, need: int, rng: np.random.Generator) -> None:
        self.work = 0
        self._covers, self._supply, self._need, self._rng = covers, supply, need, rng
        self._points = np.split(covers.indices.astype(np.intp), covers.indptr[1:-1])
        self._noise = _NOISE * covers.nnz / covers.shape[0]

    def longest(self, bound: int, patience: int, start: Bools | None) -> Bools:
        """The longest schedule found in which every period has the points it needs."""
        best = np.zeros((0, len(self._points)), dtype=bool)
        self._load(best if start is None else start)
        # Gallop from the old length, or bisect from the middle.
        periods, step = ((bound + 1) // 2, bound) if start is None else (max(1, min(len(start), bound)), 1)
        too_long = bound + 1
        while len(best) + 1 < too_long:
            if self._reaches(periods, _QUICK_SWEEPS):
                best = self._on.T.astype(bool)
                periods += min(step, (too_long - periods) // 2)
            else:
                too_long = periods
                periods -= min(step, (periods - len(best)) // 2)
            step *= 2
        while patience and len(best) < bound and self._reaches(len(best) + 1, patience):
            best = self._on.T.astype(bool)
        self._load(best)
        self._trim()
        return self._on.T.astype(bool)

    def _load(self, schedule: Bools) -> None:
        self._on = np.ascontiguousarray(schedule.T, dtype=np.int16)
        self._depth = np.ascontiguousarray(self._covers.T @ self._on, dtype=np.int16)  # points by periods
        self._covered = np.count_nonzero(self._depth, axis=0)
        self.work += self._covers.nnz * len(schedule)

    def _resize(self, periods: int) -> None:
        schedule = np.zeros((max(periods, len(self._covered)), len(self._points)), dtype=bool)
        schedule[: len(self._covered)] = self._on.T
        # The last periods take the places of the worst, so that most sensors keep the schedules they were sent.
        kept = np.sort(np.argsort(-self._covered, kind="stable")[:periods])
        if len(schedule) > periods:
            schedule[np.setdiff1d(np.arange(periods), kept)] = schedule[kept[kept >= periods]]
        self._load(schedule[:periods])

    def _reaches(self, periods: int, sweeps: int) -> bool:
        if periods != len(self._covered):
            self._resize(periods)
        budgets, urgency = self._supply.within(periods), np.full(periods, _URGENCY)
        for sensor in np.flatnonzero(self._on.sum(axis=1) > budgets).tolist():
            self._move(sensor, budgets[sensor], urgency, np.zeros(periods))
        for _ in range(sweeps):
            if self._covered.min() >= self._need:
                break
            for sensor in self._rng.permutation(np.flatnonzero(budgets)).tolist():
                self._move(sensor, budgets[sensor], urgency, self._rng.gumbel(0, self._noise, periods))
            urgency[self._covered < self._need] *= _ESCALATION
            urgency *= _URGENCY / urgency.mean()
        return bool(self._covered.min() >= self._need)

    def _gains(self, sensor: int) -> Ints:
        """For each period, the sensor's points that no other covers."""
        depth = self._depth.take(self._points[sensor], axis=0)
        self.work += depth.size
        gains: Ints = (depth == self._on[sensor]).view(np.uint8).sum(axis=0, dtype=np.int32)
        return gains

    def _move(self, sensor: int, budget: int, urgency: Floats, noise: Floats) -> None:
        gains = self._gains(sensor)
        lacking = np.maximum(self._need - self._covered + gains * self._on[sensor], 0)
        worth = gains + urgency * np.minimum(gains, lacking) + noise
        chosen = np.zeros(len(gains), dtype=np.int16)
        chosen[np.argsort(-worth, kind="stable")[:budget]] = 1
        self._set(sensor, chosen * (gains > 0), gains)

    def _set(self, sensor: int, periods: ArrayLike, gains: Ints) -> None:
        change = periods - self._on[sensor]
        for period in change.nonzero()[0].tolist():
            self._depth[:, period][self._points[sensor]] += change[period]
        self._on[sensor] += change
        self._covered += gains * change

    def _trim(self) -> None:
        """Take away the duties that the level does not call for."""
        for sensor in range(len(self._points)):
            gains = self._gains(sensor)
            self._set(sensor, self._on[sensor] * (self._covered - gains < self._need), gains)


def _decline(covers: "csr_array[np.float64]", supply: Supply, held: Bools, level: float, longest: int) -> list[Bools]:
    """The periods after ``held``. Each cover has ``level`` % of what can still be covered, and lasts while it can."""
    used, cover = held.sum(axis=0), np.zeros(covers.shape[0], dtype=bool)
    rest: list[Bools] = []
    for period in range(len(held), longest):
        left = np.maximum(supply.within(period + 1) - used, 0)
        if not (cover.any() and left[cover].all()):
            reach = _coverable(covers, left > 0)
            if not reach:
                break
            cover = _greedy_cover(covers, left, _share(level, reach))
        rest.append(cover)
        used = used + cover
    return rest


def _greedy_cover(covers: "csr_array[np.float64]", left: Ints, need: int) -> Bools:
    able = np.flatnonzero(left)
    own, bare = covers[able], np.ones(covers.shape[1])
    cover = np.zeros(len(left), dtype=bool)
    while len(bare) - bare.sum() < need:
        best = int(np.argmax(np.asarray(own @ bare) * np.sqrt(left[able])))  # leaning to the sensors with most left
        cover[able[best]] = True
        bare[own.indices[own.indptr[best] : own.indptr[best + 1]]] = 0
    return cover
