"""The sensor network."""

from pecnet.deployment import Topology
from pecnet.errors import InputError
from pecnet.kernel import Compound, param, slot, slots

from .monitor import CoverageMonitor
from .node import SensorNode
from .radio.channel import Channel
from .siting import site
from .station import BaseStation, station_values


class SensorNetwork(Compound):
    """Sensor nodes where the topology puts them, on one radio channel, watched by a monitor.

    If their protocol is a ``StationProtocol``, a base station joins them at the next address.
    """

    period: float = param("60min", "Length of a period, its short phases included", above=0)
    required_coverage: float = param(95.0, "The share of the demand, in %, that is required", above=0, max=100)
    subregion_columns: int | None = param(None, "By default at most 2.5 Rs wide; narrower in a crowd", min=1)
    subregion_rows: int | None = param(None, "By default at most 1.25 Rs high; lower in a crowd", min=1)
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
            self._add_node(address)
        if values := station_values([node.protocol for node in self.node]):
            self.station.add(values)
        #: By address.
        self.devices: list[SensorNode | BaseStation] = [*self.node, *self.station]
        for device in self.devices:
            self.connect(device.antenna, self.channel.port.add())
        #: Where everything is; and the subregions, or None where no protocol has any.
        self.fleet, self.subregions = site(self, [(self.station_x, self.station_y) for _ in self.station])
        radios = [device.radio for device in self.devices]
        self.channel.attach(self.channel.link(self.fleet, radios, self.deployment), radios)

    def _add_node(self, address: int) -> SensorNode:
        values, origins = self.deployment.node_values, self.deployment.origins
        try:
            return self.node.add({key: each[address] for key, each in values.items() if each[address] is not None})
        except InputError as error:
            if origins and origins[address] and str(error).startswith(self.path):  # it names no line of an ini file
                raise InputError(f"{origins[address]}: {error}") from None
            raise
