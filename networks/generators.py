"""Topologies that place a given number of nodes in a rectangle, by a rule."""

import abc
import math

import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.deployment.deployment import FARTHEST
from pecnet.kernel import param
from pecnet.limits import NODES

from .layout import Layout

Points = NDArray[np.float64]


class Generator(Layout):
    count: int = param(200, "Number of nodes", min=1)
    width: float = param("50m", "Width of the field", above=0, max=FARTHEST)
    height: float = param("25m", "Height of the field", above=0, max=FARTHEST)

    def wire(self) -> None:
        NODES.check(self.count, self.where("count"))

    def place(self) -> Deployment:
        size = np.array([self.width, self.height])
        positions = self.positions(self.rng("positions"), size)
        return Deployment.from_positions(positions.clip(0, size), Field(0.0, 0.0, self.width, self.height))

    @abc.abstractmethod
    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        """``count`` points between the origin and ``size``."""


class Uniform(Generator):
    """Nodes scattered uniformly over the field."""

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        return rng.random((self.count, 2)) * size


class Grid(Generator):
    """The widest square lattice that fits the field, with optional jitter. Its top row may be short."""

    jitter: float = param("0m", "Each node moves by up to this much along each axis", min=0, max=FARTHEST)

    # In units of the spacing:
    _row_height = 1.0
    _stagger = 0.0

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        rows = np.arange(1, self.count + 1)
        columns = -(-self.count // rows)
        spacings = np.minimum(size[0] / (columns + self._stagger * (rows > 1)), size[1] / (rows * self._row_height))
        best = int(np.argmax(spacings))
        row, column = np.divmod(np.arange(self.count), columns[best])
        lattice = np.column_stack((column + self._stagger * (row % 2), row * self._row_height)) * spacings[best]
        centred: Points = lattice + (size - lattice.max(axis=0)) / 2
        return centred + rng.uniform(-self.jitter, self.jitter, centred.shape)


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

        centres = (rng.random((self.clusters, 2)) * size)[np.arange(self.count) % self.clusters]
        quantiles = rng.uniform(ndtr(-centres / self.spread), ndtr((size - centres) / self.spread))
        return np.asarray(centres + self.spread * ndtri(quantiles))


class PoissonDisk(Generator):
    """Random nodes that keep a distance from each other: uniform darts, each kept if it lands clear of the others."""

    spacing: float | None = param(
        None, "Least distance between nodes; by default 0.7 x sqrt(area / count)", unit="m", above=0, max=FARTHEST
    )

    _ROUNDS = 200

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        from scipy.spatial import KDTree

        spacing = self.spacing or 0.7 * math.sqrt(size.prod() / self.count)
        kept = np.empty((0, 2))
        # Even the densest packing needs this area for each node; with less, no dart need be thrown.
        fits = self.count * spacing**2 * math.sqrt(3) / 2 <= (size + spacing).prod()
        for _ in range(self._ROUNDS if fits else 0):
            darts = rng.random((max(self.count, 256), 2)) * size
            darts = darts[KDTree(kept).query(darts, distance_upper_bound=spacing)[0] >= spacing]
            clear = [True] * len(darts)
            for earlier, later in sorted(KDTree(darts).query_pairs(spacing)):
                if clear[earlier]:
                    clear[later] = False
            kept = np.concatenate((kept, darts[np.flatnonzero(clear)]))
            if len(kept) >= self.count:
                return kept[: self.count]
        self.reject(
            "spacing",
            f"found no room for {self.count} random nodes {spacing:g} m apart in {self.width:g} m x {self.height:g} m; "
            f"about {0.8 * math.sqrt(size.prod() / self.count):.2g} m is the most that works",
        )
