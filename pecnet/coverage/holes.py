"""Holes: the parts of one sensor's disk that its neighbours leave bare. Points are complex numbers, x + iy."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.arrays import Bools
from pecnet.coverage.demand import Demand
from pecnet.coverage.disks import TOUCH

Points = NDArray[np.complex128]
#: A centre and a radius.
Disk = tuple[complex, float]

_NUDGE = 1e-6  # metres; a thinner hole may be missed


class Terrain:
    """The area that a demand wants covered: the field, or the part of it inside the boundary."""

    def __init__(self, demand: Demand) -> None:
        field, self._shape = demand.field, None
        low, high = complex(field.x, field.y), complex(field.x + field.width, field.y + field.height)
        self._low, self._high = low, high
        rings = [np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag), low])]
        self._one_in_each_part = np.array([(low + high) / 2])
        if demand.boundary is not None:
            import shapely

            self._shape = demand.boundary.intersection(shapely.box(low.real, low.imag, high.real, high.imag))
            shapely.prepare(self._shape)
            parts = shapely.get_parts(self._shape)
            rings = [shapely.get_coordinates(ring) @ (1, 1j) for ring in shapely.get_rings(parts)]
            self._one_in_each_part = shapely.get_coordinates(shapely.point_on_surface(parts)) @ (1, 1j)
        starts = np.concatenate([np.empty(0, complex), *(ring[:-1] for ring in rings)])
        edges = np.concatenate([np.empty(0, complex), *(np.diff(ring) for ring in rings)])
        self._starts, self._edges = starts[edges != 0], edges[edges != 0]

    def contains(self, points: Points) -> Bools:
        x, y, low, high = points.real, points.imag, self._low, self._high
        if self._shape is None:
            return (low.real <= x) & (x <= high.real) & (low.imag <= y) & (y <= high.imag)
        import shapely

        return np.asarray(shapely.intersects_xy(self._shape, x, y))

    def lattice(self, disk: Disk, step: float) -> Points:
        """The centres of the field's square cells of side ``step`` that lie in both the disk and the terrain."""
        centre, radius = disk
        nearest, reach = (centre - self._low) / step, math.ceil(radius / step) + 1
        offsets = np.arange(-reach, reach + 1) + 0.5
        cells = (math.floor(nearest.real) + offsets)[:, None] + 1j * (math.floor(nearest.imag) + offsets)
        points: Points = self._low + step * cells.ravel()
        return points[(abs(points - centre) <= radius) & self.contains(points)]

    def has_hole(self, own: Disk, others: Sequence[Disk], k: int = 1) -> bool:
        """Whether some of the terrain inside ``own`` lies in fewer than k of the ``others``."""
        near = [disk for disk in others if abs(disk[0] - own[0]) < disk[1] + own[1]]
        centres, radii = (np.array(column) for column in zip(own, *near, strict=True))
        points = np.concatenate([self._beside_arcs(centres, radii), self._one_in_each_part])
        points = points[abs(points - own[0]) < own[1]]
        depth = (abs(points[:, None] - centres[1:]) <= radii[1:]).sum(axis=1)
        return bool(self.contains(points[depth < k]).any())

    def _beside_arcs(self, centres: Points, radii: NDArray[np.float64]) -> Points:
        """A point just inside each arc of the first circle, and just outside each arc of the others.

        Arcs end where circles cross each other or the terrain's edge. The least covered part of the first disk
        touches one of them on that side, unless it is a whole part of the terrain.
        """
        radius, apart = radii[:, None], centres - centres[:, None]
        distance = np.maximum(abs(apart), TOUCH)
        # An edge counts as its whole line: a needless cut only adds a point to test.
        along = np.clip(((centres[0] - self._starts) / self._edges).real, 0, 1)
        close = abs(self._starts + along * self._edges - centres[0]) <= radii[0]
        normals = 1j * self._edges[close] / abs(self._edges[close])
        to_lines = ((self._starts[close] - centres[:, None]) / normals).real
        to_chords = np.hstack([(distance**2 + radius**2 - radii**2) / (2 * distance), to_lines])
        directions = np.angle(np.hstack([apart, np.broadcast_to(normals, to_lines.shape)]))
        half = np.arccos(np.clip(to_chords / radius, -1, 1))
        cuts = np.sort(np.hstack([directions - half, directions + half]) % math.tau, axis=1)
        middles = (cuts + np.hstack([cuts[:, 1:], cuts[:, :1] + math.tau])) / 2
        reach = radius + _NUDGE
        reach[0] -= 2 * _NUDGE
        points: Points = (centres[:, None] + reach * np.exp(1j * middles)).ravel()
        return points


class Terrains(dict[Demand, Terrain]):
    """Each demand's terrain, made when first asked for, so that a network's nodes can share it."""

    def __missing__(self, demand: Demand) -> Terrain:
        return self.setdefault(demand, Terrain(demand))


def crossings(one: Disk, other: Disk) -> list[tuple[complex, complex]]:
    """Where two circles cross, each with the unit vector that leads away from both along their common chord."""
    apart = other[0] - one[0]
    distance = abs(apart)
    if not abs(one[1] - other[1]) + TOUCH < distance < one[1] + other[1] - TOUCH:
        return []
    along = (distance**2 + one[1] ** 2 - other[1] ** 2) / (2 * distance)
    middle, half = one[0] + along * apart / distance, math.sqrt(max(0.0, one[1] ** 2 - along**2))
    return [(middle + half * away, away) for away in (1j * apart / distance, -1j * apart / distance)]


def deviation(position: complex, origin: complex, direction: complex, distance: float) -> float:
    """The squared miss, along and across, of the spot that lies ``distance`` from ``origin`` in that direction."""
    reached, angle = cmath.polar((position - origin) / direction)
    return (distance - reached) ** 2 + (reached * angle) ** 2
