"""How the nodes of a collection tree find and keep their parents."""

import math
from abc import ABC, abstractmethod

from pecnet.kernel import param, signal

from ...mac.base import Outcome
from ...mac.csma import Csma
from ..collection import Collection
from .estimates import Neighbours
from .packets import Beacon
from .trickle import Trickle

_SHORTEST = 0.128  # s
_CROWD = 32  # beacons that must fit into the shortest interval
_NEWS = 1.5  # a route that has become cheaper by this much is announced at once
_SILENCE = 4  # longest intervals


class TreeRoutes(Collection, ABC):
    """The half of the tree that sends beacons and chooses the parent."""

    shortest_interval: float | None = param(
        None, "Between beacons, after a change; by default 128 ms, or 32 hops of a slower MAC", unit="s", min=1e-3
    )
    longest_interval: float = param("512s", "Between beacons, once all is quiet", above=0)
    table_size: int = param(10, "The most neighbours that a node keeps estimates of", min=2)
    switch_gain: float = param(0.5, "It changes its parent to save more than this many transmissions", min=0)
    max_cost: float = param(100.0, "A route of more expected transmissions counts as none, which ends loops", min=3)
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
        self.trickle = Trickle(self, self.quickest, self.longest_interval, self.send_beacon)
        self.neighbours = Neighbours(self.address, self.table_size, _SILENCE * self.longest_interval)
        #: Whether it offers its route to others.
        self.member = False
        #: The parent's address, and the expected transmissions from here to a sink.
        self.next_hop: int | None = None
        self.cost = 0.0 if self.is_sink else math.inf
        self.advertised = math.inf
        self._beacons = 0
        self._beacon_waits = False

    def send_beacon(self) -> None:
        if not self._beacon_waits:
            self._beacons += 1
            self._beacon_waits = isinstance(self.mac, Csma)  # which tells when it is through
            self.advertised = cost = self.cost if self.member else math.inf
            self.send(Beacon(self._beacons, cost, self.next_hop, self.member and cost == math.inf))

    def done(self, outcome: Outcome) -> None:
        self._beacon_waits = False
        if not outcome.attempts:  # neighbours must not blame the link for a beacon that was never on the air
            self._beacons -= 1

    def hear_beacon(self, sender: int, beacon: Beacon) -> None:
        if not self.is_sink and self.neighbours.hear(sender, beacon, self.next_hop, self.now):
            self.choose_parent()
        if beacon.pull and self.cost < math.inf:
            self.trickle.once()  # a reset would have each node that wakes set off a train of beacons all round it

    def choose_parent(self) -> None:
        parent, cost = self.neighbours.best(self.now)
        if self.next_hop is not None and parent != self.next_hop:
            present = self.neighbours[self.next_hop]
            if present.cost + present.etx <= min(cost + self.switch_gain, self.max_cost):
                parent, cost = self.next_hop, present.cost + present.etx
        if cost > self.max_cost:
            parent, cost = None, math.inf
        self.cost = cost
        # A route that has only become dearer is announced when data shows that a child is misled.
        if self.member and (cost < self.advertised - _NEWS or self.advertised < cost == math.inf):
            self.trickle.reset()
        if parent != self.next_hop:
            self._adopt(parent)
            self.forward()

    def forget_routes(self) -> None:
        self.neighbours.clear()
        self.cost = math.inf
        if self.next_hop is not None:
            self._adopt(None)

    def _adopt(self, parent: int | None) -> None:
        self.next_hop, peer = parent, -1 if parent is None else parent
        self.parent_changed.emit(peer)
        self.log("note", "has no route" if parent is None else "chose a parent", peer)
