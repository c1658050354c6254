"""The framework that PeCO and DiLCO share: Algorithm 1 of the paper, with the decision left open."""

import itertools
from abc import abstractmethod
from collections.abc import Iterable
from operator import attrgetter

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.field import Field
from pecnet.coverage.program import CoveringProgram
from pecnet.errors import warn
from pecnet.kernel import Packet, Timer, on, param

from ..energy.power import Status
from .base import Info
from .solving import SolvingProtocol

#: For each planned period, the addresses that stay active.
Plan = list[set[int]]

_RANK = attrgetter("neighbours", "residual_energy", "sender")
_REPEATS = 3  # of Orders, which nobody acknowledges


@attrs.frozen
class ActiveSleep(Packet):
    """The leader tells one node whether it is active, for each planned period."""

    active: tuple[bool, ...]
    bits: int


@attrs.frozen
class Orders(Packet):
    """On a shared medium the leader tells all at once who is active, for each planned period."""

    covers: tuple[tuple[int, ...], ...]
    bits: int


@attrs.frozen
class Subregion:
    """What a leader has heard."""

    area: Field
    #: This period's INFO packets, the leader's own included, by address.
    members: tuple[Info, ...]
    #: The last INFO of each node that was heard before but not in this period.
    departed: tuple[Info, ...]

    @property
    def positions(self) -> NDArray[np.float64]:
        """Of the members, then the departed."""
        return np.array([(info.x, info.y) for info in self.members + self.departed])

    @property
    def radii(self) -> NDArray[np.float64]:
        """Of the members, then the departed."""
        return np.array([info.sensing_range for info in self.members + self.departed])


class LeaderProtocol(SolvingProtocol):
    """In each subregion the nodes exchange INFO and elect a leader, whose ``decide`` says who stays active."""

    reuse_cover: bool = param(False, "Keep the last cover while the leader and the live members are the same")
    decision_timeout: float | None = param(
        None, "How long nodes wait for the leader; by default half the period", unit="s", above=0
    )
    active_sleep_size: int = param("16b", "Size of an ActiveSleep packet", min=1)

    @abstractmethod
    def decide(self, subregion: Subregion) -> Iterable[int]:
        """The addresses of the members that stay active."""

    def plan(self, subregion: Subregion) -> Plan:
        """The covers of all the periods up to the next exchange."""
        active: Iterable[int] | None = self.decide(subregion)
        if active is None:
            raise TypeError(f"{type(self).__name__}.decide() returned None, not the addresses that stay active")
        return [set(active)]

    def solve(self, program: CoveringProgram, subregion: Subregion) -> Plan:
        """Solve a program whose sensors are the members. The leader pays for it once ``decide`` returns."""
        covers = self._solve(program).active
        return [{subregion.members[k].sender for k in np.flatnonzero(cover).tolist()} for cover in covers]

    def circumstances(self, heard: dict[int, Info]) -> object:
        """What must be unchanged, besides the leader, for the last cover to be reused."""
        return set(heard)

    def introduction(self, info: Info) -> Packet:
        """The packet that stands for this node's INFO. If it is no ``Info``, its handler must call ``hear``."""
        return info

    def program_size(self, positions: NDArray[np.float64], radii: NDArray[np.float64]) -> float:
        """About how many rows times sensors these members' program has, so that too large a one is refused early."""
        return 0.0

    def regroup(self) -> None:
        if self.period_number % self.cycle == 0:
            self._known.clear()  # a node that is not heard again may have left, rather than died
            self.routing.leave(self._group)
            self._group = self.place.subregion
            self.routing.join(self._group)

    def setup(self) -> None:
        super().setup()
        self.timeout = self.decision_timeout or self.place.period / 2
        if self.timeout + 2 * self.exchange_time > self.place.period:
            self.reject("decision_timeout", f"must leave time for sensing in a period of {self.place.period:g}s")
        self.routing.join(self._group)
        #: One exchange plans this many periods.
        self.cycle = 1
        #: This period's INFO packets, the node's own included, by address.
        self.heard: dict[int, Info] = {}
        self._known: dict[int, Info] = {}
        self._waiting: Timer | None = None
        self._deadline = 0.0
        self._last_decision: tuple[object, Plan] = (None, [])
        self._orders: tuple[bool, ...] = (True,)  # a node that was never told anything goes ACTIVE
        self._orders_from = self._elected_in = -1

    def begin_period(self) -> None:
        if self.period_number % self.cycle:
            self._obey()
            return
        self.power.enter(Status.COMMUNICATION)
        info = self.info()
        self.heard = {self.address: info}
        self.send(self.introduction(info), group=self._group)
        self._waiting = self.after(self.exchange_time, self._elect)  # a quicker leader's order may forestall it

    @on(Info)
    def hear(self, info: Info) -> None:
        self.heard[info.sender] = info
        if self._elected_in == self.period_number:
            self.warn_of_late_packets()

    def _elect(self) -> None:
        self._waiting, self._elected_in = None, self.period_number
        self._known.update(self.heard)
        leader = max(self.heard.values(), key=_RANK).sender
        self.note("elected a leader", leader)
        if leader == self.address:
            self.is_leader, self._deadline = True, self.now + self.timeout
            self.lead()
        else:
            self.power.enter(Status.LISTENING)
            self._waiting = self.after(self.timeout, self._keep_last_state)

    def lead(self) -> None:
        """Decide, or reuse the last cover, and tell the members."""
        if self.reuse_cover and self._last_decision[0] == self._occasion(self.period_number - self.cycle):
            self.note("reuses the last cover")
            self.announce(self._last_decision[1])
            return
        time_left = self._deadline - self.now
        plan, seconds = self._priced(lambda: self.plan(self._subregion()), len(self.heard), time_left)
        if strangers := set().union(*plan or ()) - set(self.heard):
            raise ValueError(f"decide() must return addresses of members (`info.sender`), not {strangers.pop()!r}")
        if plan is None or seconds >= time_left:
            self.warn_of_late_decision()
            self.compute(max(0.0, time_left), self._keep_last_state)
        else:
            self.compute(seconds, self.announce, plan)

    def warn_of_late_decision(self) -> None:
        warn(
            "a leader could not finish its solve before the decision timeout, so its subregion kept its last "
            "state; use more subregions (*.subregion_columns, *.subregion_rows) or a faster MCU (**.mcu.scale)"
        )

    def _occasion(self, period: int) -> object:
        """What a cover is good for."""
        positions = {address: (info.x, info.y) for address, info in self.heard.items()} if self.place.mobile else None
        return period, self.circumstances(self.heard), positions

    def _subregion(self) -> Subregion:
        known = sorted(self._known.items())
        return Subregion(
            self.place.subregions.cell(self._group),
            members=tuple(info for address, info in known if address in self.heard),
            departed=tuple(info for address, info in known if address not in self.heard),
        )

    def announce(self, plan: Plan) -> None:
        """Tell the members, once the decision is paid for."""
        self._last_decision = (self._occasion(self.period_number), plan)
        self.power.enter(Status.COMMUNICATION)
        if self.routing.shared_medium:
            # A member whose INFO was lost must hear of the decision too, or it would listen until the timeout.
            covers = tuple(tuple(sorted(cover)) for cover in plan)
            orders = Orders(covers, self.active_sleep_size * sum(1 + len(cover) for cover in covers))
            for repeat in range(_REPEATS):
                self.after(repeat * self.exchange_time / (_REPEATS + 1), self._repeat, orders)
        else:
            bits = self.active_sleep_size + len(plan) - 1
            for member in sorted(self.heard):
                if member != self.address:
                    self.send(ActiveSleep(tuple([member in cover for cover in plan]), bits), member, group=self._group)
        self._accept(tuple(self.address in cover for cover in plan))

    def _repeat(self, orders: Orders) -> None:
        self.send(orders, group=self._group, spread=self.exchange_time / (_REPEATS + 1))

    @on(Orders)
    def _hear_orders(self, packet: Orders) -> None:
        active = tuple([self.address in cover for cover in packet.covers])
        if self._waiting is not None:
            self._take_orders(ActiveSleep(active, packet.bits))
        elif self._elected_in == self.period_number or self._orders_from == self.period_number:
            self._add_orders(active)

    @on(ActiveSleep)
    def _take_orders(self, packet: ActiveSleep) -> None:
        if self._waiting is not None:
            self.cancel(self._waiting)
            self._waiting = None
            self.power.enter(Status.COMMUNICATION)
            self._accept(packet.active)

    def _accept(self, orders: tuple[bool, ...]) -> None:
        self._add_orders(orders)
        self.after(self.exchange_time, self._obey)  # meanwhile it relays the other members' orders

    def _add_orders(self, orders: tuple[bool, ...]) -> None:
        # A lost INFO can leave two leaders. Parts of two covers might leave a hole, so it is active if either says so.
        if self._orders_from == self.period_number:
            orders = tuple(map(any, itertools.zip_longest(orders, self._orders)))
        self._orders, self._orders_from = orders, self.period_number

    def _keep_last_state(self) -> None:
        self._waiting = None
        self._obey()

    def _obey(self) -> None:
        step = self.period_number - self._orders_from
        fresh = self._orders_from >= 0 and step < len(self._orders)
        status = Status.ACTIVE if self._orders[step if fresh else -1] else Status.SLEEP
        self.power.enter(status, "the leader's decision" if fresh else "no decision in time")
