"""What all bundled topologies share: an offset, a boundary, node parameters, and demands on the result."""

import abc
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.coverage import polygons
from pecnet.coverage.demand import Demand
from pecnet.deployment import Deployment, Topology, radio_links
from pecnet.deployment.cells import NODE_KEY
from pecnet.deployment.deployment import COMMUNICATION_RANGE, PLAIN_NAMES, SENSING_RANGE, bounding_field
from pecnet.deployment.links import count_groups
from pecnet.deployment.projection import Projection
from pecnet.errors import InputError, warn
from pecnet.kernel import Module, param
from pecnet.values.expressions import parse

from .boundary import ShapeOrFile, read_boundary
from .future import FutureNodes

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


class Layout(Topology):
    """A topology that only has to ``place`` its nodes."""

    offset: tuple[float, float] = param("[0m, 0m]", "Moves the nodes and their field")
    boundary: str | Path | None = cast(
        None, ShapeOrFile(None, "The polygon to be covered: WKT text, or a WKT or GeoJSON file", None, None, None, None)
    )
    boundary_unit: Literal["m", "deg"] | None = param(None, "By default degrees where the nodes or a GeoJSON site are")
    initial_energy: float | None = param(None, "Energy of these nodes", unit="J", min=0)
    sensing_range: float | None = param(None, "Sensing range of these nodes", unit="m", above=0)
    communication_range: float | None = param(None, "Radio range of these nodes", unit="m", above=0)
    node_values: tuple[str, ...] = param((), 'Other keys of these nodes, as in ["power.active = 20mW"]')
    connected: bool = param(False, "Demand that the radio links join all the nodes")
    min_coverage: float = param(0.0, "Demand that the disks of all the nodes cover this percentage", min=0, max=100)
    grid_step: float = param("1m", "Spacing of the points on which min_coverage is measured", above=0)
    tries: int = param(100, "Draws made to meet the demands, before giving up", min=1, max=1_000_000)

    #: The index in the network of its first node. A union sets it for its parts.
    first_node = 0
    _placed: Deployment | None = None
    #: The boundary of the union around it, which its generated nodes must keep within.
    _allowed: "BaseGeometry | None" = None
    _read_boundary: "tuple[BaseGeometry, Projection | None] | None" = None

    @abc.abstractmethod
    def place(self) -> Deployment:
        """Where the nodes are. It is called again for each draw that misses a demand."""

    def deploy(self) -> Deployment:
        nodes = FutureNodes(self._network(), self.first_node)
        draws, last = 0, None
        while draws < self.tries:
            deployment = self._with_values(self._moved(self._bounded(self.place())), nodes)
            if last is not None and np.array_equal(deployment.positions, last.positions):
                break  # nothing is random, so another draw would not help
            draws, last = draws + 1, deployment
            if not (miss := self._miss_as_configured(deployment, nodes)):
                self._placed = deployment
                return deployment
        assert miss
        advice = "more nodes, longer ranges or a smaller field" + (", or more tries" if draws > 1 else "")
        where = f"none of {draws} draws meets the demand; in the last, " if draws > 1 else ""
        self.reject(miss[0], f"{where}{miss[1]}. It needs {advice}")

    def setup(self) -> None:
        """A swapped sensor or radio may have a default range that ``deploy`` could not know."""
        if self._placed is None or not (self.connected or self.min_coverage):
            return
        nodes, count = FutureNodes(self._network(), self.first_node), len(self._placed)
        modules = {module.path: module for module in self.simulation.modules}

        def built(key: str) -> NDArray[np.float64]:
            paths = (nodes.path(index, key).rpartition(".") for index in range(count))
            return np.array([getattr(modules[path], name) for path, _, name in paths], dtype=float)

        channel = getattr(self._network(), "channel", None)
        if self.connected and channel is not None and not getattr(channel, "links_by_range", True):
            import networkx as nx

            own = channel.graph.subgraph(range(self.first_node, self.first_node + count))
            if (groups := nx.number_connected_components(own)) > 1:
                cause = f"over the links that the channel's propagation gives, the nodes form {groups} separate groups"
                self.reject("connected", f"{cause}. It needs more nodes, more transmit_power or a smaller field")
            if not self.min_coverage:
                return
        try:
            miss = self._miss(self._placed, built)
        except (KeyError, AttributeError):
            return  # a network of another shape, which has no such ranges to compare
        if miss:
            self.reject(miss[0], f"with the ranges that the nodes were built with, {miss[1]}. Set the ranges by key")

    def _network(self) -> Module:
        module: Module = self
        while isinstance(module, Topology) and module.parent is not None:
            module = module.parent
        return module

    def _own_boundary(self, projection: Projection | None, *, free: bool) -> "tuple[BaseGeometry, Projection | None]":
        if self._read_boundary is None:
            assert self.boundary is not None
            key = f"*.{self.path.partition('.')[2]}.boundary_unit" if self.parent else "boundary_unit"
            try:
                self._read_boundary = read_boundary(self.boundary, self.boundary_unit, projection, free=free, key=key)
            except InputError as error:
                self.reject("boundary", str(error))
        return self._read_boundary

    def _bounded(self, deployment: Deployment) -> Deployment:
        """With the boundary, in the least field that holds it and the nodes, unless a size was set that does."""
        if self.boundary is None:
            return deployment
        boundary, projection = self._own_boundary(deployment.projection, free=False)
        corners = np.reshape(boundary.bounds, (2, 2))
        field, sized = deployment.field, [name for name in ("width", "height") if name in self._settings]
        if not (sized and all(field.contains(x, y) for x, y in corners.tolist())):
            field = bounding_field(np.vstack([corners, deployment.positions]))
            if sized:
                cause = f"the boundary does not fit this size, so the field is {field.width:g} m x {field.height:g} m"
                warn(f"{self.where(sized[0])}: {cause}")
        if not polygons.holds(boundary, *deployment.positions.T).any():
            warn(f"{self.where('boundary')}: no node lies inside the boundary")
        return attrs.evolve(deployment, field=field, boundary=boundary, projection=projection)

    def _moved(self, deployment: Deployment) -> Deployment:
        if not any(self.offset):
            return deployment
        field = deployment.field
        field = attrs.evolve(field, x=field.x + self.offset[0], y=field.y + self.offset[1])
        return attrs.evolve(
            deployment,
            positions=deployment.positions + self.offset,
            field=field,
            boundary=deployment.boundary and polygons.moved(deployment.boundary, self.offset),
            projection=deployment.projection and deployment.projection.moved(self.offset),
        )

    def _own_values(self) -> dict[str, object]:
        values: dict[str, object] = {}
        for key, (name, _) in PLAIN_NAMES.items():
            setting, value = self._settings.get(name), getattr(self, name)
            # A pattern such as **.sensing_range matches this module in passing, and reaches the nodes by itself.
            if setting and setting == self.simulation.settings.find(f"{self._network().path}.any", name):
                continue
            parameter = self._anatomy.parameters[name]
            given = parameter.read(setting.value if setting else None)
            if value is not None:
                values[key] = given if parameter.varies(given) else value
        for entry in self.node_values:
            key, equals, text = (part.strip() for part in entry.partition("="))
            if not equals or not NODE_KEY.fullmatch(f"node.{key}"):
                self.reject("node_values", f'write each entry like "power.active = 20mW", not {entry!r}')
            try:
                values[key] = parse(text)
            except InputError as error:
                self.reject("node_values", f"{key}: {error}")
        return values

    def _with_values(self, deployment: Deployment, nodes: FutureNodes) -> Deployment:
        """Give this topology's values to the nodes that have none of their own, from a file, a part or a line."""
        columns, count = dict(deployment.node_values), len(deployment)
        for key, value in self._own_values().items():
            pairs = zip(columns.get(key, [None] * count), nodes.singled_out(count, key), strict=True)
            columns[key] = [value if own is None and not singled_out else own for own, singled_out in pairs]
        return attrs.evolve(deployment, node_values=columns)

    def _miss_as_configured(self, deployment: Deployment, nodes: FutureNodes) -> tuple[str, str] | None:
        around = self.parent
        while isinstance(around, Layout) and (self.connected or self.min_coverage):
            deployment, around = around._with_values(deployment, nodes), around.parent
        return self._miss(deployment, lambda key: nodes.ranges(deployment, key))

    def _miss(self, deployment: Deployment, ranges: Callable[[str], NDArray[np.float64]]) -> tuple[str, str] | None:
        """The parameter whose demand is not met, and how."""
        if self.connected:
            own = deployment.links
            links = radio_links(deployment.positions, ranges(COMMUNICATION_RANGE)) if own is None else own
            if (groups := count_groups(links, len(deployment))) > 1:
                return "connected", f"the nodes form {groups} separate groups"
        if self.min_coverage:
            from pecnet.coverage.cover import DiskCover  # it loads scipy

            where = self.where("grid_step")
            demand = Demand(deployment.field, boundary=deployment.boundary, step=self.grid_step, where=where)
            if not len(demand):
                self.reject("grid_step", "no point of the grid lies inside the boundary; use a smaller step")
            cover = DiskCover(demand, deployment.positions, ranges(SENSING_RANGE))
            if (ratio := cover.ratio(np.ones(len(deployment), dtype=bool))) < self.min_coverage:
                return "min_coverage", f"the nodes cover {ratio:.6g} % of the field"
        return None
