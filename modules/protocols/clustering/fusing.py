"""What LEACH and PEGASIS have in common: control packets, turns and fusion."""

import itertools
import math
from collections.abc import Callable, Iterable

from pecnet.kernel import Packet, Timer, param

from ...energy.store import Term
from .base import GatheringProtocol, Peer

ADDRESS_BITS = 16
_GUARD = 1.25  # a turn, over a packet's air time
_CROWDED_GUARD = 10  # the same where other clusters' frames compete for the air


class FusingProtocol(GatheringProtocol):
    """Nodes agree on their turns in three exchanges. Then each fuses the packets that it gathers into one."""

    fusion_energy: float = param("5nJ/b", "To fuse two or more packets, for each bit of each", min=0)
    info_size: int = param("112b", "Of a control packet, without the nodes that it lists", min=1)
    drift: float = param(
        "3mps", "Where nodes move, a packet carries far enough for a peer that has drawn away at this speed", min=0
    )

    frames_per_node = 1.0

    def setup(self) -> None:
        super().setup()
        air_time = self.data_size / self.radio.bitrate
        self._turn, self._delay = _GUARD * air_time, 0.0
        if self.channel.shared_medium:
            self._turn = _CROWDED_GUARD * (air_time + self.routing.hop_time)
            self._delay = self.exchange_time  # the longest that a packet may wait to leave

    def at(self, exchanges: float, callback: Callable[..., object], message: object = None) -> Timer:
        """As ``after``, but so many exchanges from the start of the round."""
        time = self.period_number * self.place.period + exchanges * self.exchange_time
        return self.after(time - self.now, callback, message)

    def in_turn(self, number: int, callback: Callable[..., object], message: object = None) -> Timer:
        """The same at the start of a turn to send readings."""
        wait = self.period_number * self.place.period + 3 * self.exchange_time + number * self._turn - self.now
        return self.after(wait if wait > 0 else 0.0, callback, message)

    def distance_to(self, peer: Peer) -> float:
        place = self.place
        distance = math.dist((place.x, place.y), peer.position)
        return distance + self.drift * (self.now + self._delay - peer.time) if place.mobile else distance

    def announce(self, packet: Packet, peers: Iterable[Peer] | None = None) -> None:
        """Send to all, far enough for these peers, or else for the whole field."""
        if packet.bits / self.radio.bitrate > self.exchange_time / 2:
            self.warn_of_late_packets()
        if peers is None:
            field = self.place.field
            corners = itertools.product((field.x, field.x + field.width), (field.y, field.y + field.height))
            peers = [Peer(self.address, corner, self.now) for corner in corners]
        self.send(packet, distance=max(map(self.distance_to, peers)) if self.radio.by_distance else None)

    def forward(self, peer: Peer | None = None) -> None:
        if self.gathered:
            self.battery.spend_on(Term.COMPUTATION, self.fusion_energy * self.data_size * (self.gathered + 1))
        super().forward(peer)
