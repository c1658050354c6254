"""Putting a network's nodes in their places, and checking that the settings suit the site."""

import math
import statistics
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pecnet import limits
from pecnet.coverage.field import Tiling
from pecnet.errors import InputError, warn

from .mobility.base import Mobility
from .mobility.fleet import Fleet, MovingPlace
from .mobility.track import Track
from .place import Place
from .protocols.base import CoverageProtocol
from .subregions import check_programs, default_tiling, subregions_of

if TYPE_CHECKING:
    from .network import SensorNetwork

#: Where all the disks together are less than this share of the field, the ranges were not meant for the site.
_SPARSE = 0.05

Spot = tuple[float | None, float | None]


def site(network: "SensorNetwork", stations: Sequence[Spot]) -> tuple[Fleet, Tiling | None]:
    """Give each node and station its ``place``. A station's coordinate that is None is the centre's."""
    deployment, nodes, devices = network.deployment, network.node, network.devices
    field = deployment.field
    usual = statistics.median_low(node.sensor.sensing_range for node in nodes)
    shortest = min(node.radio.communication_range for node in nodes)
    if any(node.protocol.schedules_coverage for node in nodes):
        _check_scale(network, usual, shortest)
    divided = any(isinstance(node.protocol, CoverageProtocol) for node in nodes)
    divided = divided or bool(network.subregion_columns or network.subregion_rows)
    tiling = subregions_of(network, usual) if divided else Tiling(field, 1, 1)
    check_programs(network, tiling)

    centre = field.x + field.width / 2, field.y + field.height / 2
    others = [(centre[0] if x is None else x, centre[1] if y is None else y) for x, y in stations]
    starts = np.concatenate([deployment.positions, np.reshape(others, (-1, 2))])
    names = [*deployment.names, *(device.path.rpartition(".")[2] for device in devices[len(nodes) :])]
    movers = {
        address: mobility
        for address, device in enumerate(devices)
        if isinstance(mobility := getattr(device, "mobility", None), Mobility)
    }
    told = network.period, usual, shortest, network.demand, any(address < len(nodes) for address in movers)
    for address, (device, (x, y)) in enumerate(zip(devices, starts.tolist(), strict=True)):
        device.place = Place(address, x, y, tiling.index(x, y), tiling, *told, names[address])

    tracks = {
        address: Track(mobility.waypoints(devices[address].place), network.period, mobility.path)
        for address, mobility in movers.items()
    }
    fleet = Fleet(starts, tracks, lambda: network.now, slack=shortest / 2)
    for address in movers:
        devices[address].place = MovingPlace(devices[address].place, fleet)
    return fleet, tiling if divided else None


def _check_scale(network: "SensorNetwork", usual: float, shortest: float) -> None:
    field, count, boundary = network.deployment.field, len(network.node), network.demand.boundary
    ranges = [node.sensor.sensing_range for node in network.node]
    if shortest < 2 * max(ranges) and network.deployment.links is None:
        warn(
            "a communication range is less than twice a sensing range: "
            "sensors whose disks overlap may not hear each other"
        )
    size = f"{_length(field.width)} x {_length(field.height)}"
    if count > 2 and math.hypot(field.width, field.height) < usual / 2:
        warn(f"the field is only {size}; are the positions in metres?")

    area = field.width * field.height if boundary is None else boundary.area
    share = math.pi * sum(each**2 for each in ranges) / area
    if share < _SPARSE and getattr(network.monitor, "targets", None) is None:
        # At this range a uniform field of as many nodes is covered to 99 %.
        fitting = float(f"{math.sqrt(math.log(100) * area / (count * math.pi)):.1g}")
        message = (
            f"the field is {size}, of which {count} sensors with a range of {_length(usual)} can cover at most "
            f"{100 * share:.2g} %. Set your sensors' ranges, and a grid to match: for example "
            f"--set '**.sensing_range={fitting:.12g}m' --set '**.communication_range={2 * fitting:.12g}m' "
            f"--set '*.monitor.grid_step={fitting / 5:.12g}m'"
        )
        step, cells = network.monitor.grid_step, len(default_tiling(field, usual))
        if (field.width / step + 2) * (field.height / step + 2) > limits.GRID_POINTS.most or (
            cells > limits.CELLS.most and not (network.subregion_columns or network.subregion_rows)
        ):
            raise InputError(message)
        warn(message)


def _length(metres: float) -> str:
    return f"{metres / 1000:.3g} km" if metres >= 1000 else f"{metres:.3g} m"
