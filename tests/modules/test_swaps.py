"""No slot of the node or the network is ignored."""

import numpy as np
import pytest

import pecnet
from pecnet import slot
from pecnet.modules import (
    BaseStation,
    Battery,
    CoverageMonitor,
    Failures,
    Mcu,
    OneHop,
    PowerManager,
    Radio,
    RadioChannel,
    Readings,
    Reporter,
    SensorNetwork,
    SensorNode,
    Sink,
)
from pecnet.modules.routing.collection import Junction


class Leaky(Battery):
    def draw(self, term, watts):
        super().draw(term, watts + 1e-3)


class Dear(Radio):
    def transmit_energy(self, frame):
        return 2 * super().transmit_energy(frame)


class Deaf(Radio):
    communication_range = 0.1


class Thrifty(PowerManager):
    active = "5mW"


class Slow(Mcu):
    def sensor_time(self, nonzeros, wall_time):
        return 60.0


class Brittle(Failures):
    probability = 0.3


class Jammed(RadioChannel):
    loss = 0.5


class Strict(CoverageMonitor):
    k = 2


class Chatty(Reporter):
    interval = "1min"


class Doubled(OneHop):
    def send(self, *args, **kwargs):
        super().send(*args, **kwargs)
        super().send(*args, **kwargs)


class Clogged(Junction):
    def setup(self):
        super().setup()
        self._to_routing = lambda frame: None


class Blind(Readings):
    def deliver(self, data):
        pass


class LeakyNode(SensorNode):
    battery = slot(Battery, Leaky)


class DeafStation(BaseStation):
    radio = slot(Radio, Deaf)


class DeafSink(Sink):
    radio = slot(Radio, Deaf)


REPORTING = {"**.app.typename": "Reporter", "**.collection.typename": "OneHop"}
REAL = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420"}
#: By slot: its key, a variant, and what else the run needs for the slot to matter.
SWAPS = {
    "battery": ("*.node[*].battery", Leaky, {}),
    "harvester": ("**.harvester", "ConstantHarvester", {}),
    "mobility": ("**.mobility", "RandomWaypoint", {}),
    "sensor": ("**.sensor", "Sector", {}),
    "radio": ("**.radio", Dear, {}),
    "power": ("**.power", Thrifty, {}),
    "mcu": ("**.mcu", Slow, {}),
    "solver": ("**.solver", "Greedy", {}),
    "routing": ("**.routing", "Flooding", {}),
    "protocol": ("**.protocol", "GAF", {}),
    "failures": ("**.failures", Brittle, {}),
    "mac": ("**.mac", "Csma", REAL),
    "collection": ("**.collection", Doubled, REPORTING),
    "app": ("**.app", Chatty, REPORTING),
    "junction": ("*.node[*].junction[*]", Clogged, REPORTING),
    "topology": ("*.topology", "PoissonDisk", {}),
    "channel": ("*.channel", Jammed, {}),
    "monitor": ("*.monitor", Strict, {}),
    "readings": ("*.readings", Blind, REPORTING),
    "node": ("*.node[*]", LeakyNode, {}),
    "station": ("*.station[*]", DeafStation, {"**.protocol.typename": "Horizon"}),
    "sink": ("*.sink[*]", DeafSink, REPORTING),
}
SLOTS = [name for kind in (SensorNode, SensorNetwork) for name in kind._anatomy.slots]


def measured(settings):
    small = {"*.topology.width": 15, "*.topology.height": 10, "*.monitor.stop_coverage": 0}
    (trace,) = pecnet.run(None, nodes=24, periods=2, settings=small | settings)
    figures = [trace["periods/coverage"], trace["periods/residual_energy"], trace.results.get("readings_delivered", 0)]
    return np.concatenate(figures, axis=None).tolist()


def test_every_slot_is_listed():
    assert sorted(SLOTS) == sorted(SWAPS)


@pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")
@pytest.mark.parametrize("name", SWAPS)
def test_a_swap_changes_the_results(name):
    key, variant, needs = SWAPS[name]
    assert measured(needs | {f"{key}.typename": variant}) != measured(needs)


def test_no_swap_changes_nothing():
    assert measured({}) == measured({"**.battery.typename": "Battery"})
