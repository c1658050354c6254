"""Positions in degrees: telling them, asking which is the latitude, and projecting them."""

import contextlib
import math

import numpy as np
from numpy.typing import NDArray

from pecnet.deployment.projection import Projection
from pecnet.errors import InputError

from .columns import in_order, recognise
from .source import Source, shown
from .table import Table

_NEAR = 20_000.0  # m beyond the nodes


def look_like_degrees(positions: NDArray[np.float64]) -> bool:
    """Whether positions with no unit huddle, far from the origin, as the degrees of one site do."""
    span, far = np.ptp(positions, axis=0).max(), np.abs(positions).max(axis=0)
    fine = bool((np.round(positions, 2) != positions).any())
    return bool(0 < span < (1 if fine else 0.05) and 1.5 < far.max() <= 180 and far.min() <= 90)


def near_the_site(projection: Projection, points: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Numbers with no unit as (longitude, latitude), if in just one order they are degrees beside that site."""
    near = []
    for degrees in (points, points[:, ::-1]) if (np.abs(points) <= 180).all() and (points % 1).any() else ():
        with contextlib.suppress(InputError):
            reach = _NEAR + math.hypot(*projection.origin)
            near += [degrees] if (np.hypot(*(projection(degrees) + projection.origin).T) < reach).all() else []
    return near[0] if len(near) == 1 else None


def which_is_latitude(source: Source, table: Table, pair: tuple[int, int], points: NDArray[np.float64]) -> str:
    """How to name two columns of degrees. Nothing is offered to paste that could swap them."""
    possible = [axis for axis in (0, 1) if np.abs(points[:, axis]).max() <= 90]
    if len(possible) == 1:
        return f"name them with {_naming(source, table, pair[possible[0]], pair[1 - possible[0]])}"
    first, second = (table.columns[index].heading for index in pair)
    question = f"which of {shown(first)} and {shown(second)} is the latitude?"
    if not _by_place(source, table):
        return f"{question} Say so with {source.option('columns', ['latitude=HEADING', 'longitude=HEADING'])}"
    roles = _in_order(table, dict.fromkeys(pair, "ROLE"))
    return f"{question} Put latitude and longitude for the two ROLEs in {source.option('columns', roles)}"


def project(source: Source, table: Table, pair: tuple[int, int], degrees: NDArray[np.float64]) -> Projection:
    """The projection for these (longitude, latitude) rows, which come from that pair of columns."""
    if (outside := (np.abs(degrees) > (360, 90)).any(axis=1)).any():
        cause = "this is no longitude and latitude"
        if 2 * outside.sum() > len(degrees) and (np.abs(degrees) <= (90, 360)).all():
            cause = f"latitude and longitude look swapped; if they are, use {_naming(source, table, *pair)}"
        elif outside.all() and np.ptp(degrees, axis=0).max() > 5 and not table.in_degrees:
            cause += f" in decimal degrees; if the positions are in metres, use {source.option('unit', 'm')}"
        raise source.error(table.rows[int(np.argmax(outside))].line, cause)
    longitude = table.columns[pair[0]]
    if longitude.role == "x" and recognise(longitude.heading).role not in ("x", "longitude"):
        source.notice(table.line, f"{shown(longitude.heading)} is x, so it is taken for the longitude")
    try:
        projection = source.projection or Projection.around(degrees, table.reach)
        projection(degrees)
    except InputError as error:
        farthest = np.argmax(np.abs(degrees - np.median(degrees, axis=0)).sum(axis=1))
        raise source.error(table.rows[int(farthest)].line, str(error)) from None
    if (shrinkage := projection.shrinkage(degrees)) > 0.004:
        source.notice(None, f"the Earth is not flat over this site: distances shrink by up to {shrinkage:.1%}")
    return projection


def _naming(source: Source, table: Table, latitude: int, longitude: int) -> str:
    roles = {latitude: "latitude", longitude: "longitude"}
    if _by_place(source, table):
        return source.option("columns", _in_order(table, roles))
    return source.option("columns", [f"{role}={table.columns[index].heading}" for index, role in roles.items()])


def _by_place(source: Source, table: Table) -> bool:
    return table.columns[0].heading == "column 1" or in_order(source)


def _in_order(table: Table, roles: dict[int, str]) -> list[str]:
    return [roles.get(index, column.role or "skip") for index, column in enumerate(table.columns)]
