"""Several topologies in one field."""

from typing import TYPE_CHECKING

import numpy as np

from pecnet.coverage import polygons
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment, Topology
from pecnet.deployment.deployment import bounding_field
from pecnet.errors import warn
from pecnet.kernel import param, slots
from pecnet.limits import NODES

from .generators import Generator
from .layout import Layout

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


class Union(Layout):
    """The nodes of all its parts, in order. The field is the smallest that holds the parts' fields."""

    parts: int = param(2, "Number of parts", min=1, max=10_000)
    part = slots(Topology, "Uniform")

    def wire(self) -> None:
        for _ in range(self.parts):
            self.part.add()
        NODES.check(sum(getattr(part, "count", 0) for part in self.part), self.where("parts"))

    def place(self) -> Deployment:
        pieces, count, allowed = [], 0, self._area()
        for part in self.part:
            if isinstance(part, Layout):
                part.first_node = self.first_node + count
                part._allowed = allowed and polygons.moved(allowed, np.negative(part.offset))
            pieces.append(piece := part.deploy())
            NODES.check(count := count + len(piece), self.where("parts"))
            if piece.links is not None and self.parts > 1:
                key = f"*.{part.path.partition('.')[2]}.keep_edges"
                part.reject(
                    "typename", f"a union links by radio range; drop this part's edges with --set '{key}=false'"
                )
        names = [name for piece in pieces for name in piece.names]
        if len(set(names)) < count:
            names = [f"part{number}-{name}" for number, piece in enumerate(pieces) for name in piece.names]
        values = {
            key: [value for piece in pieces for value in piece.node_values.get(key, [None] * len(piece))]
            for key in dict.fromkeys(key for piece in pieces for key in piece.node_values)
        }
        positions = np.concatenate([piece.positions for piece in pieces])
        origins = [origin for piece in pieces for origin in piece.origins or [""] * len(piece)]
        field = _around([piece.field for piece in pieces])
        projections = [piece.projection for piece in pieces if piece.projection]
        if len(projections) > 1:
            cause = "each part in degrees has its own origin, so they do not lie as on the map; put them in one file"
            warn(f"{self.path}: {cause}")
        projection = projections[0] if len(projections) == 1 else None
        return Deployment(
            names,
            positions,
            field,
            pieces[0].links,
            values,
            origins=origins,
            boundary=_joined(pieces),
            projection=projection,
        )

    def _area(self) -> "BaseGeometry | None":
        """Where generated nodes may lie. A boundary in degrees is projected as the first part that has degrees."""
        if self.boundary is None:
            return self._allowed
        fixed = [part for part in self.part if not isinstance(part, Generator | Union)]
        projection = next(filter(None, (part.deploy().projection for part in fixed)), None)
        own, _ = self._own_boundary(projection, free=not fixed)
        return own if self._allowed is None else own & self._allowed


def _joined(pieces: list[Deployment]) -> "BaseGeometry | None":
    """Where some part has a boundary: the parts' boundaries together with the fields of those that have none."""
    if all(piece.boundary is None for piece in pieces):
        return None
    import shapely

    return shapely.union_all([piece.boundary or polygons.rectangle(piece.field) for piece in pieces])


def _around(fields: list[Field]) -> Field:
    corners = [corner for f in fields for corner in ((f.x, f.y), (f.x + f.width, f.y + f.height))]
    return bounding_field(np.array(corners, dtype=float))
