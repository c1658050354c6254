"""The monitor's view of the sensing units: what they cover now, and what they covered over a period."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.coverage.cover import Cover
from pecnet.coverage.demand import Demand
from pecnet.coverage.detections import within_range
from pecnet.coverage.footprints import Footprint
from pecnet.coverage.overtime import mean_ratio

from .unit import SensingUnit

_BUILT_IN: object = SensingUnit.detection


class Gauge:
    """Times are in nanoseconds. ``positions`` gives those of the units now."""

    def __init__(self, demand: Demand, units: Sequence[SensingUnit], positions: Callable[[], Floats]) -> None:
        self._demand, self._units, self._positions = demand, units, positions
        kinds = {type(unit) for unit in units}
        self._own_kinds = {kind for kind in kinds if kind.detection is not _BUILT_IN}
        self._round = all(kind._footprint is SensingUnit._footprint for kind in kinds)
        #: Whether some unit has a ``detection`` of its own.
        self.own = bool(self._own_kinds)
        #: Whether a unit has been seen to change what it detects, other than by moving.
        self.varies = False
        self._shapes = self._shapes_now()
        self._cover: Cover | None = None
        self._at = positions()
        self._switches: list[int] = []
        #: Which units were sensing at the time up to which coverage is summed.
        self.on = np.array([unit.powered for unit in units])
        self._period_from = self._summed_to = 0
        self._sum = 0.0
        self._last: tuple[object, float] = (None, 0.0)
        self._held: Cover | None = None
        for number, unit in enumerate(units, 1):
            unit._switches, unit._number = self._switches, number

    def check_limits(self) -> None:
        """Do now the work that may pass a limit, but ask no unit of the user's: it may not be set up yet."""
        if self.own:
            within_range(self._demand, self._at, self.footprints().sensing_range)
        else:
            self.cover()

    def footprints(self) -> Footprint:
        shapes = np.array(self._shapes, dtype=float)
        columns = np.broadcast_arrays(*Footprint(shapes, shapes)) if self._round else shapes.T
        own = np.array([type(unit) in self._own_kinds for unit in self._units])
        return Footprint(*columns)._replace(own=own)

    def cover(self) -> Cover:
        """Of the units as they are now. It is made anew only where they may have changed."""
        shapes, at, last = self._shapes_now(), self._positions(), self._cover
        moved, reshaped = not np.array_equal(at, self._at), shapes != self._shapes
        if last is not None and not (moved or reshaped or self.own):
            return last
        self._shapes, self._at = shapes, at
        cover = Cover.of(self._demand, at, self.footprints(), self._ask)
        if last is not None and not (moved or reshaped):
            if not (cover.chances - last.chances).count_nonzero():
                return last
            reshaped = True
        self.varies |= reshaped
        self._cover = cover
        return cover

    def sample(self, since: int) -> None:
        """Take the units to have been as they are now from the time ``since``, up to the next sample's."""
        if self._held is not None:
            self._sum_up(self._held, since)
        self._held = self.cover()

    def close(self, now: int) -> tuple[Cover, float]:
        """End a period. Gives the cover now, and the mean percentage covered."""
        cover = self.cover()
        self._sum_up(self._held or cover, now)
        mean = self._sum / (now - self._period_from) if now > self._period_from else math.nan
        self._period_from, self._sum, self._held = now, 0.0, None
        return cover, mean

    def _sum_up(self, cover: Cover, until: int) -> None:
        span = until - self._summed_to
        if span <= 0:
            return
        # A run may outlast 64 bits of nanoseconds.
        log = np.array(self._switches, dtype=np.int64 if until < 2**62 else object).reshape(-1, 2)
        count = int(log[:, 0].searchsorted(until, "right"))
        times, numbers = ((log[:count, 0] - self._summed_to) / span).astype(float), log[:count, 1].astype(np.int64)
        sensors, signs = abs(numbers) - 1, np.sign(numbers)
        course = (cover, self.on.tobytes(), times.tobytes(), numbers.tobytes())
        if course != self._last[0]:  # one period is often just like the last
            self._last = course, mean_ratio(cover, self.on, times, sensors, signs)
        self._sum += span * self._last[1]
        self.on = self.on + np.bincount(sensors, signs, len(self.on)) > 0
        self._summed_to = until
        del self._switches[: 2 * count]

    def _shapes_now(self) -> Sequence[object]:
        if self._round:
            return [unit.sensing_range for unit in self._units]
        return [unit._footprint() for unit in self._units]

    def _ask(self, sensor: int, points: Floats) -> Floats:
        unit = self._units[sensor]
        chances = np.asarray(unit.detection(points), dtype=float)
        if chances.shape != (len(points),):
            cause = f"one chance for each of the {len(points)} points, not an array of shape {chances.shape}"
        elif not (valid := (chances >= 0) & (chances <= 1)).all():
            cause = f"chances from 0 to 1, not {chances[~valid][0]:g}"
        else:
            return chances
        raise ValueError(f"{type(unit).__name__}.detection() of {unit.path} must return {cause}")
