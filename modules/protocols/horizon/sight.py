"""What a sensing unit detects: as its node tells it, and as the station puts it together."""

from collections.abc import Sequence

import attrs
import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.coverage.cover import Cover
from pecnet.coverage.demand import Demand
from pecnet.coverage.detections import within_range
from pecnet.coverage.footprints import Footprint

from ...sensing.unit import SensingUnit
from ..base import Info

_REAL = 32
_USUAL_DETECTION: object = SensingUnit.detection


@attrs.frozen(eq=False)
class Sight:
    """A built-in shape or, for a unit with a ``detection`` of its own, the chance at each demanded point in range."""

    footprint: Footprint
    bits: int
    #: Both ends know the demand, so only the chances are paid for.
    points: Floats = attrs.field(factory=lambda: np.zeros((0, 2)), repr=False)
    chances: Floats = attrs.field(factory=lambda: np.zeros(0), repr=False)

    @classmethod
    def of(cls, unit: SensingUnit) -> "Sight":
        shape, disk = unit._footprint(), Footprint(unit.sensing_range, unit.sensing_range)
        if type(unit).detection is _USUAL_DETECTION:
            return cls(shape, _REAL * sum(own != usual for own, usual in zip(shape, disk, strict=True)))
        place = unit.place
        near = within_range(place.demand, np.array([[place.x, place.y]]), np.array([unit.sensing_range]))
        points = place.demand.points[near.indices]
        chances = np.asarray(unit.detection(points), dtype=float) if len(points) else np.zeros(0)
        certain = np.isin(chances, (0, 1)).all()
        return cls(disk._replace(own=True), len(chances) * (1 if certain else _REAL), points, chances)

    def chance(self, points: Floats) -> Floats:
        """That of the nearest point which the node told of."""
        from scipy.spatial import KDTree

        return self.chances[KDTree(self.points).query(points)[1]] if len(self.points) else np.zeros(len(points))


def cover_of(demand: Demand, infos: Sequence[Info], sights: Sequence[Sight]) -> Cover:
    *shapes, own = np.array([sight.footprint for sight in sights], dtype=float).T
    positions, footprints = np.array([(info.x, info.y) for info in infos]), Footprint(*shapes)._replace(own=own > 0)
    return Cover.of(demand, positions, footprints, lambda sensor, points: sights[sensor].chance(points))
