"""What Horizon's nodes and its station say to each other."""

import attrs

from pecnet.kernel import Packet

from ..base import Info

#: The routing group of the station and all its nodes.
GROUP = "Horizon"
#: A schedule's length takes 8 bits.
LONGEST_PLAN = 255
#: An attempt's number takes 4 bits.
MOST_ATTEMPTS = 16

_ADDRESS, _ATTEMPT, _LENGTH, _REAL = 16, 4, 8, 32


@attrs.frozen
class Enrol(Packet):
    """A node's INFO, and its energy as in ``Supply``, so that the station needs no power table."""

    info: Info
    duties: float
    upkeep: float
    attempt: int

    @property
    def bits(self) -> int:
        return self.info.bits + 2 * _REAL + _ATTEMPT


@attrs.frozen
class Alive(Packet):
    """A node answers for its duty."""

    sender: int
    attempt: int

    @property
    def bits(self) -> int:
        return _ADDRESS + _ATTEMPT


@attrs.frozen
class Ack(Packet):
    """The station has this node's ``Enrol`` or ``Alive``, or this node has its ``Schedule``."""

    node: int

    @property
    def bits(self) -> int:
        return _ADDRESS


@attrs.frozen
class Wait(Packet):
    """The station is planning: all nodes are to listen for this long."""

    seconds: float

    @property
    def bits(self) -> int:
        return _REAL


@attrs.frozen
class Schedule(Packet):
    """One bit for each period from this one to the node's last duty."""

    active: tuple[bool, ...]

    @property
    def bits(self) -> int:
        return _ADDRESS + _LENGTH + len(self.active)
