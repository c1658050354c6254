"""Districts: blocks of subregions, each of which meets the required coverage by itself."""

import functools
import itertools
import math
from collections.abc import Hashable

import attrs

from pecnet.coverage.field import Tiling

#: A leader chooses a new cover once in this many periods.
ROUND = 6


@attrs.frozen
class District:
    tiling: Tiling
    columns: range
    rows: range

    @classmethod
    def of(cls, tiling: Tiling, subregion: int, size: int) -> "District":
        """The one that holds a subregion, of the fewest about equal blocks with at most ``size`` subregions a side."""
        row, column = divmod(subregion, tiling.columns)
        return cls(tiling, _stretch(column, tiling.columns, size), _stretch(row, tiling.rows, size))

    def __contains__(self, subregion: int) -> bool:
        row, column = divmod(subregion, self.tiling.columns)
        return column in self.columns and row in self.rows

    def subregions(self, ring: int = 0) -> list[int]:
        """Its own, and those at most ``ring`` steps from them."""
        tiling = self.tiling
        rows = range(max(0, self.rows.start - ring), min(tiling.rows, self.rows.stop + ring))
        columns = range(max(0, self.columns.start - ring), min(tiling.columns, self.columns.stop + ring))
        return [row * tiling.columns + column for row, column in itertools.product(rows, columns)]


@functools.lru_cache(maxsize=1024)
def audiences(district: District, size: int) -> dict[int, Hashable]:
    """For each subregion that lies in or touches the district: the group of all the districts that it does."""
    tiling, groups = district.tiling, dict[int, Hashable]()
    for subregion in district.subregions(ring=1):
        around = District.of(tiling, subregion, 1).subregions(ring=1)
        groups[subregion] = ("districts", *sorted({District.of(tiling, each, size).subregions()[0] for each in around}))
    return groups


def turn(tiling: Tiling, subregion: int) -> int:
    """Its period in the round, from 0 to 3. Subregions that touch never share a turn."""
    row, column = divmod(subregion, tiling.columns)
    return 2 * (column % 2) + row % 2


def _stretch(index: int, count: int, size: int) -> range:
    parts = math.ceil(count / size)
    part = index * parts // count
    return range(math.ceil(part * count / parts), math.ceil((part + 1) * count / parts))
