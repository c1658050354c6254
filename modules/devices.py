"""Making a sensor network's devices, in the order of their addresses: nodes, a base station, and sinks."""

from typing import TYPE_CHECKING, Any

from pecnet.errors import InputError

from .crowding import check_links_so_far
from .siting import Spot
from .stack import collects
from .station import station_values

if TYPE_CHECKING:
    from .network import SensorNetwork


def add_nodes(network: "SensorNetwork") -> None:
    """One for each place of the deployment, with the values that it has there."""
    values, origins, check_at = network.deployment.node_values, network.deployment.origins, 1
    for address in range(len(network.deployment)):
        try:
            network.node.add({key: each[address] for key, each in values.items() if each[address] is not None})
        except InputError as error:
            if origins and origins[address] and str(error).startswith(network.path):  # it names no line of an ini file
                raise InputError(f"{origins[address]}: {error}") from None
            raise
        if len(network.node) == check_at:
            check_at = check_links_so_far(network)


def add_station(network: "SensorNetwork") -> list[Spot]:
    """The one that the nodes' protocol needs, if any. Returns where it is to stand."""
    if values := station_values([node.protocol for node in network.node]):
        network.station.add(values)
    return [(network.station_x, network.station_y) for _ in network.station]


def add_sinks(network: "SensorNetwork") -> list[Spot]:
    """Those that are set, or else one if the nodes collect readings. Returns where they are to stand."""
    needed = any(collects(node) for node in network.node)
    spots: list[Any] = [(None, None)] * needed if network.sinks is None else list(network.sinks)
    if spots and not isinstance(spots[0], tuple):
        spots = [tuple(spots)]
    if needed and not spots:
        network.reject("sinks", "the nodes collect readings, so they need at least one sink")
    first = len(network.node) + len(network.station)
    network.readings.sinks = tuple(first + network.sink.add().index for _ in spots)
    # A topology's file, or a key for the nodes alone, sets no sink's range, and a link takes the shorter of two.
    if spots and any("communication_range" in node.radio._settings for node in network.node):
        longest = max(node.radio.communication_range for node in network.node)
        for sink in network.sink:
            if "communication_range" not in sink.radio._settings:
                sink.radio._fit_default("communication_range", longest)
    return spots
