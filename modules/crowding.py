"""Refusing a network with too many radio links before all its nodes are made, which takes far longer than counting."""

from typing import TYPE_CHECKING

from pecnet.deployment.links import check_links
from pecnet.errors import InputError
from pecnet.values.expressions import Expression

from .node import SensorNode

if TYPE_CHECKING:
    from .network import SensorNetwork

_RANGE_KEYS = (("", "typename"), (".radio", "typename"), (".radio", "communication_range"))


def check_links_so_far(network: "SensorNetwork") -> int:
    """Returns the number of nodes at which to check again."""
    deployment, ranges = network.deployment, [node.radio.communication_range for node in network.node]
    if deployment.links is not None or not network.channel.links_by_range:
        return 0
    if len(ranges) == 1:
        try:
            check_links(deployment.positions, ranges[0])
        except InputError:
            if _all_like_the_first(network):
                raise
    return check_links(deployment.positions[: len(ranges)], ranges)


def _all_like_the_first(network: "SensorNetwork") -> bool:
    """Whether the nodes still to be made are sure to get the first one's range."""
    names = {name for _, name in _RANGE_KEYS}
    if type(network.node[0]) is not SensorNode:  # another compound may set its radio in code
        return False
    if any(key.rpartition(".")[2] in names for key in network.deployment.node_values):
        return False
    find, addresses = network.simulation.settings.find, range(len(network.deployment))
    for part, name in _RANGE_KEYS:
        first = find(network.node[0].path + part, name)
        if first and isinstance(first.value, Expression) and (first.value.random or first.value.indexed):
            return False
        if any(find(f"{network.path}.node[{address}]{part}", name) is not first for address in addresses):
            return False
    return True
