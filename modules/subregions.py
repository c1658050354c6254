"""The division of a field into subregions."""

import itertools
from collections import Counter, defaultdict
from typing import TYPE_CHECKING

import numpy as np

from pecnet import limits
from pecnet.coverage.field import Field, Tiling
from pecnet.errors import InputError

from .protocols.leader import LeaderProtocol

if TYPE_CHECKING:
    from .network import SensorNetwork

# PeCO's program for n sensors that all overlap has about 2 n^3 non-zeros. At the default speed of the MCU, 40 take
# two thirds of the time allowed. Uniform nodes put more in one of the paper's cells once in 20,000 networks of 300.
_CROWD = 40
# A crowded field is cut until no cell holds more than this. Their exchange and solve then cost a member about what
# the default threshold leaves beside a period of sensing.
_ROOMY = 20
#: Cells shrink by this factor at a time, and at most so often: nodes on one spot cannot be parted.
_SHRINK, _MOST_SHRINKS = 0.9, 40
_KEYS = "*.subregion_columns, *.subregion_rows"


def default_tiling(field: Field, sensing_range: float, scale: float = 1) -> Tiling:
    """Cells no larger than the paper's, which are 2.5 by 1.25 sensing ranges, times ``scale``."""
    return Tiling.fewest(field, 2.5 * sensing_range * scale, 1.25 * sensing_range * scale)


def subregions_of(network: "SensorNetwork", sensing_range: float) -> Tiling:
    """The columns and rows that were set, or else the default ones, made finer where leaders would meet a crowd."""
    field, columns, rows = network.deployment.field, network.subregion_columns, network.subregion_rows

    def scaled(scale: float) -> Tiling:
        fewest = default_tiling(field, sensing_range, scale)
        return Tiling(field, columns or fewest.columns, rows or fewest.rows)

    tiling = scaled(1)
    given = "subregion_columns" if columns else "subregion_rows" if rows else None
    limits.CELLS.check(tiling.columns * tiling.rows, network.where(given) if given else _KEYS)
    if given or not any(isinstance(node.protocol, LeaderProtocol) for node in network.node):
        return tiling
    positions = network.deployment.positions.tolist()

    def fullest(tiling: Tiling) -> int:
        return max(Counter(itertools.starmap(tiling.index, positions)).values())

    if (least := fullest(tiling)) > _CROWD:
        for finer in (scaled(_SHRINK**step) for step in range(1, _MOST_SHRINKS)):
            if least <= _ROOMY or len(finer) > limits.CELLS.most:
                break
            if (most := fullest(finer)) < least:
                tiling, least = finer, most
    return tiling


def check_programs(network: "SensorNetwork", tiling: Tiling) -> None:
    """Refuse, before any packet is sent, a subregion whose leader's program would be past the limit."""
    members = defaultdict(list)
    for node, position in zip(network.node, network.deployment.positions.tolist(), strict=True):
        if isinstance(node.protocol, LeaderProtocol):
            members[tiling.index(*position)].append((node.protocol, (*position, node.sensor.sensing_range)))
    if members:
        crowd = max(members.values(), key=len)
        disks = np.array([disk for _, disk in crowd])
        try:
            limits.PROGRAM_CELLS.check(crowd[0][0].program_size(disks[:, :2], disks[:, 2]))
        except InputError as error:
            where = network.where("subregion_columns" if network.subregion_columns else "subregion_rows")
            raise InputError(f"{where}: a subregion has {len(crowd):,} nodes; {error}. Raise {_KEYS}") from None
