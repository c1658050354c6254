"""Nodes whose links are known, and whose positions are not."""

from typing import TYPE_CHECKING, cast

import numpy as np

from pecnet.coverage.field import Field
from pecnet.deployment import Deployment, Topology
from pecnet.networks.generators import Generator

from ..routing.collection import OneHop

if TYPE_CHECKING:
    from ..network import SensorNetwork

_RADIUS = 5.0  # m; of the ring that stands in for positions
_OF_COVERAGE = ("grid_step", "k", "confidence", "targets", "samples")


class LinkedNodes(Topology):
    """A node for each id of the channel's ``LinkFile``, and a sink for each of its ``sink_ids``, with no positions."""

    def deploy(self) -> Deployment:
        from .link_file import LinkFile

        network = cast("SensorNetwork", self.parent)
        links = getattr(getattr(network, "channel", None), "propagation", None)
        if not isinstance(links, LinkFile):
            keys = "*.channel.typename = Medium and *.channel.propagation.typename = LinkFile"
            self.reject("typename", f"must be the whole topology of a network with {keys}")
        names = [name for name in links.measured.ids if name not in links.sinks]
        if not names:
            links.reject("sink_ids", "leaves no id for a sensor")
        if "sinks" in network._settings:
            network.reject("sinks", "LinkedNodes has no positions; name the sinks in *.channel.propagation.sink_ids")
        if links.sinks:
            network.sinks = ((_RADIUS, _RADIUS),) * len(links.sinks)
        angles = np.arange(len(names)) * 2 * np.pi / len(names)
        ring = _RADIUS * (1 + np.column_stack([np.cos(angles), np.sin(angles)]))
        return Deployment(names, ring, Field(0.0, 0.0, 2 * _RADIUS, 2 * _RADIUS))


def has_positions(topology: Topology) -> bool:
    """A generator's are not those at which any link was measured."""
    parts = (each for each in topology.simulation.modules if f"{each.path}.".startswith(f"{topology.path}."))
    return not any(isinstance(part, Generator | LinkedNodes) for part in parts)


def do_without_positions(topology: Topology) -> None:
    """Turn the measuring of coverage off, and refuse whatever would rest on made-up positions."""
    network = cast("SensorNetwork", topology.parent)
    cause = f"{type(topology).__name__} does not know where the nodes stood when their links were measured"
    advice = f"and {cause}; give their positions with --topology FILE"
    for node in network.node:
        protocol, name = node.protocol, type(node.protocol).__name__
        if protocol.schedules_coverage and protocol.planned_k is not None:
            protocol.reject("typename", f"{name} plans coverage, {advice}, or use AlwaysOn")
        protocol.schedules_coverage = False
        if isinstance(node.collection, OneHop) and len(network.sink) > 1:
            node.collection.reject("typename", f"OneHop chooses the nearest sink, {advice}, or keep one sink")
    asked = [(network.monitor, key) for key in _OF_COVERAGE] + [(network, "required_coverage"), (topology, "boundary")]
    for module, key in asked:
        if key in module._settings:
            module.reject(key, f"is for measuring coverage, {advice}")
    topology.positions_known = False
    topology.record("positions_known", False)
