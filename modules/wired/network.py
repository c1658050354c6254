"""A network that builds itself from a graph."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import attrs
import networkx as nx

from pecnet.deployment import Topology
from pecnet.deployment.wiring import Edge, Wiring
from pecnet.errors import InputError, warn
from pecnet.kernel import Compound, column, param, signal, slot, slots

from .attributes import EdgeReader
from .link import WiredLink
from .routers import Paths
from .traffic import TrafficSink, TrafficSource
from .vertex import GraphNode, Vertex


@attrs.frozen
class VertexRow:
    module: str
    name: str
    x: float
    y: float


@attrs.frozen
class EdgeRow:
    module: str
    source: int
    target: int
    datarate: float = column("bps")
    delay: float = column("s")


class GraphNetwork(Compound):
    """A node on each vertex of a graph, and a link in each direction of each edge.

    The graph is the topology's, a file or a NetworkX graph, unless a subclass overrides ``graph``.
    """

    edge_attributes: tuple[str, ...] = param(
        (), 'Which attribute gives a parameter of the links, in what unit, as in ["datarate=bw (Mbps)", "loss=none"]'
    )
    directed: bool | None = param(None, "Whether an edge is one link and not two; by default, as the graph says")
    topology = slot(Topology, optional=True)
    node = slots(GraphNode, "Host")
    link = slots(WiredLink)
    end_to_end_delay = signal("Of each datagram that reaches a sink", unit="s", statistics="mean, max")
    hops = signal("Links taken by each datagram that reaches a sink", statistics="mean")
    vertices = signal("Each node, at the start", row=VertexRow, table="vertices")
    edges = signal("Each link, at the start", row=EdgeRow, table="edges")

    def graph(self) -> Any:
        """The NetworkX graph to build."""
        topology: Any = self.topology
        if not hasattr(topology, "wiring"):
            raise InputError(
                f"{topology.where('typename') if topology else self.path}: this network needs a graph: give --topology "
                "FILE, or *.topology.typename = File with *.topology.file, or from Python topology=graph"
            )
        for name in sorted(topology._settings.keys() - {"typename", "file", "encoding", "graph"}):
            topology.reject(name, f"is for sensors in a field, and has no meaning in a {type(self).__name__}")
        wiring = Wiring.of(topology.wiring())
        if hasattr(topology, "graph"):
            topology.graph = wiring  # whose digest tells one graph from another in the run's parameters
        return wiring

    def wire(self) -> None:
        if self.topology and type(self).graph is not GraphNetwork.graph:
            self.topology.reject("typename", f"{type(self).__name__} makes its own graph, and takes no topology")
        self._wiring = wiring = Wiring.of(self.graph()).numbered()
        self.addresses = {name: address for address, name in enumerate(wiring.names)}
        if not wiring.names or len(self.addresses) < len(wiring.names):
            raise InputError(f"{self.path}: the graph needs a vertex, and no two may have one name")
        try:
            reader = EdgeReader(wiring, self.edge_attributes, "*.edge_attributes")
        except ValueError as error:
            self.reject("edge_attributes", str(error))
        for address, name in enumerate(wiring.names):
            self.node.add().vertex = Vertex(address, name, wiring.vertices[address])
        for edge in wiring.edges:
            if edge.source != edge.target:
                values = reader.values(edge)
                self._join(edge, edge.source, edge.target, values)
                if not (edge.directed if self.directed is None else self.directed):
                    self._join(edge, edge.target, edge.source, values)
        for node in self.node:
            node.attach()
        self.paths = Paths(len(self.node), self.link)
        for notice in (*reader.notices(), *self._oddities()):
            warn(f"{wiring.file or self.path}: {notice}")

    def _join(self, edge: Edge, source: int, target: int, values: dict[str, float]) -> None:
        try:
            link = self.link.add(values)
        except InputError as error:
            if any(str(error).startswith(f"{self.path}.link[{len(self.link)}].{name}:") for name in values):
                raise InputError(f"{edge.where}: {error}") from None
            raise
        link.source, link.target = source, target
        self.connect(self.node[source].out.add(), link.inp)
        self.connect(link.out, self.node[target].inp.add())
        self.node[source].vertex.successors.append(target)
        self.node[target].vertex.predecessors.append(source)

    def _oddities(self) -> Iterator[str]:
        names = self._wiring.names
        if loops := [edge for edge in self._wiring.edges if edge.source == edge.target]:
            yield f"edges from a vertex to itself get no link: {len(loops)}, the first at {names[loops[0].source]}"
        pairs = Counter((link.source, link.target) for link in self.link)
        if twice := [pair for pair, count in pairs.items() if count > 1]:
            yield (
                f"several links run from {names[twice[0][0]]} to {names[twice[0][1]]}, and a shortest path takes only "
                "one. If the graph lists each direction of an edge, set *.directed = true"
            )
        joined = nx.DiGraph(list(pairs))
        joined.add_nodes_from(range(len(names)))
        if (parts := nx.number_weakly_connected_components(joined)) > 1:
            yield f"the graph falls into {parts} parts, with no path between them"

    def start(self) -> None:
        for node in self.node:
            self.vertices.emit(VertexRow(node.path, node.vertex.name, *self._wiring.position(node.index)))
        for link in self.link:
            self.edges.emit(EdgeRow(link.path, link.source, link.target, link.datarate, link.delay))

    def finish(self) -> None:
        own = [module for module in self.simulation.modules if module.path.startswith(self.path + ".")]
        if sent := sum(module.sent for module in own if isinstance(module, TrafficSource)):
            delivered = sum(module.delivered for module in own if isinstance(module, TrafficSink))
            self.record("delivery_ratio", 100 * delivered / sent, unit="%")
