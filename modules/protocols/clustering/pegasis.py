"""PEGASIS: one chain, whose nodes take turns to lead."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from pecnet.kernel import Packet, on

from .base import Peer
from .fusing import ADDRESS_BITS, FusingProtocol

_LINK_BITS = ADDRESS_BITS + 2 * 16  # an address and a position


@attrs.frozen
class Call(Packet):
    """Asks who is there."""

    caller: Peer
    bits: int


@attrs.frozen
class Answer(Packet):
    node: Peer
    bits: int


@attrs.frozen
class Chain(Packet):
    links: tuple[Peer, ...] = attrs.field(repr=lambda links: str([link.address for link in links]))
    bits: int


class PEGASIS(FusingProtocol):
    """Readings pass along a chain of near neighbours, fused at each hop, to the round's leader and on to the sink.

    A node that has no chain, or missed a neighbour's packet, calls the roll in the next round, and builds a new chain
    of those that answer. A node that is in no chain sends straight to the sink.
    """

    def setup(self) -> None:
        super().setup()
        self._chain: Sequence[Peer] = ()
        self._index = self._expected = 0
        self._caller: Peer | None = None
        self._answers: list[Peer] = []
        self.power.stopped.subscribe(self._leave_chain)

    def begin_round(self) -> None:
        self._caller, self._answers = None, []
        self.listen()
        if not self._chain or self.place.mobile:
            self.at(self.rng("calls").random() / 2, self._call)
        self.at(1, self._answer)

    def _call(self) -> None:
        if self._caller is None:
            self._caller = self.here()
            self._leave_chain()
            self.announce(Call(self._caller, self.info_size))

    @on(Call)
    def hear_call(self, call: Call) -> None:
        # Calls may cross, and then the lowest address wins.
        if self._caller is None or call.caller.address < self._caller.address:
            self._caller = call.caller

    def _answer(self) -> None:
        if self._caller is None:
            self._plan_turn()
            return
        self._leave_chain()
        if self._caller.address == self.address:
            self.at(2, self._build)
        else:
            self.tell(self._caller, Answer(self.here(), self.info_size))
        self.in_turn(0, self._plan_turn)

    @on(Answer)
    def hear_answer(self, answer: Answer) -> None:
        self._answers.append(answer.node)

    def _build(self) -> None:
        nodes = sorted([self.here(), *self._answers], key=lambda node: node.address)
        far = [math.dist(node.position, self.nearest_sink(node.position).position) for node in nodes]
        chain = Chain(greedy_chain(nodes, far.index(max(far))), self.info_size + _LINK_BITS * len(nodes))
        self.join_chain(chain)
        if self._answers:
            self.announce(chain, self._answers)

    @on(Chain)
    def join_chain(self, chain: Chain) -> None:
        addresses = [link.address for link in chain.links]
        if self.address in addresses:
            self._chain, self._index = chain.links, addresses.index(self.address)

    def _plan_turn(self) -> None:
        """One packet is in the air at a time: from the chain's start to the leader, then from its end."""
        chain, index = self._chain, self._index
        if not chain:
            self.forward_alone()
            return
        leader, last = self.period_number % len(chain), len(chain) - 1
        self.is_leader = index == leader
        self._expected = (0 < index <= leader) + (leader <= index < last)
        turn = index if index < leader else leader + last - index
        self.rest()
        if self._expected:
            self.in_turn(index - 1 if 0 < index <= leader else turn - 1, self.listen)
        towards = None if self.is_leader else chain[index + 1 if index < leader else index - 1]
        self.in_turn(turn, self._pass_on, towards)

    def _pass_on(self, peer: Peer | None = None) -> None:
        if self.gathered < self._expected:
            self._leave_chain()
        self.forward(peer)

    def _leave_chain(self, _: object = None) -> None:
        self._chain = ()


def greedy_chain(nodes: Sequence[Peer], start: int) -> tuple[Peer, ...]:
    """From the node with the index ``start``, always on to the nearest one that is left."""
    points = np.array([complex(*node.position) for node in nodes])
    order = [start]
    for _ in nodes[1:]:
        here, points[order[-1]] = points[order[-1]], np.inf
        order.append(int(np.abs(points - here).argmin()))
    return tuple([nodes[index] for index in order])
