"""The sensor network."""

import statistics
import warnings

import networkx as nx
import numpy as np

from pecnet import limits
from pecnet.coverage.field import Tiling
from pecnet.deployment import Topology, radio_links
from pecnet.errors import PecnetWarning
from pecnet.kernel import Compound, param, slot, slots

from .channel import Channel
from .monitor import CoverageMonitor
from .node import SensorNode
from .place import Place


class SensorNetwork(Compound):
    """Sensor nodes where the topology puts them, on one radio channel, watched by a monitor."""

    period: float = param("60min", "Length of a period, its short phases included", above=0)
    subregion_columns: int | None = param(None, "By default the fewest that are at most 2.5 Rs wide", min=1)
    subregion_rows: int | None = param(None, "By default the fewest that are at most 1.25 Rs high", min=1)
    topology = slot(Topology, "Uniform")
    channel = slot(Channel, "RadioChannel")
    monitor = slot(CoverageMonitor)
    node = slots(SensorNode)

    def wire(self) -> None:
        self.deployment = self.topology.deploy()
        values = self.deployment.node_values
        for address in range(len(self.deployment.names)):
            node = self.node.add({key: each[address] for key, each in values.items() if each[address] is not None})
            self.connect(node.antenna, self.channel.port.add())
        self._place_nodes()
        self.channel.attach(self._link_nodes(), [node.radio for node in self.node])

    def _place_nodes(self) -> None:
        sensing_ranges = [node.sensor.sensing_range for node in self.node]
        usual = statistics.median_low(sensing_ranges)
        shortest = min(node.radio.communication_range for node in self.node)
        if shortest < 2 * max(sensing_ranges) and self.deployment.links is None:
            warnings.warn(
                "a communication range is less than twice a sensing range: "
                "sensors whose disks overlap may not hear each other",
                PecnetWarning,
                stacklevel=1,
            )
        field = self.deployment.field
        fewest = Tiling.fewest(field, 2.5 * usual, 1.25 * usual)
        subregions = Tiling(field, self.subregion_columns or fewest.columns, self.subregion_rows or fewest.rows)
        given = "subregion_columns" if self.subregion_columns else "subregion_rows"
        limits.CELLS.check(subregions.columns * subregions.rows, self.where(given))
        for node, (x, y) in zip(self.node, self.deployment.positions.tolist(), strict=True):
            node.place = Place(node.index, x, y, subregions.index(x, y), subregions, self.period, usual, shortest)

    def _link_nodes(self) -> "nx.Graph[int]":
        links = self.deployment.links
        if links is None:
            ranges = np.array([node.radio.communication_range for node in self.node])
            links = radio_links(self.deployment.positions, ranges)
        graph: nx.Graph[int] = nx.empty_graph(len(self.node))
        addresses = np.array(list(graph), dtype=object)  # one int object a node, rather than two a link
        graph.add_edges_from(zip(addresses[links[:, 0]], addresses[links[:, 1]], strict=True))
        return graph
