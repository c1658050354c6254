"""What the protocols that gather readings in rounds have in common."""

import functools
import itertools
import math
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar

import attrs

from pecnet.deployment import Deployment
from pecnet.errors import PecnetWarning
from pecnet.kernel import Packet, Timer, on, param, uses

from ...apps.readings import Data, Reading, Readings
from ...apps.reporter import App
from ...energy.power import PowerManager, Status
from ...energy.store import Term
from ...mac.base import Mac
from ...mobility.fleet import Fleet
from ...radio.channel import Channel
from ...radio.first_order import FirstOrder
from ...radio.transceiver import Transceiver
from ...routing.collection import Collection
from ..base import PeriodicProtocol

ADDRESS_BITS = 16
_USUAL_ENERGY = 0.5  # J
_GUARD = 1.25  # a slot over a packet's air time
_CROWDED_GUARD = 10  # the same where other clusters' frames compete for the air
_LEAST_AGE = 0.1  # s; a peer moves on while the packet waits to leave


class PacketsOnly(PowerManager):
    """No status draws any power, as in the first-order model: only packets and fusion cost energy."""

    listening = computation = active = sleep = 0.0


@attrs.frozen
class Peer:
    """Where another node was, and when."""

    address: int
    position: tuple[float, float]
    time: float


class GatheringProtocol(PeriodicProtocol):
    """Makes a reading at the start of each period, a round, and carries it towards the nearest sink.

    A node knows its own place, the field's corners, the time, and where the sinks are. All else it learns by packets.
    Unless they are set, its radio is ``FirstOrder``, its battery holds 0.5 J, and no status draws any power.
    """

    data_size: int = param("2000b", "Of a reading, and of any number of them once fused", min=1)
    drift: float = param(
        "3mps", "Where nodes or sinks move, a packet is sent far enough for a peer that draws away this fast", min=0
    )
    readings = uses(Readings)
    radio = uses(Transceiver)
    channel = uses(Channel)
    fleet = uses(Fleet)
    deployment = uses(Deployment)
    mac = uses(Mac, optional=True)
    app = uses(App, optional=True)
    collection = uses(Collection, optional=True)

    sibling_defaults: ClassVar = {
        "radio.typename": FirstOrder,
        "power.typename": PacketsOnly,
        "battery.initial_energy": _USUAL_ENERGY,
    }
    needs_sink = True
    schedules_coverage = False
    planned_k = None

    @abstractmethod
    def begin_round(self) -> None:
        """Start this period's reading on its way: ``forward`` it, now or later."""

    def setup(self) -> None:
        super().setup()
        name = type(self).__name__
        if self.app is not None or self.collection is not None:
            cause = f"{name} makes and carries its own readings"
            self.reject("typename", f"{cause}; set **.app.typename and **.collection.typename to none")
        energy = self.battery._settings.get("initial_energy")
        if energy is not None and not energy.where and self.battery.initial_energy == _USUAL_ENERGY:
            _warn(f"{name} has the clustering papers' batteries of 0.5 J, unless **.battery.initial_energy is set")
        if self.deployment.links is not None:
            cause = f"{name} assumes that a node can reach every other and a sink, but the topology has its own links"
            _warn(f"{cause}; set *.topology.keep_edges = false to leave them out")
        elif not self.radio.by_distance:
            cause = f"{type(self.radio).__name__} cannot send as far as {name} asks, as FirstOrder can"
            _warn(f"{cause}; packets for peers out of its range are lost")
        self._held: list[Reading] = []
        #: The packets of readings received in this round.
        self.gathered = 0
        self._air_time = self.data_size / self.radio.bitrate
        #: The seconds of one turn to send a reading.
        self.slot = _GUARD * self._air_time
        if self.channel.shared_medium:
            self.slot = _CROWDED_GUARD * (self._air_time + (0.0 if self.mac is None else self.mac.hop_time))

    def begin_period(self) -> None:
        if self._held:
            self.readings.release(self._held, "round over")
        self._held, self.gathered = [self.readings.make(self.address)], 0
        self.begin_round()

    @on(Data)
    def gather(self, data: Data) -> None:
        self._held += self.readings.take(self.address, data)
        self.gathered += 1

    @on(Packet)
    def ignore(self, packet: Packet) -> None:
        """Another protocol's."""

    def here(self) -> Peer:
        """This node, as its packets describe it."""
        return Peer(self.address, (self.place.x, self.place.y), self.now)

    def nearest_sink(self, position: tuple[float, float]) -> Peer:
        where = self.fleet.position
        sink = min(self.readings.sinks, key=lambda each: math.dist(position, where(each)))
        return Peer(sink, where(sink), self.now)

    def at(self, seconds: float, callback: Callable[..., object], message: object = None) -> Timer:
        """As ``after``, but counted from the start of the round."""
        period = self.place.period
        if seconds + self._air_time >= period:
            _warn("a round does not fit into its period, so readings are lost; raise *.period or **.bitrate")
        return self.after(max(0.0, self.period_number * period + seconds - self.now), callback, message)

    def soon(self, within: float, callback: Callable[..., object], *arguments: object) -> None:
        """Call back at once or, where frames would collide, at a random time ``within`` so many seconds."""
        if self.channel.shared_medium:
            self.after(within * self.rng("jitter").random(), functools.partial(callback, *arguments))
        else:
            callback(*arguments)

    def listen(self) -> None:
        self.power.enter(Status.LISTENING)

    def rest(self) -> None:
        """Sense on, with the radio off."""
        self.power.enter(Status.ACTIVE)

    def tell(self, peer: Peer, packet: Packet) -> None:
        """Send to one peer, just far enough."""
        self.send(packet, peer.address, distance=self._distance(peer, packet) if self.radio.by_distance else None)

    def announce(self, packet: Packet, peers: Iterable[Peer] | None = None) -> None:
        """Send to all, far enough for these peers, or else for the whole field."""
        if packet.bits / self.radio.bitrate > self.exchange_time / 2:
            self.warn_of_late_packets()
        if peers is None:
            field = self.place.field
            corners = itertools.product((field.x, field.x + field.width), (field.y, field.y + field.height))
            peers = [Peer(self.address, corner, self.now) for corner in corners]
        reach = max([self._distance(peer, packet) for peer in peers])
        self.send(packet, distance=reach if self.radio.by_distance else None)

    def forward(self, peer: Peer | None = None) -> None:
        """Send what the node holds as one packet, to a peer or else to the nearest sink, and rest."""
        if not self._held:
            return
        if not self.radio.on:
            self.listen()
        data = Data(tuple(self._held), self.data_size)
        self.tell(peer or self.nearest_sink((self.place.x, self.place.y)), data)
        self.readings.release(self._held)
        self._held = []
        self.rest()

    def forward_alone(self) -> None:
        """The same, straight to the sink, for a node that has no turn of its own."""
        if self.channel.shared_medium:
            self.rest()
        self.soon(((self.period_number + 1) * self.place.period - self.now) / 2, self.forward)

    def _distance(self, peer: Peer, packet: Packet) -> float:
        place = self.place
        distance = math.dist((place.x, place.y), peer.position)
        if place.mobile or (self.fleet.moves and peer.address in self.readings.sinks):
            distance += self.drift * (self.now - peer.time + packet.bits / self.radio.bitrate + _LEAST_AGE)
        return distance


class FusingProtocol(GatheringProtocol):
    """One in which nodes talk to each other, and fuse the packets that they gather into one."""

    fusion_energy: float = param("5nJ/b", "To fuse two or more packets, for each bit of each", min=0)
    info_size: int = param("112b", "Of a control packet, without the nodes that it lists", min=1)

    def forward(self, peer: Peer | None = None) -> None:
        joules = self.fusion_energy * self.data_size * (self.gathered + 1)
        if not self.gathered or self.battery.spend_on(Term.COMPUTATION, joules):
            super().forward(peer)


def _warn(message: str) -> None:
    warnings.warn(message, PecnetWarning, stacklevel=1)
