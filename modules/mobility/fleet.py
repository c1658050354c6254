"""Where all the nodes are."""

import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np
from scipy.spatial import KDTree

from pecnet.coverage.arrays import Floats, Ints

from ..place import Place
from .track import Track

_ROUNDING = 1e-9


class Fleet:
    """Positions by address. ``tracks`` holds the paths of the nodes that move, and ``clock`` gives the time.

    The index of who is near whom is made anew only once some node may have gone ``slack`` metres.
    """

    def __init__(self, starts: Floats, tracks: Mapping[int, Track], clock: Callable[[], float], slack: float) -> None:
        self.moves = bool(tracks)
        self._starts, self._tracks, self._clock = starts, tracks, clock
        self._legs = np.zeros((len(starts) if tracks else 0, 6))  # the last that each node was found on
        self._slack = slack if tracks else 0.0
        self._index: KDTree[None, None] | None = None
        self._index_until = math.inf
        self._known: dict[int, tuple[float, float]] = {}
        self._known_at = 0.0

    def __len__(self) -> int:
        return len(self._starts)

    def at(self, time: float) -> Floats:
        """All positions, N x 2, at any time from a period ago onward."""
        return self._places(np.arange(len(self)), time) if self.moves else self._starts

    def position(self, address: int) -> tuple[float, float]:
        """Where one node is now."""
        if self.moves and (now := self._clock()) != self._known_at:
            self._known, self._known_at = {}, now
        if address not in self._known:
            track = self._tracks.get(address)
            x, y = self._starts[address].tolist() if track is None else track.position(self._known_at)
            self._known[address] = x, y
        return self._known[address]

    def distance(self, one: int, other: int) -> float:
        return math.dist(self.position(one), self.position(other))

    def near(self, address: int, radius: float) -> list[int]:
        """The other nodes that are now within ``radius`` of this one, in order."""
        found, distances = self.around(address, radius * (1 + _ROUNDING))
        within: list[int] = found.tolist()
        # At the very edge ``distance`` decides, so that the two never disagree.
        for each in found[distances > radius * (1 - _ROUNDING)].tolist():
            if self.distance(address, each) > radius:
                within.remove(each)
        return within

    def around(self, address: int, radius: float) -> tuple[Ints, Floats]:
        """The same as an array, with their distances, which may differ from ``distance`` in the last digit."""
        here = self.position(address)
        found = np.array(self._candidates(here, radius), dtype=np.intp)
        places = self._places(found, self._clock()) if self.moves else self._starts[found]
        distances = np.hypot(*(places - here).T)
        inside = (distances <= radius) & (found != address)
        return found[inside], distances[inside]

    def _candidates(self, here: tuple[float, float], radius: float) -> list[int]:
        now = self._clock()
        if self._index is None or now >= self._index_until:
            self._index, self._index_until = KDTree(self.at(now)), self._calm_until(now)
        # The tree rounds in its own way, so the distance decides.
        reach = (radius + self._slack) * (1 + _ROUNDING)
        found: list[int] = self._index.query_ball_point(np.array(here), reach, return_sorted=True)
        return found

    def _places(self, addresses: Ints, time: float) -> Floats:
        legs = self._legs_of(addresses, time)
        shares = (time - legs[:, :1]) / (legs[:, 1:2] - legs[:, :1])
        return legs[:, 2:4] + shares * (legs[:, 4:] - legs[:, 2:4])

    def _legs_of(self, addresses: Ints, time: float) -> Floats:
        """A row for each, as ``Track.leg`` gives it. Only the tracks of those that have turned are asked."""
        legs = self._legs[addresses]
        turned = addresses[(time < legs[:, 0]) | (time >= legs[:, 1])].tolist()
        for each in turned:
            track = self._tracks.get(each)
            self._legs[each] = track.leg(time) if track else (time, math.inf, *self._starts[each], *self._starts[each])
        return self._legs[addresses] if turned else legs

    def _calm_until(self, now: float) -> float:
        """A time before which no node has gone ``slack`` metres."""
        if not self.moves:
            return math.inf
        legs = self._legs_of(np.arange(len(self)), now)
        fastest = float((np.hypot(*(legs[:, 4:] - legs[:, 2:4]).T) / (legs[:, 1] - legs[:, 0])).max())
        until = now + self._slack / fastest if fastest else math.inf
        turning = np.flatnonzero(legs[:, 1] < until).tolist()
        return min([until, *(self._tracks[each].stays_within(self._slack, now) for each in turning)])


class MovingPlace(Place):
    """The place of a node that moves: ``x``, ``y`` and ``subregion`` are those of this instant."""

    __slots__ = ("_fleet",)
    _fleet: Fleet

    def __init__(self, start: Place, fleet: Fleet) -> None:
        kept = attrs.asdict(start, recurse=False, filter=lambda field, _: field.name not in ("x", "y", "subregion"))
        for name, value in {**kept, "_fleet": fleet}.items():
            object.__setattr__(self, name, value)

    @property
    def x(self) -> float:
        return self._fleet.position(self.address)[0]

    @property
    def y(self) -> float:
        return self._fleet.position(self.address)[1]

    @property
    def subregion(self) -> int:
        return self.subregions.index(*self._fleet.position(self.address))
