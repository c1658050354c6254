"""Longitude and latitude to metres."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pecnet.errors import InputError

WIDEST = 500_000.0  # m from the centre; distances shrink by 0.3 % there
_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84


@attrs.frozen
class Projection:
    """Onto the plane that touches the Earth at a site's centre. The three vectors are Earth-centred."""

    centre: tuple[float, ...]
    east: tuple[float, ...]
    north: tuple[float, ...]
    origin: tuple[float, ...] = (0.0, 0.0)  # of the field's coordinates, in metres east and north of the centre
    reach: float = WIDEST

    @classmethod
    def around(cls, degrees: ArrayLike, reach: float = WIDEST) -> Projection:
        """For these (longitude, latitude) rows, with the origin at their south-west corner."""
        up, points = _on_earth(degrees)
        zenith = up.mean(axis=0)
        meridian = np.arctan2(zenith[1], zenith[0])
        east = np.array([-np.sin(meridian), np.cos(meridian), 0.0])
        north = np.cross(zenith / (np.linalg.norm(zenith) or 1), east)
        centred = cls(tuple(points.mean(axis=0).tolist()), tuple(east.tolist()), tuple(north.tolist()), reach=reach)
        return attrs.evolve(centred, origin=tuple(centred._plane(degrees).min(axis=0).tolist()))

    def __call__(self, degrees: ArrayLike) -> NDArray[np.float64]:
        """(longitude, latitude) rows as (x, y) rows. Raises InputError where they lie too far off for a plane."""
        # To the micrometre, so that the last bits of the machine's sine do not reach the fingerprint.
        return np.asarray(np.round(self._plane(degrees) - self.origin, 6))

    def moved(self, offset: tuple[float, float]) -> Projection:
        """The projection of nodes that were moved by ``offset``."""
        return attrs.evolve(self, origin=(self.origin[0] - offset[0], self.origin[1] - offset[1]))

    def shrinkage(self, degrees: ArrayLike) -> float:
        """The largest share by which the plane shortens a distance among these places."""
        return float(1 - (_on_earth(degrees)[0] @ np.cross(self.east, self.north)).min())

    def _plane(self, degrees: ArrayLike) -> NDArray[np.float64]:
        points = _on_earth(degrees)[1] - self.centre
        if not np.linalg.norm(points, axis=1).max() <= self.reach:
            raise InputError(f"a position lies over {self.reach / 1000:g} km from the nodes' centre: not a flat field")
        return np.column_stack((points @ self.east, points @ self.north))


def _on_earth(degrees: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The vertical at each place, and the place itself."""
    longitude, latitude = np.radians(np.asarray(degrees, dtype=float)).T
    up = np.column_stack((np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)))
    points = up * (_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2))[:, None]
    points[:, 2] *= 1 - _ECCENTRICITY_SQUARED
    return up, points
