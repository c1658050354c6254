"""Random waypoint movement."""

from collections.abc import Iterator

import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.kernel import param

from ..place import Place
from .base import Mobility

_LEGS = 128  # drawn at a time
_MOST_MISSES = 100_000


class RandomWaypoint(Mobility):
    """Goes straight to a uniform point of the field at a uniform speed, pauses, and does so again.

    Within a boundary, it goes only to the points that it can reach in a straight line without leaving it.
    """

    min_speed: float = param("0.5mps", "Least speed of a leg. Near 0, the mean speed decays for a long time", above=0)
    max_speed: float = param("1.5mps", "Greatest speed of a leg", above=0)
    pause: float = param("0s", "Rest at each waypoint", min=0)

    def waypoints(self, start: Place) -> Iterator[Floats]:
        if self.min_speed > self.max_speed:
            self.reject("max_speed", f"is less than min_speed, {self.min_speed:g}mps")
        time, here = 0.0, np.array([start.x, start.y])
        yield np.array([time, *here])
        while True:
            goals = self._goals(start, here)
            lengths = np.hypot(*np.diff(goals, axis=0, prepend=[here]).T)
            speeds = self.rng("speeds").uniform(self.min_speed, self.max_speed, len(goals))
            spans = np.column_stack([lengths / speeds, np.full(len(goals), self.pause)])[:, : 2 if self.pause else 1]
            times = time + spans.cumsum()
            yield np.column_stack([times, goals.repeat(spans.shape[1], axis=0)])
            time, here = times[-1], goals[-1]

    def _goals(self, start: Place, here: Floats) -> Floats:
        field, boundary = start.field, start.demand.boundary

        def drawn() -> Floats:
            return self.rng("goals").random((_LEGS, 2)) * (field.width, field.height) + (field.x, field.y)

        if boundary is None:
            return drawn()
        import shapely

        for _ in range(_MOST_MISSES // _LEGS):
            kept = [here]
            for goal in drawn():
                if boundary.covers(shapely.LineString([kept[-1], goal])):
                    kept.append(goal)
            if len(kept) > 1:
                return np.array(kept[1:])
        self.reject("typename", f"from ({here[0]:g}, {here[1]:g}) no straight line stays within the boundary")
