"""LEACH: clusters whose heads take turns."""

import math

import attrs

from pecnet.kernel import Packet, on, param

from .base import Peer
from .fusing import ADDRESS_BITS, FusingProtocol


@attrs.frozen
class Advert(Packet):
    head: Peer
    bits: int


@attrs.frozen
class Join(Packet):
    member: Peer
    bits: int


@attrs.frozen
class Schedule(Packet):
    head: int
    #: The members' addresses, in the order in which they send.
    turns: tuple[int, ...]
    bits: int


class LEACH(FusingProtocol):
    """In each round some nodes elect themselves heads, each once in an epoch. The others join the nearest head and
    send to it in turn. It fuses their readings with its own, and sends one packet to the sink.

    A node that is given no turn sends straight to the sink.
    """

    head_share: float = param(0.05, "P, the share of the nodes that lead in a round", above=0, max=1)
    mean_energy: float | None = param(
        None,
        "Turns on SEP's weighting: the mean initial energy of all nodes. A node's P is scaled by its own over this",
        unit="J",
        above=0,
    )

    def setup(self) -> None:
        super().setup()
        weight = 1.0 if self.mean_energy is None else self.battery.initial_energy / self.mean_energy
        self._share = min(1.0, self.head_share * weight)
        # Rounded down, no chance passes 1, and so a node leads in just that share of the rounds.
        self._epoch = math.floor(1 / max(self._share, 1e-9) + 1e-9)
        self._led_in = -1
        self._draw = self.rng("elections").random
        self._heads: list[Peer] = []
        self._members: list[Peer] = []
        self._head: Peer | None = None

    def elects_itself(self) -> bool:
        epoch, step = divmod(self.period_number, self._epoch)
        if self._led_in != epoch and self._draw() < self._share / (1 - self._share * step):
            self._led_in = epoch
            return True
        return False

    def begin_round(self) -> None:
        self._heads, self._members, self._head = [], [], None
        self.listen()
        self.is_leader = self.elects_itself()
        if self.is_leader:
            self.announce(Advert(self.here(), self.info_size))
            self.at(2, self._give_turns)
        else:
            self.at(1, self._join)

    @on(Advert)
    def hear_head(self, advert: Advert) -> None:
        self._heads.append(advert.head)

    def _join(self) -> None:
        if self._heads:
            me = self.here()
            _, self._head = min([(math.dist(me.position, head.position), head) for head in self._heads])
            self.tell(self._head, Join(me, self.info_size))
        self._no_turn = self.in_turn(0, self.forward_alone)

    @on(Join)
    def admit(self, join: Join) -> None:
        self._members.append(join.member)

    def _give_turns(self) -> None:
        if turns := tuple([member.address for member in self._members]):
            self.announce(Schedule(self.address, turns, self.info_size + ADDRESS_BITS * len(turns)), self._members)
        self.in_turn(len(turns), self.forward)

    @on(Schedule)
    def take_turn(self, schedule: Schedule) -> None:
        head = self._head
        if head is not None and schedule.head == head.address and self.address in schedule.turns:
            self.cancel(self._no_turn)
            self.rest()
            self.in_turn(schedule.turns.index(self.address), self.forward, head)
