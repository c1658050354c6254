"""Seam's packets. Each holds no more than its bits can carry."""

from collections.abc import Iterable
from typing import Self

import attrs

from pecnet.kernel import Packet

from ...place import Place
from ..base import Info

#: x, y, radius
Disks = tuple[tuple[float, float, float], ...]

WEAR_STEPS = 127
#: The wear, and whether the node was active.
STATE_BITS = 8
_NUMBER_BITS = 12
_POSITION_STEPS = 255
# A flag, then a byte for each coordinate; or the flag, then position and range as long as in INFO.
_SHORT_DISK_BITS, _LONG_DISK_BITS = 1 + 16, 1 + 64 + 16


@attrs.frozen
class InfoWithWear(Info):
    """INFO, with the share of its battery that the sender has used, and whether it was active in the last period."""

    wear: float
    active: bool


@attrs.frozen
class Update(Packet):
    """What changes in a node's INFO, for those who have had it whole."""

    sender: int
    neighbours: int
    wear: float
    active: bool
    bits: int = 16 + 8 + STATE_BITS


@attrs.frozen
class Query(Packet):
    """Asks for the whole INFO of a node whose Update made no sense to the sender."""

    sender: int
    bits: int = 16


@attrs.frozen
class Census(Packet):
    """A leader tells the subregions around it of all the sensors that it knows in its own."""

    subregion: int
    disks: Disks
    bits: int

    @classmethod
    def of(cls, place: Place, sensors: Iterable[Info]) -> Self:
        disks, bits = _coded(place, sensors)
        return cls(place.subregion, disks, bits)


@attrs.frozen
class Cover(Packet):
    """A leader tells the subregions around it which disks are on, and how it sets its prices."""

    subregion: int
    disks: Disks
    #: The sender's estimate of the share of the field that is uncovered.
    shortfall: float
    #: None, a code of its own, from a sender that has been out of touch.
    discount: float | None
    bits: int

    @classmethod
    def of(cls, place: Place, active: Iterable[Info], shortfall: float, discount: float | None) -> Self:
        disks, bits = _coded(place, active)
        discount = None if discount is None else _fixed(discount, 16)
        return cls(place.subregion, disks, _fixed(shortfall, 1), discount, bits + 2 * _NUMBER_BITS)


def _fixed(value: float, below: float) -> float:
    steps = 1 << _NUMBER_BITS
    return min(round(value / below * steps), steps - 2) * below / steps


def _coded(place: Place, sensors: Iterable[Info]) -> tuple[Disks, int]:
    """The disks as receivers get them, and the bits that they and the subregion's number take."""
    area, disks = place.subregions.cell(place.subregion), []
    bits = max(1, (len(place.subregions) - 1).bit_length())
    across, up = area.width / _POSITION_STEPS, area.height / _POSITION_STEPS
    for info in sensors:
        x, y = info.x, info.y
        if info.sensing_range == place.usual_sensing_range and area.contains(x, y):
            x, y = area.x + round((x - area.x) / across) * across, area.y + round((y - area.y) / up) * up
            bits += _SHORT_DISK_BITS
        else:
            bits += _LONG_DISK_BITS
        disks.append((x, y, info.sensing_range))
    return tuple(disks), bits
