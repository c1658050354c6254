"""The sensor network."""

from pecnet.deployment import Topology
from pecnet.errors import warn
from pecnet.kernel import Compound, param, slot, slots

from .apps.readings import Readings
from .devices import add_nodes, add_sinks, add_station
from .monitor import CoverageMonitor
from .node import SensorNode
from .radio.channel import Channel
from .sink import Sink
from .siting import site
from .stack import check_stacks
from .station import BaseStation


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
        if self.required_coverage <= 1:
            warn(f"{self.where('required_coverage')}: this is in percent, so it asks for next to nothing")
        self.deployment = self.topology.deploy()
        self.demand = self.monitor.demand_on(self.deployment, self.required_coverage)
        add_nodes(self)
        spots = add_station(self) + add_sinks(self)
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
