"""The channel's neighbour table: who is linked, who is live, and the routes that follow."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from typing import cast

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from pecnet.deployment import radio_links

from ..mobility.fleet import Fleet
from .frames import Route


class NeighbourTable:
    """Kept up to date at no cost to the nodes, as if neighbour discovery were free."""

    def __init__(self, graph: "nx.Graph[int]") -> None:
        self._graph = graph
        #: Each address's neighbours now.
        self.links: Mapping[int, Collection[int]] = dict(graph.adjacency())
        self.live = [True] * len(graph)
        self._live_neighbours = [len(self.links[address]) for address in range(len(graph))]
        self._members: dict[Hashable, set[int]] = defaultdict(set)
        self._groups_of: dict[int, list[Hashable]] = defaultdict(list)
        self._routes: dict[Hashable, _GroupRoutes] = {}

    @property
    def graph(self) -> "nx.Graph[int]":
        return self._graph

    def pairs(self) -> NDArray[np.intp]:
        """The links now, L x 2, the lower address first."""
        counts = [len(each) for each in self.links.values()]
        ends = np.fromiter(itertools.chain.from_iterable(self.links.values()), np.intp, sum(counts))
        starts = np.repeat(list(self.links), counts)
        return np.column_stack([starts[starts < ends], ends[starts < ends]])

    def join(self, address: int, group: Hashable) -> None:
        if address not in self._members[group]:
            self._members[group].add(address)
            self._groups_of[address].append(group)
            self._routes.pop(group, None)

    def leave(self, address: int, group: Hashable) -> None:
        if address in self._members[group]:
            self._members[group].remove(address)
            self._groups_of[address].remove(group)
            self._routes.pop(group, None)

    def members(self, group: Hashable) -> set[int]:
        return self._members[group]

    def set_live(self, address: int, live: bool) -> None:
        if live != self.live[address]:
            self.live[address] = live
            for neighbour in self.links[address]:
                self._live_neighbours[neighbour] += 1 if live else -1
            for group in self._groups_of[address]:
                self._routes.pop(group, None)

    def live_neighbours(self, address: int) -> int:
        return self._live_neighbours[address]

    def route(self, group: Hashable, origin: int, to: int | None) -> Route:
        """A fewest-hop tree over the group's live members, or the path to one of them; empty if there is none."""
        routes = self._routes.get(group)
        if routes is None:
            live = {member for member in self._members[group] if self.live[member]}
            routes = self._routes[group] = _GroupRoutes({each: self._among(live, each) for each in sorted(live)})
        route = routes.known.get((origin, to))
        if route is None:
            route = routes.known[origin, to] = routes.tree(origin) if to is None else routes.path(origin, to)
        return route

    def _among(self, members: set[int], address: int) -> list[int]:
        return sorted(members.intersection(self.links[address]))


class _UnsteadyTable(NeighbourTable):
    """The same where links come and go. They are worked out for the instant at which someone asks."""

    def __init__(self, links: Mapping[int, Collection[int]], clock: Callable[[], float]) -> None:
        super().__init__(nx.empty_graph(len(links)))
        self.links, self._clock = links, clock
        self._routed_at = 0.0

    @property
    def graph(self) -> "nx.Graph[int]":
        graph: nx.Graph[int] = nx.empty_graph(len(self.links))
        graph.add_edges_from(self.pairs().tolist())
        return graph

    def set_live(self, address: int, live: bool) -> None:
        self.live[address] = live
        self._routes = {}

    def live_neighbours(self, address: int) -> int:
        return sum([self.live[each] for each in self.links[address]])

    def route(self, group: Hashable, origin: int, to: int | None) -> Route:
        if self._clock() != self._routed_at:
            self._routes, self._routed_at = {}, self._clock()
        return super().route(group, origin, to)


class MovingTable(_UnsteadyTable):
    """Links by range, among nodes that move."""

    def __init__(self, fleet: Fleet, ranges: Sequence[float], clock: Callable[[], float]) -> None:
        super().__init__({address: _InRange(address, fleet, ranges) for address in range(len(ranges))}, clock)
        self._fleet, self._ranges = fleet, ranges

    def pairs(self) -> NDArray[np.intp]:
        return radio_links(self._fleet.at(self._clock()), self._ranges)


class ChangingTable(_UnsteadyTable):
    """Links between the nodes that reach each other, where ``reached`` says whom one reaches now."""

    def __init__(self, count: int, reached: Callable[[int], Collection[int]], clock: Callable[[], float]) -> None:
        super().__init__({address: _Mutual(address, reached) for address in range(count)}, clock)
        self._reached = reached

    def _among(self, members: set[int], address: int) -> list[int]:
        # Whom a node reaches is dear to work out, so only members are asked.
        return sorted(each for each in members.intersection(self._reached(address)) if address in self._reached(each))


class _Mutual(Collection[int]):
    def __init__(self, address: int, reached: Callable[[int], Collection[int]]) -> None:
        self._address, self._reached = address, reached

    def __contains__(self, other: object) -> bool:
        return other in self._reached(self._address) and self._address in self._reached(cast(int, other))

    def __iter__(self) -> Iterator[int]:
        return iter([each for each in self._reached(self._address) if self._address in self._reached(each)])

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _InRange(Collection[int]):
    """One node's neighbours at this instant."""

    def __init__(self, address: int, fleet: Fleet, ranges: Sequence[float]) -> None:
        self._address, self._fleet, self._ranges = address, fleet, ranges

    def __contains__(self, other: object) -> bool:
        own, ranges = self._address, self._ranges
        if not isinstance(other, int | np.integer) or other == own:
            return False
        return self._fleet.distance(own, int(other)) <= min(ranges[own], ranges[int(other)])

    def __iter__(self) -> Iterator[int]:
        ranges, reach = self._ranges, self._ranges[self._address]
        return iter([each for each in self._fleet.near(self._address, reach) if ranges[each] >= reach or each in self])

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _GroupRoutes:
    def __init__(self, links: Mapping[int, list[int]]) -> None:
        self.known: dict[tuple[int, int | None], Route] = {}
        self._graph: nx.Graph[int] = nx.empty_graph(list(links))
        self._links = links
        self._parents: dict[int, dict[int, int]] = {}

    def tree(self, root: int) -> Route:
        children = defaultdict(list)
        for child, parent in self._parents_towards(root).items():
            children[parent].append(child)
        return {parent: tuple(each) for parent, each in children.items()}

    def path(self, origin: int, to: int) -> Route:
        # From the tree of the higher address: a reply then retraces the request, and a base station needs one tree.
        hops, root = [min(origin, to)], max(origin, to)
        parents = self._parents_towards(root)
        if hops[0] not in parents:
            return {}
        while hops[-1] != root:
            hops.append(parents[hops[-1]])
        if root == origin:
            hops.reverse()
        return {here: (there,) for here, there in itertools.pairwise(hops)}

    def _parents_towards(self, root: int) -> dict[int, int]:
        if root not in self._parents:
            edges = nx.generic_bfs_edges(self._graph, root, self._links.__getitem__) if root in self._links else ()
            self._parents[root] = {child: parent for parent, child in edges}
        return self._parents[root]
