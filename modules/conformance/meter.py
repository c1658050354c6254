"""A meter on each battery, which compares the power drawn with the parts that are on."""

from collections import defaultdict

from ..energy.battery import Battery
from ..energy.power import Status
from ..network import SensorNetwork
from ..node import SensorNode
from ..place import Event

_PART = 0.01  # W, for the radio and for the sensor
#: The settings under which the meter knows what each part costs.
PRICES = {
    "**.power.radio_power": _PART,
    "**.power.sensor_power": _PART,
    "**.power.sleep": _PART / 500,
    "**.power.active": _PART,
    "**.power.listening": 2 * _PART,
    "**.power.computation": 3 * _PART,
}
_READING = 1e-6  # s
_READINGS_A_PERIOD = 20
_LAST = 10**9  # the priority that lets all else at an instant happen first


class Meter:
    """Reads a node after each of its logged events, and all nodes now and then. It trusts no flag to be billed."""

    def __init__(self) -> None:
        #: The first finding of a part that was on and not paid for.
        self.unpaid = ""
        #: Seconds in COMMUNICATION, which draws no power, by node and period.
        self.free_seconds = defaultdict[tuple[int, int], float](float)
        self._free_since: dict[int, float] = {}
        self._watts: dict[int, float] = {}
        self._due: set[int] = set()

    def attach(self, network: SensorNetwork) -> None:
        self._network = network
        for node in network.node:
            for part in (node.power, node.radio, node.protocol):
                part.events.subscribe(self._on_event)
        network.schedule(network.period / _READINGS_A_PERIOD - 2 * _READING, self._read_all)

    def _on_event(self, event: Event) -> None:
        node = self._network.node[event.node]
        if event.kind == "received" and not node.power.listens:  # now, since its handler may switch the radio off
            self._judge(node, self._watts.get(node.index, 0.0))
        self._read_soon(node)

    def _read_all(self) -> None:
        for node in self._network.node:
            self._read_soon(node)
        self._network.schedule(self._network.period / _READINGS_A_PERIOD, self._read_all)

    def _read_soon(self, node: SensorNode) -> None:
        if node.index not in self._due:
            self._due.add(node.index)
            node.schedule(0, self._begin_reading, node, _LAST)

    def _begin_reading(self, node: SensorNode) -> None:
        self._due.remove(node.index)
        if (since := self._free_since.pop(node.index, None)) is not None:
            self.free_seconds[node.index, int(since / self._network.period)] += node.now - since
        if node.power.status == Status.COMMUNICATION:
            self._free_since[node.index] = node.now
        node.schedule(_READING, self._end_reading, (node, _parts_on(node), sum(node.battery.ledger())), _LAST)

    def _end_reading(self, reading: tuple[SensorNode, tuple[bool, bool], float]) -> None:
        node, parts, used = reading
        self._watts[node.index] = (sum(node.battery.ledger()) - used) / _READING
        if parts == _parts_on(node):
            self._judge(node, self._watts[node.index])

    def _judge(self, node: SensorNode, watts: float) -> None:
        listens, senses = _parts_on(node)
        # A user's own battery or node may harvest in its own way.
        if node.battery.harvested and not node.harvester and (type(node), type(node.battery)) == (SensorNode, Battery):
            self.unpaid = self.unpaid or f"node {node.index} charges its own battery; that is a Harvester's job"
        if watts < 0.99 * _PART * (listens + senses) and not self.unpaid:
            paid_for_one = watts > 0.99 * _PART
            radio = listens and (not senses or (paid_for_one and node.power.senses))
            verb, part = ("listens", "radio") if radio else ("senses", "sensor")
            self.unpaid = (
                f"node {node.index} {verb} for free in {node.power.status.name} at {node.now:.6g} s; "
                f"leave the billing to self.power.enter(status, {part}=True)"
            )


def _parts_on(node: SensorNode) -> tuple[bool, bool]:
    """Whether the power manager owes for the radio, and for the sensor."""
    power = node.power
    excused = power.status == Status.COMMUNICATION or (node.radio.bills_time and power.listens)
    return node.radio.on and not excused, node.sensor.on or power.senses
