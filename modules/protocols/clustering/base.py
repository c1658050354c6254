"""What the protocols that gather readings in rounds have in common."""

import math
from abc import abstractmethod
from typing import ClassVar, NamedTuple

from pecnet.deployment import Deployment
from pecnet.errors import warn
from pecnet.kernel import Packet, on, param, uses

from ...apps.readings import Data, Reading, Readings
from ...apps.reporter import App
from ...energy.power import PowerManager, Status
from ...mobility.fleet import Fleet
from ...radio.channel import Channel
from ...radio.first_order import FirstOrder
from ...radio.transceiver import Transceiver
from ...routing.collection import Collection
from ..base import PeriodicProtocol

_USUAL_ENERGY = 0.5  # J
_LISTENING, _ACTIVE = Status.LISTENING, Status.ACTIVE  # an enum's members are slow to look up


class PacketsOnly(PowerManager):
    """No status draws any power, as in the first-order model: only packets and fusion cost energy."""

    listening = computation = active = sleep = 0.0


class Peer(NamedTuple):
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
    readings = uses(Readings)
    radio = uses(Transceiver)
    channel = uses(Channel)
    fleet = uses(Fleet)
    deployment = uses(Deployment)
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
    frames_per_node = 0.0

    @abstractmethod
    def begin_round(self) -> None:
        """Start this period's reading on its way: ``forward`` it, now or later."""

    def setup(self) -> None:
        super().setup()
        self._check_surroundings(type(self).__name__)
        self._held: list[Reading] = []
        #: The packets of readings received in this round.
        self.gathered = 0
        self.power.stopped.subscribe(self._forget)

    def begin_period(self) -> None:
        if self._held:
            self.readings.release(self._held, "round over")
            warn("a round does not fit into its period, so readings are lost; raise *.period or **.bitrate")
        self._held, self.gathered = [self.readings.make(self.address)], 0
        self.begin_round()

    @on(Data)
    def gather(self, data: Data) -> None:
        taken = self.readings.take(self.address, data)
        if self._held:
            self._held += taken
            self.gathered += 1
        else:
            self.readings.release(taken, "too late")

    @on(Packet)
    def ignore(self, packet: Packet) -> None:
        """It is another protocol's."""

    def here(self) -> Peer:
        """This node, as its packets describe it."""
        return Peer(self.address, (self.place.x, self.place.y), self.now)

    def nearest_sink(self, position: tuple[float, float]) -> Peer:
        where = self.fleet.position
        sink = min(self.readings.sinks, key=lambda each: math.dist(position, where(each)))
        return Peer(sink, where(sink), self.now)

    def distance_to(self, peer: Peer) -> float:
        return math.dist((self.place.x, self.place.y), peer.position)

    def listen(self) -> None:
        self.power.enter(_LISTENING)

    def rest(self) -> None:
        """Sense on, with the radio off."""
        self.power.enter(_ACTIVE)

    def tell(self, peer: Peer, packet: Packet, spread: float | None = None) -> None:
        """Send to one peer, just far enough."""
        distance = self.distance_to(peer) if self.radio.by_distance else None
        self.send(packet, peer.address, distance=distance, spread=spread)

    def forward(self, peer: Peer | None = None) -> None:
        """Send what the node holds as one packet, to a peer or else to the nearest sink, and rest."""
        held, self._held = self._held, []
        if held:
            if not self.radio.on:
                self.listen()
            peer = peer or self.nearest_sink((self.place.x, self.place.y))
            self.tell(peer, Data(tuple(held), self.data_size), spread=0.0)
            self.readings.release(held)
        self.rest()

    def forward_alone(self) -> None:
        """The same, straight to the sink, for a node that has no turn of its own."""
        if self.channel.shared_medium:
            self.rest()
            left = (self.period_number + 1) * self.place.period - self.now
            self.after(self.rng("jitter").random() * left / 2, self.forward)
        else:
            self.forward()

    def _check_surroundings(self, name: str) -> None:
        if self.app is not None or self.collection is not None:
            cause = f"{name} makes and carries its own readings"
            self.reject("typename", f"{cause}; set **.app.typename and **.collection.typename to none")
        energy = self.battery._settings.get("initial_energy")
        if energy is not None and not energy.where and self.battery.initial_energy == _USUAL_ENERGY:
            warn(f"{name} runs on the clustering papers' batteries of 0.5 J; set **.battery.initial_energy for others")
        if self.deployment.links is not None:
            cause = f"{name} assumes that a node can reach every other and a sink, but the topology has its own links"
            warn(f"{cause}; set *.topology.keep_edges = false to leave them out")
        elif not self.radio.by_distance:
            cause = f"{type(self.radio).__name__} cannot send as far as {name} asks, as FirstOrder can"
            warn(f"{cause}; packets for peers out of its range are lost")

    def _forget(self, _: object) -> None:
        self._held = []  # the account has them as lost
