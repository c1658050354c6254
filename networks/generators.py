"""Topologies that place a given number of nodes in a rectangle or inside a boundary, by a rule."""

import abc
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pecnet.coverage import polygons
from pecnet.coverage.arrays import Bools
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.deployment.deployment import FARTHEST
from pecnet.kernel import param
from pecnet.limits import NODES

from .layout import Layout

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

Points = NDArray[np.float64]

_MOST_THROWS = 20_000_000  # points tried, to find those inside a boundary
_TOO_THIN = "it fills too little of the rectangle around it to find places for the nodes"


class Generator(Layout):
    count: int = param(200, "Number of nodes", min=1)
    width: float = param(
        "50m", "Width of the field; with a boundary, by default that of the boundary", above=0, max=FARTHEST
    )
    height: float = param("25m", "Height of the field, likewise", above=0, max=FARTHEST)

    #: Where nodes may lie, if not everywhere, seen from the corner of the rectangle that ``positions`` fills.
    _area: "BaseGeometry | None" = None

    def wire(self) -> None:
        NODES.check(self.count, self.where("count"))

    def place(self) -> Deployment:
        field = Field(0.0, 0.0, self.width, self.height)
        corner, size = np.zeros(2), np.array([self.width, self.height])
        if self.boundary is not None or self._allowed is not None:
            area = polygons.rectangle(field) if self.boundary is None else self._own_boundary(None, free=True)[0]
            area = area if self._allowed is None else area & self._allowed
            if not area.area:
                self.reject("offset", "this part lies wholly outside the union's boundary")
            corner, far = np.reshape(area.bounds, (2, 2))
            self._area, size = polygons.moved(area, -corner), far - corner
        positions = self.positions(self.rng("positions"), size)
        return Deployment.from_positions(positions.clip(0, size) + corner, field)

    @abc.abstractmethod
    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        """``count`` points between the origin and ``size``."""

    def _inside(self, points: Points) -> Bools:
        return np.ones(len(points), bool) if self._area is None else polygons.holds(self._area, *points.T)

    def _scatter(self, rng: np.random.Generator, size: Points, count: int) -> Points:
        """Uniform points of the area."""
        return self._redrawn(count, lambda which: rng.random((len(which), 2)) * size)

    def _redrawn(self, count: int, draw: Callable[[NDArray[np.intp]], Points]) -> Points:
        """``draw`` gives a point for each of some indices. Each is drawn until it lies in the area."""
        points, thrown = draw(np.arange(count)), 0
        while len(missing := np.flatnonzero(~self._inside(points))):
            which = np.repeat(missing, 1 + min(thrown, 100_000) // len(missing))
            drawn = draw(which)
            inside = self._inside(drawn)
            points[which[inside]] = drawn[inside]
            if (thrown := thrown + len(which)) > _MOST_THROWS + 100 * count:
                self.reject("boundary", _TOO_THIN)
        return points


class Uniform(Generator):
    """Nodes scattered uniformly over the field."""

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        return self._scatter(rng, size, self.count)


class Grid(Generator):
    """The widest square lattice that fits the field, with optional jitter. Its top row may be short."""

    jitter: float = param("0m", "Each node moves by up to this much along each axis", min=0, max=FARTHEST)

    # In units of the spacing:
    _row_height = 1.0
    _stagger = 0.0

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        lattice = self._in_rectangle(size) if self._area is None else self._in_area(size, self._area.area)
        return self._redrawn(
            self.count, lambda which: lattice[which] + rng.uniform(-self.jitter, self.jitter, (len(which), 2))
        )

    def _in_area(self, size: Points, area: float) -> Points:
        """The spacing shrinks, half a percent at a time, until enough points of a centred lattice fall inside."""
        spacing = 1.2 * math.sqrt(area / self.count / self._row_height)
        while True:
            pitch = spacing * np.array([1, self._row_height])
            columns, rows = np.maximum(1, np.round(size / pitch)).astype(int).tolist()
            if columns * rows > _MOST_THROWS:
                self.reject("boundary", _TOO_THIN)
            row, column = np.divmod(np.arange(columns * rows), columns)
            lattice = np.column_stack((column + self._stagger * (row % 2), row)) * pitch
            lattice += (size - lattice.max(axis=0)) / 2
            inside: Points = lattice[self._inside(lattice)]
            if len(inside) >= self.count:
                return inside[: self.count]
            spacing *= 0.995

    def _in_rectangle(self, size: Points) -> Points:
        rows = np.arange(1, self.count + 1)
        columns = -(-self.count // rows)
        spacings = np.minimum(size[0] / (columns + self._stagger * (rows > 1)), size[1] / (rows * self._row_height))
        best = int(np.argmax(spacings))
        row, column = np.divmod(np.arange(self.count), columns[best])
        lattice = np.column_stack((column + self._stagger * (row % 2), row * self._row_height)) * spacings[best]
        centred: Points = lattice + (size - lattice.max(axis=0)) / 2
        return centred


class Hexagonal(Grid):
    """The widest lattice of equilateral triangles that fits the field: an inner node has six nearest neighbours."""

    _row_height = math.sqrt(3) / 2
    _stagger = 0.5


class Clustered(Generator):
    """Clusters of equal size around uniform centres, each a normal distribution cut off at the field's border."""

    clusters: int = param(5, "Number of clusters", min=1, max=NODES.most)
    spread: float = param("3m", "Standard deviation of a node's distance from its centre, along each axis", above=0)

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        from scipy.special import ndtr, ndtri

        all_centres = self._scatter(rng, size, self.clusters)

        def draw(which: NDArray[np.intp]) -> Points:
            centres = all_centres[which % self.clusters]
            quantiles = rng.uniform(ndtr(-centres / self.spread), ndtr((size - centres) / self.spread))
            return np.asarray(centres + self.spread * ndtri(quantiles))

        return self._redrawn(self.count, draw)


class PoissonDisk(Generator):
    """Random nodes that keep a distance from each other: uniform darts, each kept if it lands clear of the others."""

    spacing: float | None = param(
        None, "Least distance between nodes; by default 0.7 x sqrt(area / count)", unit="m", above=0, max=FARTHEST
    )

    _ROUNDS = 200

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        from scipy.spatial import KDTree

        area = size.prod() if self._area is None else self._area.area
        spacing = self.spacing or 0.7 * math.sqrt(area / self.count)
        kept = np.empty((0, 2))
        # Even the densest packing needs this area for each node; with less, no dart need be thrown.
        fits = self.count * spacing**2 * math.sqrt(3) / 2 <= (size + spacing).prod()
        for _ in range(self._ROUNDS if fits else 0):
            darts = self._scatter(rng, size, max(self.count, 256))
            darts = darts[KDTree(kept).query(darts, distance_upper_bound=spacing)[0] >= spacing]
            clear = [True] * len(darts)
            for earlier, later in sorted(KDTree(darts).query_pairs(spacing)):
                if clear[earlier]:
                    clear[later] = False
            kept = np.concatenate((kept, darts[np.flatnonzero(clear)]))
            if len(kept) >= self.count:
                return kept[: self.count]
        field = f"{self.width:g} m x {self.height:g} m" if self._area is None else "the boundary"
        self.reject(
            "spacing",
            f"found no room for {self.count} random nodes {spacing:g} m apart in {field}; "
            f"about {0.8 * math.sqrt(area / self.count):.2g} m is the most that works",
        )
