"""The interface of a host's router, and routing by shortest paths."""

import heapq
from abc import ABC, abstractmethod
from array import array
from collections.abc import Sequence
from typing import Literal

import attrs

from pecnet.kernel import Module, Packet, gate, gates, on, param, uses
from pecnet.kernel.clock import SECOND

from .link import WiredLink
from .traffic import Datagram
from .vertex import Vertex

Metric = Literal["cost", "hops", "delay"]


class Router(Module, ABC):
    """The interface of a ``Host``'s ``router`` slot. It hands up what is for this node, and asks ``route`` the rest."""

    hop_limit: int | None = param(None, "Most links that a datagram may take; it then counts as unroutable", min=0)
    inp = gates(receives=(Packet,))
    out = gates(sends=(Packet,))
    local = gate(receives=(Datagram,), optional=True)
    up = gate(sends=(Datagram,))
    vertex = uses(Vertex)

    _unroutable = 0

    @abstractmethod
    def route(self, datagram: Datagram) -> int | None:
        """The index in ``out``, and in ``vertex.successors``, of the next link. None drops the datagram."""

    @on(Datagram)
    def forward(self, datagram: Datagram) -> None:
        if datagram.destination == self.vertex.address:
            self.up.deliver(datagram)
        elif datagram.hops == self.hop_limit or (port := self.route(datagram)) is None:
            self._unroutable += 1
        elif 0 <= port < len(self.out):
            self.out[port].deliver(attrs.evolve(datagram, hops=datagram.hops + 1))
        else:
            raise ValueError(f"route gave {port}, and this node has {len(self.out)} links: give an index, no address")

    def finish(self) -> None:
        self.record("unroutable", self._unroutable, combine="sum")


class Paths:
    """The shortest paths over a network's links, found for each destination when it is first asked for."""

    def __init__(self, nodes: int, links: Sequence[WiredLink]) -> None:
        self._into: list[list[tuple[WiredLink, int]]] = [[] for _ in range(nodes)]
        self._ports: dict[tuple[Metric, int], array[int]] = {}
        used = [0] * nodes
        for link in links:
            self._into[link.target].append((link, used[link.source]))
            used[link.source] += 1

    def ports(self, metric: Metric, destination: int) -> Sequence[int]:
        """For each node, its first link towards the destination, or -1."""
        if (metric, destination) not in self._ports:
            self._ports[metric, destination] = self._search(metric, destination)
        return self._ports[metric, destination]

    def _search(self, metric: Metric, destination: int) -> "array[int]":
        """Dijkstra's, backwards. Ours, so that ties fall the same way whatever a library's version."""
        ports, done = array("i", [-1]) * len(self._into), set()
        waiting = [(0.0, 0, 0.0, -1, destination)]
        while waiting:
            distance, hops, _, port, node = heapq.heappop(waiting)
            if node not in done:
                done.add(node)
                ports[node] = port
                for link, port in self._into[node]:
                    if link.source not in done:
                        step = link.cost if metric == "cost" else round(link.delay * SECOND) if metric == "delay" else 1
                        heapq.heappush(waiting, (distance + step, hops + 1, -link.datarate, port, link.source))
        return ports


class ShortestPathRouter(Router):
    """Forwards along fixed shortest paths. Ties go to fewer hops, then the faster next link, then the earlier edge."""

    metric: Metric = param("cost", "What a path adds up. Each link costs 1 unless it is given a cost")
    paths = uses(Paths)

    def route(self, datagram: Datagram) -> int | None:
        port = self.paths.ports(self.metric, datagram.destination)[self.vertex.address]
        return None if port < 0 else port
