"""A deployment: named nodes at positions in a field."""

from __future__ import annotations

import hashlib
import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from pecnet.coverage.field import Field
from pecnet.deployment.links import sorted_links
from pecnet.deployment.projection import Projection
from pecnet.errors import InputError
from pecnet.limits import LINKS, NODES
from pecnet.values.expressions import Expression
from pecnet.values.units import Quantity

if TYPE_CHECKING:
    import networkx as nx
    from shapely.geometry.base import BaseGeometry

ENERGY = "battery.initial_energy"
SENSING_RANGE = "sensor.sensing_range"
COMMUNICATION_RANGE = "radio.communication_range"
# The node values that have a plain name in files and graphs, with their units.
PLAIN_NAMES = {
    ENERGY: ("initial_energy", "J"),
    SENSING_RANGE: ("sensing_range", "m"),
    COMMUNICATION_RANGE: ("communication_range", "m"),
}
FARTHEST = 1e12  # m; past it a float no longer tells millimetres apart


def _names(names: Iterable[object]) -> tuple[str, ...]:
    return tuple(unicodedata.normalize("NFC", str(name)) for name in names)


def _positions(positions: ArrayLike) -> NDArray[np.float64]:
    try:
        points = np.array(positions, dtype=float)
    except (TypeError, ValueError):
        raise InputError("positions must be pairs of numbers") from None
    if not points.size:
        raise InputError("a deployment needs at least one node")
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"positions must be an N x 2 array, not one of shape {points.shape}")
    NODES.check(len(points))
    if not (usable := (np.abs(points) <= FARTHEST).all(axis=1)).all():
        raise InputError(f"position {np.argmin(usable)} is not finite, or lies beyond {FARTHEST:g} m")
    return points


def _links(links: ArrayLike | None) -> NDArray[np.intp] | None:
    try:
        return None if links is None else np.array(links, dtype=np.intp).reshape(len(np.asarray(links)), 2)
    except (TypeError, ValueError):
        raise InputError("links must be pairs of node indices") from None


@attrs.frozen(eq=False)
class Deployment:
    """Nodes and their field, in metres.

    ``links`` holds pairs of node indices, or is None where radio range decides. ``node_values`` maps a key inside a
    node, such as ``battery.initial_energy``, to a value for each node: an SI number, an expression, or None.
    ``origins`` may hold, for each node, the file and line that gave those values. ``boundary`` is the part of the
    field that is to be covered, if not all. ``projection`` turns rows of longitude and latitude into positions, where
    the nodes were given so.
    """

    names: tuple[str, ...] = attrs.field(converter=_names, repr=lambda names: f"<{len(names)} nodes>")
    positions: NDArray[np.float64] = attrs.field(converter=_positions, repr=False)
    field: Field
    links: NDArray[np.intp] | None = attrs.field(default=None, converter=_links, repr=False)
    node_values: Mapping[str, Sequence[object | None]] = attrs.field(factory=dict, repr=False)
    origins: Sequence[str] = attrs.field(default=(), repr=False, kw_only=True)
    boundary: BaseGeometry | None = attrs.field(default=None, repr=False, kw_only=True)
    projection: Projection | None = attrs.field(default=None, repr=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        count = len(self.positions)
        for what, values in {"names": self.names, **self.node_values}.items():
            if len(values) != count:
                raise InputError(f"there are {count} positions, but {len(values)} values of {what}")
        if len(set(self.names)) != count:
            raise InputError(f"two nodes are named {Counter(self.names).most_common(1)[0][0]!r}")
        if not (all(map(math.isfinite, attrs.astuple(self.field))) and min(self.field.width, self.field.height) > 0):
            raise InputError(f"the field needs a finite place and a size above zero, not {self.field}")
        if self.links is not None:
            LINKS.check(len(self.links))
            if ((self.links < 0) | (self.links >= count)).any():
                raise InputError(f"links must be pairs of node indices from 0 to {count - 1}")
            object.__setattr__(self, "links", sorted_links(self.links, count))

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def from_positions(cls, positions: ArrayLike, field: Field | None = None) -> Deployment:
        """Nodes named by their index. The field defaults to their bounding box."""
        points = _positions(positions)
        return cls(range(len(points)), points, field or bounding_field(points))

    @classmethod
    def from_graph(cls, graph: nx.Graph[Any]) -> Deployment:
        """From a graph whose nodes have ``x`` and ``y``, or ``pos``. Its edges, if any, are the links."""
        from pecnet.deployment.graphs import from_graph

        return from_graph(graph)

    def to_graph(self) -> nx.Graph[str]:
        """A graph with plain ``x`` and ``y`` attributes, which ``from_graph`` turns back into this deployment."""
        from pecnet.deployment.graphs import to_graph

        return to_graph(self)

    def digest(self) -> str:
        """A hash of the content: equal for equal deployments, in any process."""
        values = {key: [plain_value(value) for value in column] for key, column in self.node_values.items()}
        given = sorted(item for item in values.items() if any(value is not None for value in item[1]))
        field = [float(number) + 0.0 for number in attrs.astuple(self.field)]
        digest = hashlib.sha256(ascii((self.names, field, given, self.links is None)).encode())
        digest.update((self.positions + 0.0).astype("<f8").tobytes())  # adding zero turns -0.0 into 0.0
        if self.links is not None:
            digest.update(self.links.astype("<i8").tobytes())
        if self.boundary is not None:
            digest.update(self.boundary.wkt.encode())
        return digest.hexdigest()


def plain_value(value: object) -> float | str | None:
    """A node value as a number, or as the text that an ini file would have."""
    if isinstance(value, Expression):
        constant = None if value.random else value.evaluate()
        value = constant if isinstance(constant, Quantity | int | float) else value.text
    if isinstance(value, Quantity):
        value = value.value
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Real):
        return float(value)
    return str(value)


def bounding_field(positions: NDArray[np.float64]) -> Field:
    """The smallest field around the nodes. Where they lie on a line or on one spot, it is 1 m across."""
    spans = []
    for low, high in zip(positions.min(axis=0).tolist(), positions.max(axis=0).tolist(), strict=True):
        size = high - low
        if low + size < high:  # rounding must not leave the last node outside
            size = math.nextafter(size, math.inf)
        spans.append((low, size) if size > 1e-6 else (low - 0.5, 1.0))
    (x, width), (y, height) = spans
    return Field(x, y, width, height)
