"""The sensor network."""

import math
import statistics
import warnings

import attrs
import networkx as nx
import numpy as np

from pecnet import limits
from pecnet.coverage.field import Tiling
from pecnet.deployment import Topology, radio_links
from pecnet.errors import InputError, PecnetWarning
from pecnet.kernel import Compound, param, slot, slots

from .monitor import CoverageMonitor
from .node import SensorNode
from .place import Place
from .radio.channel import Channel
from .station import BaseStation, StationProtocol


class SensorNetwork(Compound):
    """Sensor nodes where the topology puts them, on one radio channel, watched by a monitor.

    If their protocol is a ``StationProtocol``, a base station joins them at the next address.
    """

    period: float = param("60min", "Length of a period, its short phases included", above=0)
    required_coverage: float = param(95.0, "The share of the demand, in %, that is required", above=0, max=100)
    subregion_columns: int | None = param(None, "By default the fewest that are at most 2.5 Rs wide", min=1)
    subregion_rows: int | None = param(None, "By default the fewest that are at most 1.25 Rs high", min=1)
    station_x: float | None = param(None, "Of the base station, if there is one; by default the centre", unit="m")
    station_y: float | None = param(None, "Of the base station, if there is one; by default the centre", unit="m")
    topology = slot(Topology, "Uniform")
    channel = slot(Channel, "RadioChannel")
    monitor = slot(CoverageMonitor)
    node = slots(SensorNode)
    station = slots(BaseStation)

    def wire(self) -> None:
        self.deployment = self.topology.deploy()
        self.demand = self.monitor.demand_on(self.deployment, self.required_coverage)
        for address in range(len(self.deployment)):
            self.connect(self._add_node(address).antenna, self.channel.port.add())
        self._place_nodes()
        graph = self._link_nodes()
        if clients := [node.protocol for node in self.node if isinstance(node.protocol, StationProtocol)]:
            self._link_station(self._add_station(clients), graph)
        radios = [node.radio for node in self.node] + [station.radio for station in self.station]
        self.channel.attach(graph, radios)

    def _add_node(self, address: int) -> SensorNode:
        values, origins = self.deployment.node_values, self.deployment.origins
        try:
            return self.node.add({key: each[address] for key, each in values.items() if each[address] is not None})
        except InputError as error:
            if origins and origins[address] and str(error).startswith(self.path):  # it names no line of an ini file
                raise InputError(f"{origins[address]}: {error}") from None
            raise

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
        if len(self.node) > 2 and math.hypot(field.width, field.height) < usual / 2:
            size = f"{field.width:.3g} m x {field.height:.3g} m"
            warnings.warn(f"the field is only {size}; are the positions in metres?", PecnetWarning, stacklevel=1)
        fewest = Tiling.fewest(field, 2.5 * usual, 1.25 * usual)
        subregions = Tiling(field, self.subregion_columns or fewest.columns, self.subregion_rows or fewest.rows)
        given = "subregion_columns" if self.subregion_columns else "subregion_rows"
        limits.CELLS.check(subregions.columns * subregions.rows, self.where(given))
        for node, (x, y) in zip(self.node, self.deployment.positions.tolist(), strict=True):
            node.place = Place(
                node.index, x, y, subregions.index(x, y), subregions, self.period, usual, shortest, self.demand
            )

    def _link_nodes(self) -> "nx.Graph[int]":
        links = self.deployment.links
        if links is None:
            ranges = np.array([node.radio.communication_range for node in self.node])
            links = radio_links(self.deployment.positions, ranges)
        graph: nx.Graph[int] = nx.empty_graph(len(self.node))
        addresses = np.array(list(graph), dtype=object)  # one int object a node, rather than two a link
        graph.add_edges_from(zip(addresses[links[:, 0]], addresses[links[:, 1]], strict=True))
        return graph

    def _add_station(self, clients: list[StationProtocol]) -> BaseStation:
        first, address = clients[0], len(self.node)
        agreed = {name: getattr(first, name) for name in first.agreed}
        for client in clients:
            client.station = address
            if client.controller is not first.controller:
                client.reject("typename", f"needs another base station than {first.path}, and a network has one")
            for name, value in agreed.items():
                if getattr(client, name) != value:
                    client.reject(name, f"must be the same for all that share the station; {first.path} has {value}")
        values = {f"controller.{name}": value for name, value in agreed.items()}
        station = self.station.add(values | {"controller.typename": first.controller})
        self.connect(station.antenna, self.channel.port.add())
        field, usual = self.deployment.field, self.node[0].place
        x = field.x + field.width / 2 if self.station_x is None else self.station_x
        y = field.y + field.height / 2 if self.station_y is None else self.station_y
        station.place = attrs.evolve(usual, address=address, x=x, y=y, subregion=usual.subregions.index(x, y))
        return station

    def _link_station(self, station: BaseStation, graph: "nx.Graph[int]") -> None:
        """By range, even where the topology brings the sensors' links: it knows nothing of the station."""
        place = station.place
        ranges = np.minimum([node.radio.communication_range for node in self.node], station.radio.communication_range)
        near = np.flatnonzero(np.hypot(*(self.deployment.positions - (place.x, place.y)).T) <= ranges).tolist()
        graph.add_node(place.address)
        graph.add_edges_from((place.address, address) for address in near)
        if not near:
            warnings.warn(
                "no node is within radio range of the base station; "
                "move it (*.station_x, *.station_y) or raise **.communication_range",
                PecnetWarning,
                stacklevel=1,
            )
