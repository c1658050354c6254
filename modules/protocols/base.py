"""The interfaces of protocols: without periods, with them, and for coverage."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

import attrs

from pecnet.errors import warn
from pecnet.kernel import Packet, Timer, gate, param, signal, uses

from ..energy.power import PowerManager, Status
from ..energy.store import EnergyStore
from ..place import NodePart
from ..radio.frames import Send
from ..routing.base import Routing
from ..sensing.unit import SensingUnit

_RANGE_BITS = 16
_MOST_TIMERS = 64  # kept before those that have fired are forgotten
# An exchange on a shared medium keeps the fullest neighbourhood's air busy for a third of its time, and has some hops
# to spare, for back-offs and relays. Its sends are spread over its first part.
_IDLE_FACTOR, _SPARE_HOPS, _SENDING_SHARE = 3, 40, 0.75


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


class Protocol(NodePart, ABC):
    """The interface of a node's ``protocol`` slot. It may read its own node, and no other.

    ``begin`` is called at time 0, and whenever the node comes back. The rest happens by packets and timers.
    """

    energy_threshold: float = param("0J", "With less at a period's start, the node switches off", min=0)
    exchange_time: float = param(
        "1s",
        "How long a node waits for one exchange of packets. On a shared medium the default grows to three times "
        "the air time that the fullest neighbourhood needs",
        above=0,
    )
    info_size: int = param("112b", "Size of an INFO packet", min=1)
    deciding = signal("The node starts a computation that lasts this long", unit="s")
    network = gate(sends=(Send,), receives=(Packet,))
    battery = uses(EnergyStore)
    power = uses(PowerManager)
    sensor = uses(SensingUnit)
    routing = uses(Routing)

    #: Whether it is about coverage. If no protocol is, the monitor measures none.
    schedules_coverage = True
    #: What its decisions assume: plain disks, and this k (None if it plans nothing). The monitor warns of others.
    plans_with_disks = True
    planned_k: int | None = 1
    #: Why it cannot follow nodes that move, if it cannot.
    needs_fixed_nodes = ""
    #: For the trace: whether the node leads others in this period.
    is_leader = False
    #: About how many frames a node sends in one exchange, relayed ones included. The default exchange_time follows it.
    frames_per_node = 2.0

    @abstractmethod
    def begin(self) -> None:
        """Start work. The node is in SLEEP."""

    def setup(self) -> None:
        if self.needs_fixed_nodes and self.place.mobile:
            self.reject("typename", f"{type(self).__name__} cannot follow nodes that move: {self.needs_fixed_nodes}")
        self._shares_medium = self.routing.shared_medium
        if self._shares_medium:
            self._fit_exchange()
        elif self.info_size / self.power.radio.bitrate > self.exchange_time:
            self.warn_of_late_packets()
        self.address = self.place.address
        self.period_number = -1
        self._hand_down = self.network.bind(Send)
        self._last_to: dict[int, Send] = {}
        self._timers: list[Timer] = []
        self._most_timers = _MOST_TIMERS
        self.power.threshold = self.energy_threshold
        if self.energy_threshold > (getattr(self.battery, "capacity", None) or math.inf):
            cause = "a battery's capacity is below the energy_threshold, so its node never works"
            warn(f"{cause}; lower **.energy_threshold, or raise **.battery.capacity")
        self.power.stopped.subscribe(self._cancel_timers)

    def start(self) -> None:
        self.power.resumed.subscribe(self._begin_soon)
        self._begin_soon()
        if self.energy_threshold:
            self.schedule(0, self._open_period, priority=-1)

    def send(
        self,
        packet: Packet,
        to: int | None = None,
        *,
        group: Hashable | None = None,
        power: float | None = None,
        distance: float | None = None,
        spread: float | None = None,
    ) -> None:
        """Send to the node ``to``, or to all: within one hop or, relayed, among the members of a joined ``group``.

        It may name the ``power`` of each hop, in W, or the ``distance`` that it must carry. The radio prices that.

        On a shared medium it leaves at a random instant of the next ``spread`` seconds, and the radio stays on until
        then. By default, that is most of an exchange if one begins now, when all nodes tend to send; else it is 0.
        """
        if not self.power.radio.on and self.power.live:
            raise RuntimeError(f"cannot send {type(packet).__name__} in {self.power.status.name}: the radio is off")
        if to is not None and group is None and power is None and distance is None:
            request = self._last_to.get(to)  # for a packet that is sent again, making it anew is much of the cost
            if request is None or request.packet is not packet:
                request = self._last_to[to] = Send(packet, to, None)
        elif (power is not None and (distance is not None or not power > 0)) or not (distance is None or distance >= 0):
            raise ValueError(f"a send names a power above 0 or a distance from 0, not {power=} and {distance=}")
        else:
            request = Send(packet, to, group, power, distance)
        if spread is not None and not 0 <= spread < math.inf:
            raise ValueError(f"a send is spread over 0 or more seconds, not {spread}")
        if self._shares_medium and (window := self._usual_spread() if spread is None else spread):
            self.routing.pacer.within(window, functools.partial(self._hand_down, request))
        else:
            self._hand_down(request)

    def after(self, seconds: float, callback: Callable[..., object], message: object = None) -> Timer:
        """As ``schedule``, but the timer lapses when the node stops or, with periods, when the period ends."""
        timer = self.schedule(seconds, callback, message)
        if not self.power.live:
            self.cancel(timer)
            return timer
        self._timers.append(timer)
        if len(self._timers) > self._most_timers:
            self._timers = [each for each in self._timers if each[0] >= self.now_ns]
            self._most_timers = _MOST_TIMERS + 2 * len(self._timers)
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

    def longest_exchange(self) -> float:
        """The most seconds to which a shared medium may stretch the default ``exchange_time``."""
        return math.inf

    def warn_of_late_packets(self) -> None:
        cause = "packets outlast the exchange, so nodes decide without them"
        advice = "raise **.exchange_time" + ("" if self._shares_medium else " or **.bitrate")
        warn(f"{cause}; {advice}")

    def _fit_exchange(self) -> None:
        routing = self.routing
        frames = self.frames_per_node * routing.load * routing.crowd
        self._ample_exchange = ample = (_IDLE_FACTOR * frames + _SPARE_HOPS) * routing.hop_time if frames else 0.0
        if free := self._keeps_default("exchange_time", Protocol):
            self._fit_default(
                "exchange_time", max(self.exchange_time, min(float(f"{ample:.2g}"), self.longest_exchange()))
            )
        if self.exchange_time < ample / 2:
            cause = f"an exchange of {self.exchange_time:g}s is too short for this medium, so many packets will be lost"
            remedy = "lengthen the time between exchanges, *.period say" if free else "raise **.exchange_time"
            warn(f"{cause}; {remedy}: it needs about {ample:.2g}s")

    def _keeps_default(self, name: str, declared_by: type[NodePart]) -> bool:
        """Whether neither a setting nor a subclass has given that parameter a value."""
        own, declared = (kind._anatomy.parameters[name].default for kind in (type(self), declared_by))
        return name not in self._settings and own == declared

    def _usual_spread(self) -> float:
        since_period = self.now - round(self.now // self.place.period) * self.place.period
        off = min(abs(math.remainder(since_period, self.exchange_time)), self.place.period - since_period)
        return _SENDING_SHARE * self.exchange_time if off < 1e-7 else 0.0

    def _begin_soon(self, _: object = None) -> None:
        self.after(0, self.begin)

    def _open_period(self) -> None:
        self.period_number += 1
        if self.power.live and self.battery.residual_energy < self.energy_threshold:
            self.power.run_down("below the energy threshold")
        if not self.power.gone:
            self.schedule_at((self.period_number + 1) * self.place.period, self._open_period, priority=-1)

    def _cancel_timers(self, _: object = None) -> None:
        now = self._clock.now
        for timer in self._timers:
            if timer[0] >= now:
                self.cancel(timer)
        self._timers.clear()


class PeriodicProtocol(Protocol):
    """A protocol that works in rounds: ``begin_period`` is called in each period in which the node takes part.

    A node that comes back sleeps until the next one.
    """

    @abstractmethod
    def begin_period(self) -> None:
        """Take part in period number ``period_number``."""

    def regroup(self) -> None:
        """Where nodes move, this is called in all of them before any begins the period: change groups here."""

    def begin(self) -> None:
        """Periods take its place."""

    def setup(self) -> None:
        if 4 * self.exchange_time > self.place.period:
            self.reject("exchange_time", f"must be at most a quarter of the period, {self.place.period:g}s")
        super().setup()

    def start(self) -> None:
        self.schedule(0, self._open_period, priority=-1)

    def longest_exchange(self) -> float:
        return self.place.period / 4

    def _open_period(self) -> None:
        self._cancel_timers()
        self.is_leader = False
        super()._open_period()
        if self.power.live:
            if self.place.mobile:
                self.regroup()
            # An event of its own, so that it runs once all nodes have applied the threshold. Nodes take their turns
            # by subregion, here and so in all later phases, which keeps a large run in the processor's cache.
            self._timers.append(self.schedule(0, self.begin_period, priority=self.place.subregion))


class CoverageProtocol(PeriodicProtocol):
    """A protocol that chooses, in each period, who senses.

    From ``begin_period``, by packets and timers, it must bring the node to ACTIVE or SLEEP.
    """

    energy_threshold = 36.0

    def setup(self) -> None:
        super().setup()
        if self.power.active * self.place.period > self.energy_threshold > 0 and not self.battery.rechargeable:
            self._warn_of_dear_periods()
        else:
            self.battery.depleted.subscribe(self._note_flat)

    def _warn_of_dear_periods(self) -> None:
        cost = self.power.active * self.place.period
        if cost > self.battery.initial_energy:
            cause = "a period of sensing costs more than a battery holds, so its node runs flat before it counts"
            advice = "shorten *.period, or raise **.battery.initial_energy and **.energy_threshold"
        else:
            cause = "a period of sensing costs more than the energy_threshold, so nodes will run flat in mid-period"
            advice = "raise **.energy_threshold above power.active x period, or shorten *.period"
        warn(f"{cause}; {advice}")

    def _note_flat(self, _: object) -> None:
        if self.power.stopped_while_sensing:
            cause = "active nodes ran flat in mid-period, which leaves holes until the next one"
            advice = "raise **.energy_threshold to what a period may cost, its packets and waiting included"
            warn(f"{cause}; {advice}")
