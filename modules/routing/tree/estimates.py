"""What a node has learnt of its neighbours: the quality of each link, and the route that each offers."""

import math

from .packets import Beacon

_KEPT = 0.9 ** (1 / 3)  # of a count, at each sample: CTP keeps 0.9 of an estimate for each three beacons
_DOUBT = 0.5  # beacons taken to be missed at the start, since one that is heard may be the luck of a bad link
_BEACONS_WORTH = 2.0  # transmissions of data; beacons show only one direction
_HALF_LIFE = 7200.0  # s, of what data showed, so that a link which failed is tried again some day
_LEAST_PATIENCE = 8  # transmissions
_PATIENCE = 5.0  # times the ETX: a link that is still there fails so often in a row less than once in a hundred


class Neighbour:
    """One entry of the table. ``etx`` is the expected number of transmissions until one is acknowledged."""

    __slots__ = ("_acked", "_aged", "_heard", "_number", "_patience", "_sent", "_tried", "cost", "etx", "seen")

    def __init__(self, number: int, now: float) -> None:
        self._number, self._aged = number - 1, now
        self._heard = self._sent = self._acked = self._tried = 0.0
        self._patience: float | None = None
        #: Of its route; infinite if it has none, leads through this node, or has stopped answering.
        self.cost = self.etx = math.inf
        self.seen = now

    def hear(self, number: int, now: float) -> None:
        """Count a beacon, and those missed since the last."""
        kept = _KEPT ** (number - self._number)
        self._heard, self._sent = self._heard * kept + 1, self._sent * kept + (1 - kept) / (1 - _KEPT)
        if self._tried:
            fresh = 0.5 ** ((now - self._aged) / _HALF_LIFE)
            self._acked, self._tried = self._acked * fresh, self._tried * fresh
        self._number, self._aged, self.seen = number, now, now
        self._estimate()

    def count(self, unanswered: int, acknowledged: bool, now: float) -> None:
        """Count transmissions of data: so many that failed, and then perhaps one that did not."""
        if acknowledged:
            self._patience, self.seen = None, now
        else:
            self._patience = (self._patience or max(_LEAST_PATIENCE, _PATIENCE * self.etx)) - unanswered
            if self._patience <= 0:
                self._patience, self.cost = None, math.inf
        kept = _KEPT ** (unanswered + acknowledged)
        self._acked, self._tried = self._acked * kept + acknowledged, self._tried * kept + (1 - kept) / (1 - _KEPT)
        self._estimate()

    def _estimate(self) -> None:
        both_ways = (self._heard / (self._sent + _DOUBT)) ** 2
        self.etx = (self._tried + _BEACONS_WORTH) / (self._acked + _BEACONS_WORTH * both_ways)


_NEW_ETX = (1 + _DOUBT) ** 2


class Neighbours(dict[int, Neighbour]):
    """By address, at most ``size``. One that is silent for ``lifetime`` seconds offers no route."""

    def __init__(self, owner: int, size: int, lifetime: float) -> None:
        super().__init__()
        self._owner, self._size, self._lifetime = owner, size, lifetime

    def hear(self, sender: int, beacon: Beacon, parent: int | None, now: float) -> bool:
        """Take in a beacon. In a full table its sender replaces the worst but the parent, or is ignored: False."""
        cost = math.inf if beacon.parent == self._owner else beacon.cost
        entry = self.get(sender)
        if entry is None:
            if len(self) >= self._size:
                worst, dearest = None, cost + _NEW_ETX
                for address, other in self.items():
                    if other.cost + other.etx > dearest and address != parent:
                        worst, dearest = address, other.cost + other.etx
                if worst is None:
                    return False
                del self[worst]
            entry = self[sender] = Neighbour(beacon.number, now)
        entry.hear(beacon.number, now)
        entry.cost = cost
        return True

    def best(self, now: float) -> tuple[int | None, float]:
        """The neighbour with the cheapest route, and that route's cost from here."""
        best, least, since = None, math.inf, now - self._lifetime
        for address, entry in self.items():
            if entry.seen < since:
                entry.cost = math.inf
            elif entry.cost + entry.etx < least:
                best, least = address, entry.cost + entry.etx
        return best, least
