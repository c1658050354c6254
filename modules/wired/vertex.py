"""The interface of a node on a vertex, and what it is told of its place."""

from collections.abc import Mapping
from typing import Any

import attrs

from pecnet.kernel import Module, Packet, gates


@attrs.frozen
class Vertex:
    """A node's place in the graph. An address is an index in the network's ``node``."""

    address: int
    name: str
    #: As the graph or its file gives them.
    attributes: Mapping[str, Any]
    #: The address that each of the gates ``out`` leads to, and that each of ``inp`` comes from.
    successors: list[int] = attrs.Factory(list)
    predecessors: list[int] = attrs.Factory(list)


class GraphNode(Module):
    """The interface of a ``GraphNetwork``'s nodes. Write a handler for each of your packets, and send on ``out``.

    In an undirected graph, ``inp[i]`` and ``out[i]`` are the two directions of one edge.
    """

    inp = gates(receives=(Packet,))
    out = gates(sends=(Packet,))

    #: Set before ``attach`` and ``setup``.
    vertex: Vertex

    def attach(self) -> None:
        """Called once its gates exist. A node that is also a ``Compound`` connects them to its submodules here."""
