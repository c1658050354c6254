"""Coverage intervals: the pieces into which its neighbours' circles cut a sensor's perimeter."""

from collections.abc import Sequence
from math import pi, tau
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pecnet import limits
from pecnet.coverage import polygons
from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.disks import TOUCH, disks
from pecnet.coverage.field import Field

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_SHORTEST = 1e-9  # rad
_BLOCK = 4_000_000  # cells of working memory at a time
_OUTWARD = np.array([pi, -pi / 2, 0.0, pi / 2])  # towards the west, south, east and north borders


@attrs.frozen(eq=False)
class Intervals:
    """Interval ``i`` runs anticlockwise from ``start[i]`` to ``end[i]`` on the perimeter of sensor ``owner[i]``.

    ``start`` is in [0, 2 pi); ``end`` is larger, and passes 2 pi where the interval holds the angle 0.
    ``members[i, k]`` says whether sensor ``k`` covers the interval.
    """

    owner: Ints
    start: Floats
    end: Floats
    members: Bools
    midpoints: Floats

    def __len__(self) -> int:
        return len(self.owner)


def coverage_intervals(
    positions: ArrayLike,
    radii: ArrayLike,
    within: Field | None,
    *,
    covers_own: bool = True,
    of: Sequence[int] | Ints | None = None,
    boundary: "BaseGeometry | None" = None,
) -> Intervals:
    """The intervals of the sensors ``of`` (default: all), by owner and then by angle.

    Arcs outside ``within`` or the ``boundary`` are dropped. ``covers_own`` makes a sensor a member of its own
    intervals.
    """
    x, y, radius = disks(positions, radii)
    owners = np.arange(len(x)) if of is None else np.asarray(of, dtype=np.int64)
    step = max(1, _BLOCK // (2 * (len(x) + 4) ** 2))
    blocks, cells = [], 0
    for first in range(0, max(1, len(owners)), step):
        blocks.append(_cut(x, y, radius, within, owners[first : first + step]))
        cells += blocks[-1][-1].size
        limits.PROGRAM_CELLS.check(cells)
    owner, start, end, members = blocks[0] if len(blocks) == 1 else map(np.concatenate, zip(*blocks, strict=True))
    if boundary is not None and len(owner):
        source, start, end = _clip(boundary, np.column_stack([x, y]), radius, owner, start, end)
        owner, members = owner[source], members[source]
    if not covers_own:
        members[np.arange(len(owner)), owner] = False
    middle, reach = (start + end) / 2, radius[owner]
    midpoints = np.array([x[owner] + reach * np.cos(middle), y[owner] + reach * np.sin(middle)]).T
    return Intervals(owner, start, end, members, midpoints)


def count_cells(positions: ArrayLike, radii: ArrayLike, within: Field | None) -> float:
    """Intervals times sensors, without making them: never more than there are, unless it is past the limit anyway."""
    x, y, radius = disks(positions, radii)
    count, step = 0, max(1, _BLOCK // 20 // len(x))
    for first in range(0, len(x), step):
        owners = np.arange(first, min(first + step, len(x)))
        cuts = np.sort(np.concatenate(_arcs(x, y, radius, None, owners)[:2], axis=1), axis=1)
        with np.errstate(invalid="ignore"):
            row, column = (np.isfinite(cuts[:, 1:]) & (np.diff(cuts, axis=1) >= _SHORTEST)).nonzero()
        angle, owner = cuts[row, column], owners[row]
        if within is not None:
            across = x[owner] + radius[owner] * np.cos(angle) - within.x
            up = y[owner] + radius[owner] * np.sin(angle) - within.y
            owner = owner[
                (across > TOUCH) & (across < within.width - TOUCH) & (up > TOUCH) & (up < within.height - TOUCH)
            ]
        count += len(owner)
        if count * len(x) > limits.PROGRAM_CELLS.most:
            return float(round(count * len(x) / (owners[-1] + 1)) * len(x))
    return float(count * len(x))


def _clip(
    boundary: "BaseGeometry", centres: Floats, radius: Floats, owner: Ints, start: Floats, end: Floats
) -> tuple[Ints, Floats, Floats]:
    """The pieces of the intervals that lie inside: the interval that each is from, its start and its end."""
    pieces = []
    for sensor in dict.fromkeys(owner.tolist()):
        own = np.flatnonzero(owner == sensor)
        cuts = polygons.crossings(boundary, centres[sensor], radius[sensor])
        if len(cuts) and end[own[0]] - start[own[0]] >= tau and not start[own[0]]:
            start[own], end[own] = cuts[0], cuts[0] + tau  # nothing else cuts this perimeter, the angle 0 neither
        angles = np.unique(np.concatenate([start[own], end[own], cuts, cuts + tau]))
        first, last = angles[:-1], angles[1:]
        middle = (first + last) / 2
        source = own[start[own].searchsorted(middle, "right") - 1]
        x, y = (centres[sensor] + radius[sensor] * np.column_stack([np.cos(middle), np.sin(middle)])).T
        kept = (start[source] < middle) & (middle < end[source]) & (last - first >= _SHORTEST)
        kept &= polygons.holds(boundary, x, y)
        turn = tau * (first >= tau)
        order = np.argsort((first - turn)[kept])
        pieces.append([each[kept][order] for each in (source, first - turn, last - turn)])
    sources, starts, ends = map(np.concatenate, zip(*pieces, strict=True))
    return sources, starts, ends


def _cut(
    x: Floats, y: Floats, radius: Floats, within: Field | None, owners: Ints
) -> tuple[Ints, Floats, Floats, Bools]:
    enter, leave, holds_zero = _arcs(x, y, radius, within, owners)
    start = np.concatenate([enter, leave], axis=1)
    start.sort(axis=1)
    start[:, :1][start[:, :1] == np.inf] = 0.0  # a perimeter that nothing cuts is one interval
    wrapped = start[:, :1] + tau
    end = np.minimum(np.concatenate([start[:, 1:], wrapped], axis=1), wrapped)
    # Going round from the angle 0, an arc's ends switch it on and off. Comparing the very angles that
    # made the cuts keeps this exact for the thinnest interval.
    at = start[:, :, None]
    inside = (enter[:, None] <= at) ^ (leave[:, None] <= at) ^ holds_zero[:, None]
    kept = (end - start >= _SHORTEST) & ~inside[:, :, len(x) :].any(axis=2)
    return owners[kept.nonzero()[0]], start[kept], end[kept], inside[kept][:, : len(x)]


def _arcs(x: Floats, y: Floats, radius: Floats, within: Field | None, owners: Ints) -> tuple[Floats, Floats, Bools]:
    """The arc of each owner's perimeter in each disk, then beyond each border of the field.

    Gives the angles of its two ends (infinite where it is empty or whole), and whether it holds the angle 0.
    """
    own_x, own_y, own = x[owners, None], y[owners, None], radius[owners, None]
    dx, dy = x - own_x, y - own_y
    distance = np.hypot(dx, dy)
    direction = np.arctan2(dy, dx)
    whole = distance + own <= radius + TOUCH
    crosses = (distance < own + radius - TOUCH) & (distance > abs(own - radius) + TOUCH)
    # The signed distance from the owner to the chord that joins the arc's ends.
    chord = (distance**2 + own**2 - radius**2) / (2 * np.maximum(distance, TOUCH))
    if within is not None:
        west, south = own_x - within.x, own_y - within.y
        border = np.concatenate([west, south, within.width - west, within.height - south], axis=1)
        direction = np.concatenate([direction, np.full(border.shape, _OUTWARD)], axis=1)
        whole = np.concatenate([whole, border <= TOUCH - own], axis=1)
        crosses = np.concatenate([crosses, abs(border) < own - TOUCH], axis=1)
        chord = np.concatenate([chord, border], axis=1)
    half = np.arccos(np.maximum(np.minimum(chord / np.maximum(own, TOUCH), 1.0), -1.0))
    enter = np.where(crosses, (direction - half + 2 * tau) % tau, np.inf)
    leave = np.where(crosses, (direction + half + 2 * tau) % tau, np.inf)
    return enter, leave, whole | (enter > leave)
