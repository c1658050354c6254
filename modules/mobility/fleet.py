"""Where all the nodes are."""

import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np
from scipy.spatial import KDTree

from pecnet.coverage.arrays import Floats, Ints

from ..place import Place
from .track import Track


class Fleet:
    """Positions by address. ``tracks`` holds the paths of the nodes that move, and ``clock`` gives the time.

    The index of who is near whom is made anew only once some node may have gone ``slack`` metres.
    """

    def __init__(self, starts: Floats, tracks: Mapping[int, Track], clock: Callable[[], float], slack: float) -> None:
        self.moves = bool(tracks)
        self._starts, self._tracks, self._clock = starts, tracks, clock
        self._slack = slack if tracks else 0.0
        self._index: KDTree[None, None] | None = None
        self._index_until = math.inf
        self._known: dict[int, tuple[float, float]] = {}
        self._known_at = 0.0

    def __len__(self) -> int:
        return len(self._starts)

    def at(self, time: float) -> Floats:
        """All positions, N x 2, at any time from a period ago onward."""
        if not self.moves:
            return self._starts
        positions = self._starts.copy()
        positions[list(self._tracks)] = [track.position(time) for track in self._tracks.values()]
        return positions

    def position(self, address: int) -> tuple[float, float]:
        """Where one node is now."""
        if self.moves and (now := self._clock()) != self._known_at:
            self._known, self._known_at = {}, now
        return self._known.get(address) or self._find(address)

    def distance(self, one: int, other: int) -> float:
        return math.dist(self.position(one), self.position(other))

    def near(self, address: int, radius: float) -> list[int]:
        """The other nodes that are now within ``radius`` of this one, in order."""
        here, known, find = self.position(address), self._known.get, self._find
        found = self._candidates(here, radius)
        return [each for each in found if math.dist(here, known(each) or find(each)) <= radius and each != address]

    def around(self, address: int, radius: float) -> tuple[Ints, Floats]:
        """The same as an array, with their distances. It is quicker where there are many."""
        here = self.position(address)
        found = np.array(self._candidates(here, radius), dtype=np.intp)
        places = np.array([self.position(each) for each in found.tolist()]) if self.moves else self._starts[found]
        distances = np.hypot(*(places - here).T)
        inside = (distances <= radius) & (found != address)
        return found[inside], distances[inside]

    def _candidates(self, here: tuple[float, float], radius: float) -> list[int]:
        now = self._clock()
        if self._index is None or now >= self._index_until:
            self._index = KDTree(self.at(now))
            calm = (track.stays_within(self._slack, now) for track in self._tracks.values())
            self._index_until = min(calm, default=math.inf)
        # The tree rounds in its own way, so the distance decides.
        reach = (radius + self._slack) * (1 + 1e-9)
        found: list[int] = self._index.query_ball_point(np.array(here), reach, return_sorted=True)
        return found

    def _find(self, address: int) -> tuple[float, float]:
        track = self._tracks.get(address)
        x, y = self._starts[address].tolist() if track is None else track.position(self._known_at)
        self._known[address] = x, y
        return x, y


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
