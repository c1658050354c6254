"""What a node has heard from the leaders around it. Every node keeps it, since any may be the next leader."""

import statistics

from .districts import ROUND, District
from .packets import Census, Cover, Disk, Patch

#: Periods for which a cover is believed. A leader repeats it in every round, and one repeat may be lost.
_BELIEVED = 2 * ROUND + 1


class Board:
    def __init__(self, district: District) -> None:
        self._district = district
        #: By subregion: all its sensors.
        self.censuses: dict[int, tuple[Disk, ...]] = {}
        # By subregion: the period of its last Cover, the last period in which that holds, and the disks that are on.
        self._covers: dict[int, tuple[int, int, tuple[Disk, ...]]] = {}
        self._discounts, self._discounts_from = [0.0], -1
        self._wary_until = 0  # nothing is known yet of how reliable the nodes are

    @property
    def discount(self) -> float:
        """The mean of the district's latest."""
        return statistics.fmean(self._discounts)

    def wary(self, period: int) -> bool:
        """Whether nodes have lately gone silent with energy to spare, so that more may do so in mid-period."""
        return period <= self._wary_until

    def note_census(self, census: Census) -> None:
        if len(census.disks) > len(self.censuses.get(census.subregion, ())):
            self.censuses[census.subregion] = census.disks

    def note_cover(self, cover: Cover, period: int) -> None:
        disks, old = cover.disks, self._covers.get(cover.subregion)
        if old is not None and old[0] == period:  # a subregion that is cut in two has two leaders
            disks = old[2] + tuple(disk for disk in disks if disk not in old[2])
        self._covers[cover.subregion] = period, period if cover.brief else period + _BELIEVED, disks
        if cover.alarm:
            self._wary_until = period + ROUND
        if cover.discount is not None and cover.subregion in self._district:
            if self._discounts_from != period:
                self._discounts, self._discounts_from = [], period
            self._discounts.append(cover.discount)

    def note_patch(self, patch: Patch, period: int) -> None:
        told = self._covers.get(patch.subregion, (-1,))[0]
        disks = self.cover_of(patch.subregion, period) + patch.disks
        self._covers[patch.subregion] = told, period if patch.brief else period + _BELIEVED, disks

    def cover_of(self, subregion: int, period: int) -> tuple[Disk, ...]:
        _, until, disks = self._covers.get(subregion, (-1, -1, ()))
        return disks if period <= until else ()

    def on(self, period: int, but: int | None = None) -> list[Disk]:
        """The disks that are on, in all subregions ``but`` one."""
        covers = self._covers.items()
        return [disk for each, (_, until, disks) in covers if period <= until and each != but for disk in disks]
