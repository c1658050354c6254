"""A leader's geometry: which of the demand's points near its district lie in which disks."""

import math
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.demand import Demand
from pecnet.coverage.disks import TOUCH
from pecnet.coverage.samples import cells_of, thinned

from .districts import District
from .packets import Disk

#: A program has at most about this many points to a usual disk.
_MOST_POINTS = 100
_NO_POINTS = np.empty(0, np.int64)


@attrs.frozen(eq=False)
class Ground:
    """The demand's points in a district and in the subregions around it, from west to east. Nodes are told it."""

    x: Floats
    y: Floats
    #: Which are in the district.
    own: Bools
    #: How many of those may be left uncovered.
    allowed: int
    #: Which stand for the rest in a program.
    sampled: Bools
    #: How many there are to a usual disk.
    to_a_disk: float

    @classmethod
    def of(cls, demand: Demand, district: District, usual_range: float) -> "Ground":
        cells = cells_of(district.tiling, demand.points)
        near = np.flatnonzero(np.isin(cells, district.subregions(ring=1)))
        near = near[demand.points[near, 0].argsort(kind="stable")]
        (x, y), own = demand.points[near].T.copy(), np.isin(cells[near], district.subregions())
        area = demand.field.width * demand.field.height if demand.boundary is None else demand.boundary.area
        to_a_disk = len(demand) * min(1.0, math.pi * usual_range**2 / area)
        allowed = math.floor(int(own.sum()) * (100 - demand.required) / 100 + 1e-9)
        return cls(x, y, own, allowed, thinned(len(near), _MOST_POINTS / to_a_disk), to_a_disk)


class Survey(dict[Disk, Ints]):
    """The points in each disk. Sensors stand still, so each is worked out once."""

    def __init__(self, ground: Ground) -> None:
        self.ground = ground

    def __missing__(self, disk: Disk) -> Ints:
        (x, y, radius), ground = disk, self.ground
        reach = radius + TOUCH
        first, past = ground.x.searchsorted((x - reach, x + reach + TOUCH)).tolist()
        inside = (ground.x[first:past] - x) ** 2 + (ground.y[first:past] - y) ** 2 <= reach**2
        return self.setdefault(disk, first + inside.nonzero()[0])

    def depth(self, disks: Iterable[Disk]) -> Ints:
        """How many of the disks hold each point."""
        return np.bincount(np.concatenate([_NO_POINTS, *map(self.__getitem__, disks)]), minlength=len(self.ground.x))

    def plenty(self, censuses: Iterable[Sequence[Disk]]) -> Ints:
        """The same for whole subregions' disks, most of which never matter singly."""
        ground, plenty = self.ground, np.zeros(len(self.ground.x), np.int64)
        for disks in filter(None, censuses):
            x, y, radius = np.array(disks).T[:, :, None]
            near = slice(*ground.x.searchsorted(((x - radius).min(), (x + radius).max() + TOUCH)))
            plenty[near] += ((ground.x[near] - x) ** 2 + (ground.y[near] - y) ** 2 <= radius**2).sum(axis=0)
        return plenty

    def reach(self, disks: Sequence[Disk]) -> Bools:
        """Points by disks: whether the disk holds the point."""
        reach = np.zeros((len(self.ground.x), len(disks)), dtype=bool)
        for column, disk in enumerate(disks):
            reach[self[disk], column] = True
        return reach


class Surveys(dict[tuple[Demand, District, float], Survey]):
    """Each district's survey, made when first asked for."""

    def __missing__(self, key: tuple[Demand, District, float]) -> Survey:
        return self.setdefault(key, Survey(Ground.of(*key)))
