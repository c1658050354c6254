"""What Horizon's nodes and its station say to each other."""

import attrs

from pecnet.kernel import Packet

from ..base import Info
from .sight import Sight

#: The routing group of the station and all its nodes.
GROUP = "Horizon"
#: A schedule's length takes 8 bits, and so does a period counted from now.
LONGEST_PLAN = 255
#: An attempt's number takes 4 bits.
MOST_ATTEMPTS = 16
#: On a shared medium, the share of the roll call over which the nodes spread their first packets.
SPREAD = 0.5

_ADDRESS, _ATTEMPT, _BYTE, _REAL = 16, 4, 8, 32


@attrs.frozen
class Alive(Packet):
    """A node answers for its duty. With the attempt 0 it wants no ``Ack``."""

    sender: int
    attempt: int

    @property
    def bits(self) -> int:
        return _ADDRESS + _ATTEMPT


@attrs.frozen
class Budget(Packet):
    """A node's energy as in ``Supply``, so that the station needs no power table."""

    sender: int
    duties: float
    upkeep: float
    attempt: int

    @property
    def bits(self) -> int:
        return _ADDRESS + 2 * _REAL + _ATTEMPT


@attrs.frozen
class Enrol(Packet):
    """A node's INFO, what it detects, and its first budget."""

    info: Info
    sight: Sight
    budget: Budget

    @property
    def bits(self) -> int:
        return self.info.bits + self.sight.bits + self.budget.bits - _ADDRESS


@attrs.frozen
class Ack(Packet):
    """The station has this node's ``Enrol``, ``Budget`` or ``Alive``."""

    bits = _ADDRESS


@attrs.frozen
class Call(Packet):
    """The station misses this node's ``Alive``."""

    bits = _ADDRESS


@attrs.frozen
class Wait(Packet):
    """The station is making the plan of this number: all nodes are to listen for this long."""

    plan: int
    seconds: float

    bits = _BYTE + _REAL


@attrs.frozen
class Schedule(Packet):
    """One bit for each period from this one to the node's last duty."""

    plan: int
    active: tuple[bool, ...]

    @property
    def bits(self) -> int:
        return _ADDRESS + 2 * _BYTE + len(self.active)


@attrs.frozen
class Amend(Packet):
    """The duties that a node gains and loses, in periods from this one."""

    plan: int
    added: frozenset[int]
    dropped: frozenset[int]

    @property
    def bits(self) -> int:
        return _ADDRESS + _BYTE * (3 + len(self.added) + len(self.dropped))


@attrs.frozen
class Confirm(Packet):
    """A node has its part of this plan."""

    sender: int
    plan: int

    bits = _ADDRESS + _BYTE
