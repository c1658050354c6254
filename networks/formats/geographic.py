"""Latitude and longitude to metres."""

import numpy as np
from numpy.typing import NDArray

WIDEST = 500_000.0  # m from the centre; distances shrink by 0.3 % there
_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84


def project(degrees: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """(longitude, latitude) rows as metres east and north, on the plane that touches the Earth at their centre.

    The origin is the south-west corner. None if they lie too far apart for a plane.
    """
    longitude, latitude = np.radians(degrees).T
    up = np.column_stack((np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)))
    points = up * (_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2))[:, None]
    points[:, 2] *= 1 - _ECCENTRICITY_SQUARED
    points -= points.mean(axis=0)
    if np.linalg.norm(points, axis=1).max() > WIDEST:
        return None
    centre = up.mean(axis=0)
    meridian = np.arctan2(centre[1], centre[0])
    east = np.array([-np.sin(meridian), np.cos(meridian), 0.0])
    north = np.cross(centre / np.linalg.norm(centre), east)
    plane = np.column_stack((points @ east, points @ north))
    # To the micrometre, so that the last bits of the machine's sine do not reach the fingerprint.
    return np.asarray(np.round(plane - plane.min(axis=0), 6))


def look_like_degrees(positions: NDArray[np.float64]) -> bool:
    """Whether positions with no unit huddle, far from the origin, as the degrees of one site do."""
    span, far = np.ptp(positions, axis=0).max(), np.abs(positions).max(axis=0)
    fine = bool((np.round(positions, 2) != positions).any())
    return bool(0 < span < (1 if fine else 0.05) and 1.5 < far.max() <= 180 and far.min() <= 90)
