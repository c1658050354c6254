"""Seam's packets. Each holds no more than its bits can carry."""

import math
from collections.abc import Iterable
from typing import Self

import attrs

from pecnet.kernel import Packet

from ...place import Place
from ..base import Info

#: x, y, radius
Disk = tuple[float, float, float]

WEAR_STEPS = 127
#: The wear, and whether the node was active.
STATE_BITS = 8
_ADDRESS_BITS = _DISCOUNT_BITS = _EXCESS_BITS = 16
_DISCOUNT_STEP = 2.0**-11
_CENSUS_BITS, _COVER_BITS = 8, 12  # for each coordinate
_LONG_DISK_BITS = 64 + 16  # position and range, as in INFO


@attrs.frozen
class InfoWithWear(Info):
    """INFO, with the share of its battery that the sender has used, and whether it was active in the last period.

    A wear of 1 says that it cannot afford another active period.
    """

    wear: float
    active: bool


@attrs.frozen
class Update(Packet):
    """What changes in a node's INFO, for those who have had it whole."""

    sender: int
    neighbours: int
    wear: float
    active: bool
    bits: int = _ADDRESS_BITS + 8 + STATE_BITS
    # All receivers work out the same, so the simulator does it once.
    _applied: list[InfoWithWear] = attrs.field(factory=list, init=False, eq=False, repr=False)

    def applied_to(self, old: InfoWithWear) -> InfoWithWear:
        if not self._applied or self._applied[0] is not old:
            fixed = old.sender, old.x, old.y, old.residual_energy
            new = InfoWithWear(*fixed, self.neighbours, old.sensing_range, old.bits, self.wear, self.active)
            self._applied[:] = old, new
        return self._applied[1]


@attrs.frozen
class Query(Packet):
    """Asks for the whole INFO of a node whose Update made no sense to the sender."""

    sender: int
    bits: int = _ADDRESS_BITS


@attrs.frozen
class Proposal(Packet):
    """The last period's leader tells its subregion whom it chose for this one, and at what discount."""

    active: frozenset[int]
    discount: float
    bits: int

    @classmethod
    def of(cls, active: set[int], discount: float) -> Self:
        most = (1 << (_DISCOUNT_BITS - 1)) - 1
        steps = max(-most, min(round(discount / _DISCOUNT_STEP), most))
        return cls(frozenset(active), steps * _DISCOUNT_STEP, _ADDRESS_BITS * len(active) + _DISCOUNT_BITS)


@attrs.frozen
class Census(Packet):
    """A leader tells of all the sensors that it knows in its subregion."""

    subregion: int
    disks: tuple[Disk, ...]
    bits: int

    @classmethod
    def of(cls, place: Place, sensors: Iterable[Info]) -> Self:
        disks, bits = _coded(place, sensors, _CENSUS_BITS)
        return cls(place.subregion, disks, bits)


@attrs.frozen
class Cover(Packet):
    """A leader tells which of its subregion's sensors are on."""

    subregion: int
    disks: tuple[Disk, ...]
    #: Whether it holds for this period only, since nobody may be left to take it back.
    brief: bool
    #: Whether a member has gone silent with energy to spare.
    alarm: bool
    #: That of the ``Proposal`` behind it, if there is one.
    discount: float | None
    bits: int

    @classmethod
    def of(cls, place: Place, active: Iterable[Info], brief: bool, alarm: bool, discount: float | None) -> Self:
        disks, bits = _coded(place, active, _COVER_BITS)
        bits += 3 + (0 if discount is None else _DISCOUNT_BITS)
        return cls(place.subregion, disks, brief, alarm, discount, bits)


@attrs.frozen
class Patch(Packet):
    """A leader has added a sensor to its cover."""

    subregion: int
    disks: tuple[Disk, ...]
    brief: bool
    #: The holes that its district then has, beyond those allowed.
    excess: int
    bits: int

    @classmethod
    def of(cls, place: Place, sensor: Info, brief: bool, excess: int) -> Self:
        disks, bits = _coded(place, [sensor], _COVER_BITS)
        return cls(place.subregion, disks, brief, max(0, min(excess, (1 << _EXCESS_BITS) - 1)), bits + 1 + _EXCESS_BITS)


def disks_of(place: Place, sensors: Iterable[Info]) -> tuple[Disk, ...]:
    """The sensors' disks as a ``Cover`` gives them."""
    return _coded(place, sensors, _COVER_BITS)[0]


def _coded(place: Place, sensors: Iterable[Info], coordinate_bits: int) -> tuple[tuple[Disk, ...], int]:
    """The disks as receivers get them, and the bits that they and the subregion's number take.

    A disk whose centre is rounded shrinks by as much as it may have moved, so it holds no point that the sensor misses.
    """
    area, disks = place.subregions.cell(place.subregion), []
    bits = max(1, (len(place.subregions) - 1).bit_length())
    steps = (1 << coordinate_bits) - 1
    across, up = area.width / steps, area.height / steps
    for info in sensors:
        x, y, radius = info.x, info.y, info.sensing_range
        if radius == place.usual_sensing_range and area.contains(x, y):
            x, y = area.x + round((x - area.x) / across) * across, area.y + round((y - area.y) / up) * up
            radius = max(0.0, radius - math.hypot(across, up) / 2)
            bits += 1 + 2 * coordinate_bits
        else:
            bits += 1 + _LONG_DISK_BITS
        disks.append((x, y, radius))
    return tuple(disks), bits
