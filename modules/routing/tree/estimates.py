"""What a node has learnt of its neighbours: the quality of each link, and the route that each offers."""

import math

from .packets import Beacon

_KEPT = 0.9 ** (1 / 3)  # of a count, at each sample: CTP keeps 0.9 of an estimate for each three beacons
_DOUBT = 0.5  # beacons taken to be missed at the start, since one that is heard may be the luck of a bad link
_RISK = 6.0  # transmissions that a link which was heard only once must promise to save
_BEACONS_WORTH = 2.0  # transmissions of data; beacons show only one direction
_HALF_LIFE = 7200.0  # s, of what data showed, so that a link which failed is tried again some day
_ODDS = 1000.0  # against so many failures in a row, on a link that is as good as it was
_MOST_PATIENCE, _PATIENCE_IF_MOVING = 256, 8  # transmissions


class Neighbour:
    """One entry of the table. ``etx`` is the expected number of transmissions until one is acknowledged."""

    def __init__(self, number: int, now: float, moving: bool) -> None:
        self._number, self._aged, self._signs, self._moving = number - 1, now, 0, moving
        self._heard = self._sent = self._acked = self._tried = self._successes = 0.0
        self._patience: float | None = None
        #: Of its route; infinite if it has none, leads through this node, or has stopped answering.
        self.cost = math.inf
        self.path: tuple[int, ...] = ()
        #: The ETX, and the same with a margin for how little is known.
        self.etx = self.price = math.inf
        self.seen = now

    def hear(self, number: int, now: float) -> None:
        """Count a beacon, and those missed since the last."""
        kept = _KEPT ** (number - self._number)
        self._heard, self._sent = self._heard * kept + 1, self._sent * kept + (1 - kept) / (1 - _KEPT)
        if self._tried:
            fresh = 0.5 ** ((now - self._aged) / _HALF_LIFE)
            self._acked, self._tried = self._acked * fresh, self._tried * fresh
        self._number, self._aged, self.seen = number, now, now
        self._signs += 1
        self._estimate()

    def count(self, unanswered: int, acknowledged: bool, now: float) -> None:
        """Count transmissions of data: so many that failed, and then perhaps one that did not."""
        if acknowledged:
            self._patience, self.seen = None, now
            self._signs += 1
        else:
            self._patience = (self._patience or self._longest_bad_luck()) - unanswered
            if self._patience <= 0:
                self._patience, self.cost = None, math.inf
        kept = _KEPT ** (unanswered + acknowledged)
        self._acked, self._tried = self._acked * kept + acknowledged, self._tried * kept + (1 - kept) / (1 - _KEPT)
        self._estimate()

    def _longest_bad_luck(self) -> float:
        """After s successes in t tries, n failures in a row have a chance of about (t / (t + n)) ** s."""
        if self._moving:  # its record says little then
            return _PATIENCE_IF_MOVING
        return min((self._tried + _BEACONS_WORTH) * (_ODDS ** (1 / max(self._successes, 1)) - 1), _MOST_PATIENCE)

    def _estimate(self) -> None:
        both_ways = (self._heard / (self._sent + _DOUBT)) ** 2
        self._successes = self._acked + _BEACONS_WORTH * both_ways
        self.etx = (self._tried + _BEACONS_WORTH) / self._successes
        self.price = self.etx + _RISK / self._signs


_NEW_ETX = (1 + _DOUBT) ** 2


class Neighbours(dict[int, Neighbour]):
    """By address, at most ``size``. One that is silent for ``lifetime`` seconds offers no route."""

    def __init__(self, owner: int, size: int, lifetime: float, moves: bool) -> None:
        super().__init__()
        self._owner, self._size, self._lifetime, self._moves = owner, size, lifetime, moves

    def hear(self, sender: int, beacon: Beacon, parent: int | None, now: float) -> Neighbour | None:
        """Take in a beacon. In a full table its sender replaces the worst but the parent, or is ignored."""
        cost = math.inf if self._owner in beacon.path else beacon.cost
        entry = self.get(sender)
        if entry is None:
            if len(self) >= self._size:
                worst, dearest = None, cost + _NEW_ETX
                for address, other in self.items():
                    if other.cost + other.etx > dearest and address != parent:
                        worst, dearest = address, other.cost + other.etx
                if worst is None:
                    return None
                del self[worst]
            entry = self[sender] = Neighbour(beacon.number, now, self._moves or beacon.moves)
        entry.hear(beacon.number, now)
        entry.cost, entry.path = cost, beacon.path
        return entry

    def disown(self, child: int) -> bool:
        """Give up the routes that lead through a node which has sent its data here. False if there were none."""
        found = False
        for address, entry in self.items():
            if (address == child or child in entry.path) and entry.cost < math.inf:
                entry.cost, found = math.inf, True
        return found

    def best(self, parent: int | None, gain: float, now: float) -> int | None:
        """The neighbour with the cheapest route. The parent's counts as cheaper by ``gain``."""
        best, least, since = None, math.inf, now - self._lifetime
        for address, entry in self.items():
            if entry.seen < since:
                entry.cost = math.inf
            elif (price := entry.cost + entry.price - gain * (address == parent)) < least:
                best, least = address, price
        return best
