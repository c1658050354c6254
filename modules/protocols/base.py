"""What all coverage protocols share: periods, the energy threshold, timers and sending."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

import attrs

from pecnet.kernel import Packet, Timer, gate, param, signal, uses

from ..energy.battery import EnergyStore
from ..energy.power import PowerManager, Status
from ..place import NodePart
from ..radio.frames import Send
from ..routing.groups import Routing
from ..sensing.unit import SensingUnit

_RANGE_BITS = 16


@attrs.frozen
class Info(Packet):
    """A node introduces itself."""

    sender: int
    x: float
    y: float
    residual_energy: float
    neighbours: int
    sensing_range: float
    bits: int


class CoverageProtocol(NodePart, ABC):
    """The interface of a node's ``protocol`` slot.

    ``begin_period`` is called in each period in which the node has enough energy. From there, by packets and
    timers, the protocol must bring the node to ACTIVE or SLEEP. It may read its own node, and no other.
    """

    energy_threshold: float = param("36J", "With less at a period's start, the node switches off for good", min=0)
    exchange_time: float = param("1s", "How long a node stays in COMMUNICATION for one exchange of packets", above=0)
    info_size: int = param("112b", "Size of an INFO packet", min=1)
    deciding = signal("The node starts a computation that lasts this long", unit="s")
    network = gate(sends=(Send,), receives=(Packet,))
    battery = uses(EnergyStore)
    power = uses(PowerManager)
    sensor = uses(SensingUnit)
    routing = uses(Routing)

    @abstractmethod
    def begin_period(self) -> None:
        """Take part in period number ``period_number``."""

    def setup(self) -> None:
        if 4 * self.exchange_time > self.place.period:
            self.reject("exchange_time", f"must be at most a quarter of the period, {self.place.period:g}s")
        self.address = self.place.address
        self.period_number = -1
        #: For the trace: whether the node leads others in this period.
        self.is_leader = False
        self._timers: list[Timer] = []
        self.power.stopped.subscribe(self._cancel_timers)

    def start(self) -> None:
        self.schedule(0, self._open_period, priority=-1)

    def send(self, packet: Packet, to: int | None = None, *, group: Hashable | None = None) -> None:
        """Send to the node ``to``, or to all: within one hop or, relayed, among the members of a joined ``group``."""
        if self.power.live and not self.power.radio.on:
            raise RuntimeError(f"cannot send {type(packet).__name__} in {self.power.status.name}: the radio is off")
        self.network.deliver(Send(packet, to, group))

    def after(self, seconds: float, callback: Callable[..., object], message: object = None) -> Timer:
        """As ``schedule``, but the timer lapses when the period ends or the node stops."""
        timer = self.schedule(seconds, callback, message)
        if self.power.live:
            self._timers.append(timer)
        else:
            self.cancel(timer)
        return timer

    def compute(self, seconds: float, then: Callable[..., object], message: object = None) -> None:
        """Stay in COMPUTATION for that long, then call back."""
        self.power.enter(Status.COMPUTATION)
        self.after(seconds, then, message)
        self.deciding.emit(seconds)

    def info(self) -> Info:
        """This node's INFO. An unusual sensing range makes it longer."""
        place, radius = self.place, self.sensor.sensing_range
        bits = self.info_size + (0 if radius == place.usual_sensing_range else _RANGE_BITS)
        energy, neighbours = self.battery.residual_energy, self.routing.live_neighbours
        return Info(self.address, place.x, place.y, energy, neighbours, radius, bits)

    def note(self, text: str, peer: int = -1) -> None:
        """Add a remark to the event log, if one is kept."""
        self.log("note", text, peer)

    def _open_period(self) -> None:
        self._cancel_timers()
        self.period_number += 1
        self.is_leader = False
        if self.power.live and self.battery.residual_energy < self.energy_threshold:
            self.power.switch_off("below the energy threshold")
        if not self.power.gone:
            self.schedule_at((self.period_number + 1) * self.place.period, self._open_period, priority=-1)
        if self.power.live:
            # An event of its own, so that it runs once all nodes have applied the threshold. Nodes take their turns
            # by subregion, here and so in all later phases, which keeps a large run in the processor's cache.
            self._timers.append(self.schedule(0, self.begin_period, priority=self.place.subregion))

    def _cancel_timers(self, _: object = None) -> None:
        for timer in self._timers:
            self.cancel(timer)
        self._timers.clear()
