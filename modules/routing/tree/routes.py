"""How the nodes of a collection tree find and keep their parents."""

import math
from abc import ABC, abstractmethod

from pecnet.kernel import param, signal

from ...mac.base import Outcome
from ...mac.csma import Csma
from ...mobility.fleet import MovingPlace
from ..collection import Collection
from .estimates import Neighbours
from .packets import Beacon
from .trickle import Trickle

_SHORTEST = 0.128  # s
_CROWD = 32  # beacons that must fit into the shortest interval
_NEWS, _NEWS_SHARE = 1.5, 0.75  # a route that has become cheaper by this much, and to this share, is announced at once
_SILENCE = 4  # longest intervals


class TreeRoutes(Collection, ABC):
    """The half of the tree that sends beacons and chooses the parent."""

    shortest_interval: float | None = param(
        None, "Between beacons, after a change; by default 128 ms, or 32 hops of a slower MAC", unit="s", min=1e-3
    )
    longest_interval: float = param("512s", "Between beacons, once all is quiet", above=0)
    table_size: int = param(10, "The most neighbours that a node keeps estimates of", min=2)
    switch_gain: float = param(0.5, "It changes its parent to save more than this many transmissions", min=0)
    parent_changed = signal("The new parent's address, or -1 for none")

    @abstractmethod
    def forward(self) -> None:
        """Go on with the queue: the route has changed."""

    def setup(self) -> None:
        super().setup()
        #: About how long one hop takes.
        self.hop_time = 400 / self.radio.bitrate if self.mac is None else self.mac.hop_time
        self.quickest = self.shortest_interval or max(_SHORTEST, _CROWD * self.hop_time)
        if self.longest_interval < self.quickest:
            given = "longest_interval" if "longest_interval" in self._settings else "shortest_interval"
            self.reject(given, f"the longest interval is less than the shortest, {self.quickest:g}s")
        self.trickle = Trickle(self, self.quickest, self.longest_interval, self._speak)
        self._moves = isinstance(self.place, MovingPlace)
        self.neighbours = Neighbours(self.address, self.table_size, _SILENCE * self.longest_interval, self._moves)
        #: Whether it offers its route to others.
        self.member = False
        #: The parent's address, and the expected transmissions from here to a sink.
        self.next_hop: int | None = None
        self.cost = 0.0 if self.is_sink else math.inf
        self.advertised = self._price_to_beat = math.inf
        self._beacons = 0
        self._beacon_waits = False

    def send_beacon(self) -> None:
        if not self._beacon_waits:
            self._beacons += 1
            self._beacon_waits = isinstance(self.mac, Csma)  # which tells when it is through
            self.advertised = cost = self.cost if self.member else math.inf
            path = (self.next_hop, *self.neighbours[self.next_hop].path) if self.next_hop is not None else ()
            self.send(Beacon(self._beacons, cost, path, self.member and cost == math.inf, self._moves))

    def done(self, outcome: Outcome) -> None:
        self._beacon_waits = False
        if not outcome.attempts:  # neighbours must not blame the link for a beacon that was never on the air
            self._beacons -= 1

    def hear_beacon(self, sender: int, beacon: Beacon) -> None:
        parent = self.next_hop
        entry = None if self.is_sink else self.neighbours.hear(sender, beacon, parent, self.now)
        if entry is not None and (sender == parent or entry.cost + entry.price < self._price_to_beat):
            self.choose_parent()
        if beacon.pull and self.cost < math.inf:
            self.trickle.once()  # a reset would have each node that wakes set off a train of beacons all round it

    def choose_parent(self) -> None:
        parent = self.neighbours.best(self.next_hop, self.switch_gain, self.now)
        self.cost = self._price_to_beat = math.inf
        if parent is not None:
            entry = self.neighbours[parent]
            self.cost, self._price_to_beat = entry.cost + entry.etx, entry.cost + entry.price - self.switch_gain
        if self.member and (parent is None) != (self.next_hop is None):
            self.trickle.reset()
        elif self.cost < min(self.advertised - _NEWS, self.advertised * _NEWS_SHARE):
            self.trickle.once()  # a route that has become dearer is announced when data shows that a child is misled
        if parent != self.next_hop:
            self._adopt(parent)
            self.trickle.once()  # or its neighbours would judge by its old path, and might close a loop
            self.forward()

    def forget_routes(self) -> None:
        self.neighbours.clear()
        self.cost = self._price_to_beat = math.inf
        if self.next_hop is not None:
            self._adopt(None)

    def _speak(self) -> None:
        if not self.is_sink:
            self.choose_parent()  # the parent may have been silent for too long
        self.send_beacon()

    def _adopt(self, parent: int | None) -> None:
        self.next_hop, peer = parent, -1 if parent is None else parent
        self.parent_changed.emit(peer)
        self.log("note", "has no route" if parent is None else "chose a parent", peer)
