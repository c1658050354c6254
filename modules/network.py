"""The sensor network."""

from typing import Any

from pecnet.deployment import Topology
from pecnet.errors import InputError
from pecnet.kernel import Compound, param, slot, slots

from .apps.readings import Readings
from .crowding import check_links_so_far
from .monitor import CoverageMonitor
from .node import SensorNode
from .radio.channel import Channel
from .siting import site
from .stack import check_stacks, collects
from .station import BaseStation, Sink, station_values


class SensorNetwork(Compound):
    """Sensor nodes where the topology puts them, on one radio channel, watched by a monitor.

    If their protocol is a ``StationProtocol``, a base station joins them at the next address. Sinks come last.
    """

    period: float = param("60min", "Length of a period, its short phases included", above=0)
    required_coverage: float = param(95.0, "The share of the demand, in %, that is required", above=0, max=100)
    subregion_columns: int | None = param(None, "By default at most 2.5 Rs wide; narrower in a crowd", min=1)
    subregion_rows: int | None = param(None, "By default at most 1.25 Rs high; lower in a crowd", min=1)
    station_x: float | None = param(None, "Of the base station, if there is one; by default the centre", unit="m")
    station_y: float | None = param(None, "Of the base station, if there is one; by default the centre", unit="m")
    sinks: tuple[tuple[float, float], ...] | tuple[float, float] | None = param(
        None,
        "Where the sinks are, as [[x, y], ...]; by default one at the centre, if nodes have a collection",
        unit="m",
    )
    topology = slot(Topology, "Uniform")
    channel = slot(Channel, "RadioChannel")
    monitor = slot(CoverageMonitor)
    readings = slot(Readings)
    node = slots(SensorNode)
    station = slots(BaseStation)
    sink = slots(Sink)

    def wire(self) -> None:
        self.deployment = self.topology.deploy()
        self.demand = self.monitor.demand_on(self.deployment, self.required_coverage)
        check_at = 1
        for address in range(len(self.deployment)):
            self._add_node(address)
            if len(self.node) == check_at:
                check_at = check_links_so_far(self)
        if values := station_values([node.protocol for node in self.node]):
            self.station.add(values)
        spots = [(self.station_x, self.station_y) for _ in self.station] + self._add_sinks()
        #: By address.
        self.devices: list[SensorNode | BaseStation] = [*self.node, *self.station, *self.sink]
        for device in self.devices:
            self.connect(device.antenna, self.channel.port.add())
        check_stacks(self.devices)
        radios = [device.radio for device in self.devices]
        self.channel.tune(radios)
        #: Where everything is; and the subregions, or None where no protocol has any.
        self.fleet, self.subregions = site(self, spots)
        self.channel.attach(self.channel.link(self.fleet, radios, self.deployment), radios)

    def _add_sinks(self) -> list[tuple[float | None, float | None]]:
        needed = any(collects(node) for node in self.node)
        spots: list[Any] = [(None, None)] * needed if self.sinks is None else list(self.sinks)
        if spots and not isinstance(spots[0], tuple):
            spots = [tuple(spots)]
        if needed and not spots:
            self.reject("sinks", "the nodes collect readings, so they need at least one sink")
        first = len(self.node) + len(self.station)
        self.readings.sinks = tuple(first + self.sink.add().index for _ in spots)
        return spots

    def _add_node(self, address: int) -> SensorNode:
        values, origins = self.deployment.node_values, self.deployment.origins
        try:
            return self.node.add({key: each[address] for key, each in values.items() if each[address] is not None})
        except InputError as error:
            if origins and origins[address] and str(error).startswith(self.path):  # it names no line of an ini file
                raise InputError(f"{origins[address]}: {error}") from None
            raise
