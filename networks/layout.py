"""What all bundled topologies share: an offset, node parameters, and demands on the result."""

import abc
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.grid import CoverageGrid
from pecnet.deployment import Deployment, Topology, radio_links
from pecnet.deployment.cells import NODE_KEY
from pecnet.deployment.deployment import COMMUNICATION_RANGE, PLAIN_NAMES, SENSING_RANGE
from pecnet.deployment.links import count_groups
from pecnet.errors import InputError
from pecnet.kernel import Module, param
from pecnet.values.expressions import Expression, parse

from .future import FutureNodes


class Layout(Topology):
    """A topology that only has to ``place`` its nodes."""

    offset: tuple[float, float] = param("[0m, 0m]", "Moves the nodes and their field")
    initial_energy: float | None = param(None, "Energy of these nodes", unit="J", min=0)
    sensing_range: float | None = param(None, "Sensing range of these nodes", unit="m", above=0)
    communication_range: float | None = param(None, "Radio range of these nodes", unit="m", above=0)
    node_values: tuple[str, ...] = param((), 'Other keys of these nodes, as in ["power.active = 20mW"]')
    connected: bool = param(False, "Demand that the radio links join all the nodes")
    min_coverage: float = param(0.0, "Demand that all the nodes together cover this percentage", min=0, max=100)
    grid_step: float = param("1m", "Spacing of the points on which min_coverage is measured", above=0)
    tries: int = param(100, "Draws made to meet the demands, before giving up", min=1, max=1_000_000)

    #: The index in the network of its first node. A union sets it for its parts.
    first_node = 0
    _placed: Deployment | None = None

    @abc.abstractmethod
    def place(self) -> Deployment:
        """Where the nodes are. It is called again for each draw that misses a demand."""

    def deploy(self) -> Deployment:
        nodes = FutureNodes(self._network(), self.first_node)
        draws, last = 0, None
        while draws < self.tries:
            deployment = self._with_values(self._moved(self.place()), nodes)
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

    def _moved(self, deployment: Deployment) -> Deployment:
        if not any(self.offset):
            return deployment
        field = deployment.field
        field = attrs.evolve(field, x=field.x + self.offset[0], y=field.y + self.offset[1])
        return attrs.evolve(deployment, positions=deployment.positions + self.offset, field=field)

    def _own_values(self) -> dict[str, object]:
        values: dict[str, object] = {}
        for key, (name, _) in PLAIN_NAMES.items():
            setting, value = self._settings.get(name), getattr(self, name)
            # A pattern such as **.sensing_range matches this module in passing, and reaches the nodes by itself.
            if setting and setting == self.simulation.settings.find(f"{self._network().path}.any", name):
                continue
            given = self._anatomy.parameters[name].read(setting.value if setting else None)
            if value is not None:
                values[key] = given if isinstance(given, Expression) and given.random else value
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
            radii, where = ranges(SENSING_RANGE), self.where("grid_step")
            grid = CoverageGrid(deployment.field, self.grid_step, deployment.positions, radii, where)
            if (ratio := grid.ratio(np.ones(len(deployment), dtype=bool))) < self.min_coverage:
                return "min_coverage", f"the nodes cover {ratio:.6g} % of the field"
        return None
