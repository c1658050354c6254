"""Boundaries: polygons with holes. shapely is loaded only where there is one."""

import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.field import Field

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_ON = 1e-7  # m; rounding must not move a point off a slanted edge


def holds(boundary: "BaseGeometry", x: ArrayLike, y: ArrayLike) -> Bools:
    """Which points are inside the boundary or on it. ``x`` and ``y`` broadcast."""
    import shapely

    return np.asarray(shapely.intersects_xy(_widened(boundary), np.asarray(x, float), np.asarray(y, float)))


def moved(boundary: "BaseGeometry", offset: ArrayLike) -> "BaseGeometry":
    import shapely

    return shapely.transform(boundary, lambda corners: corners + np.asarray(offset, float))


def rectangle(field: Field) -> "BaseGeometry":
    import shapely

    return shapely.box(field.x, field.y, field.x + field.width, field.y + field.height)


def rings(boundary: "BaseGeometry") -> list[Floats]:
    """The closed outlines: the outer ones anticlockwise, and those of holes clockwise."""
    import shapely
    from shapely.geometry.polygon import orient

    parts = [orient(part) for part in shapely.get_parts(boundary)]
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


@functools.lru_cache(8)
def edges(boundary: "BaseGeometry") -> tuple[Floats, Floats]:
    """Where each edge starts, and where it ends."""
    outlines = rings(boundary)
    return np.concatenate([ring[:-1] for ring in outlines]), np.concatenate([ring[1:] for ring in outlines])


def crossings(boundary: "BaseGeometry", centre: Floats, radius: float) -> Floats:
    """The angles, in [0, 2 pi), at which a circle crosses the boundary."""
    start, end = edges(boundary)
    start, along = start - centre, end - start
    # start + t along lies on the circle where a t^2 + 2 b t + c = 0.
    a, b, c = (along**2).sum(axis=1), (start * along).sum(axis=1), (start**2).sum(axis=1) - radius**2
    cuts = b * b - a * c > 0
    start, along, a, b, c = (each[cuts] for each in (start, along, a, b, c))
    t = (-b + np.array([[-1], [1]]) * np.sqrt(b * b - a * c)) / a
    x, y = (start + t[..., None] * along)[(t >= -1e-9) & (t <= 1 + 1e-9)].T
    return np.asarray((np.arctan2(y, x) + 4 * np.pi) % (2 * np.pi))


@functools.lru_cache(8)
def _widened(boundary: "BaseGeometry") -> "BaseGeometry":
    import shapely

    wider = boundary.buffer(_ON, join_style="mitre")
    shapely.prepare(wider)
    return wider
