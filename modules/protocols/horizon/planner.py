"""Horizon: the base station's half."""

import math
import time
import warnings
from collections.abc import Callable

import attrs
import numpy as np

from pecnet import limits
from pecnet.coverage.arrays import Bools
from pecnet.coverage.demand import Demand
from pecnet.coverage.lattice import sample_points
from pecnet.coverage.planner import Supply, plan_life
from pecnet.errors import PecnetWarning
from pecnet.kernel import Packet, on, param, signal, uses

from ...radio.transceiver import Transceiver
from ...station import Controller
from ..solving import SolveRow
from .budget import Purse
from .member import Member
from .packets import GROUP, LONGEST_PLAN, MOST_ATTEMPTS, SPREAD, Ack, Alive, Budget, Call, Confirm, Enrol, Wait
from .sight import cover_of

#: The search reads this many entries in the time that the MCU's model gives to one non-zero.
_ENTRIES_PER_NONZERO = 1000
#: With a larger share of nodes that the old plan does not have, mending it is not worth while.
_MOST_NEWCOMERS = 0.25
#: Mending may happen in every period, so it gives up this many times sooner.
_HASTE = 8
#: A sample measures a little otherwise than the demand, so a plan on one leaves this much less uncovered.
_SAMPLE_MARGIN = 0.32
_MOST_PLANS = 3  # in a period
_ORDERS = 0.8  # of an exchange; the rest leaves time to announce another plan
# With so many silent at a roll call, and that share of those heard, sleepers have failed too: all must confirm.
_MANY, _MANY_SHARE = 3, 0.15
_MOST_LATE = 0.05  # of the nodes
# On a shared medium: hop times between two of the station's packets, and the most copies of a broadcast.
_GAP, _MOST_COPIES = 4, 3
_TOO_SHORT = (
    "the base station's roll call is too short for its traffic, so it gives up live nodes; raise **.exchange_time"
)


@attrs.frozen
class _Plan:
    number: int
    #: By address, the periods in which the node is active.
    duties: dict[int, frozenset[int]]
    periods: range
    #: The first period that falls short of the target.
    declines: int


class HorizonPlanner(Controller):
    """Horizon's base station. It plans for the demand when nodes enrol, and again when one fails or runs short."""

    target_coverage: float | None = param(
        None, "The share of the demand, in %, to keep covered; by default *.required_coverage", above=0, max=100
    )
    samples: int | None = param(
        None, "Plan for this many points to a sensing disk, on no grid, in place of the demand's own", min=1
    )
    patience: int = param(100, "Sweeps over the sensors that the search spends on improving a plan", min=0)
    exchange_time: float = param("1s", "Taken from the nodes' protocol", above=0)
    attempts: int = param(10, "Taken from the nodes' protocol", min=1, max=MOST_ATTEMPTS)
    solves = signal("Each plan", row=SolveRow, table="solves")
    radio = uses(Transceiver)

    def setup(self) -> None:
        self._demand = self._demand_to_plan()
        self.routing.join(GROUP)
        self._period = -1
        self._members: dict[int, Member] = {}
        self._plan = _Plan(0, {}, range(0), 0)
        self._outdated = self._planning = self._suspects_all = False
        self._plans_left = 0
        self._late: set[int] = set()
        #: The most attempts that a node has needed: a broadcast, which nobody acknowledges, is sent as often.
        self._copies = 1

    def _demand_to_plan(self) -> Demand:
        demand, level = self.place.demand, self.place.demand.required
        if self.samples is not None:
            if demand.targets is not None:
                self.reject("samples", "samples an area, but the demand is the targets of *.monitor.targets")
            field, radius = self.place.field, self.place.usual_sensing_range
            count = self.samples * max(max(field.width / radius, 1) * max(field.height / radius, 1) / math.pi, 1)
            limits.GRID_POINTS.check(count, self.where("samples"))
            points = sample_points(field, math.ceil(count))
            points = points if demand.boundary is None else points[demand.contains(points)]
            if not len(points):
                self.reject("samples", "gives no point inside the boundary; raise it, or leave it out")
            demand, level = attrs.evolve(demand, targets=points), level + _SAMPLE_MARGIN * (100 - level)
        return attrs.evolve(demand, required=self.target_coverage or level)

    def start(self) -> None:
        self.schedule(0, self._open_period, priority=-1)

    def _open_period(self) -> None:
        for member in self._members.values():
            member.purse = member.purse.after(self._period in (member.told or ()))
        self._period += 1
        self._plans_left = _MOST_PLANS
        self._late.clear()
        self._roll_ends = self.now + self.exchange_time
        grace = SPREAD * self.routing.shared_medium + 1 / (self.attempts + 1)
        self.schedule(min(grace, 0.75) * self.exchange_time, self._call_the_silent)
        self.schedule(self.exchange_time, self._review)
        self.schedule_at((self._period + 1) * self.place.period, self._open_period, priority=-1)

    @on(Enrol)
    def _enrol(self, packet: Enrol) -> None:
        budget = packet.budget
        self._members.setdefault(budget.sender, Member(packet.info, packet.sight, Purse(budget.duties, budget.upkeep)))
        self._take_budget(budget)

    @on(Budget)
    def _take_budget(self, packet: Budget) -> None:
        member, purse = self._members[packet.sender], Purse(packet.duties, packet.upkeep)
        self._outdated |= member.is_richer(purse, self._period)
        member.purse, member.asked = purse, True
        self._outdated |= not member.suits_plan(self._period)
        self._note_answer(packet.sender, packet.attempt + 1)

    @on(Alive)
    def _note_alive(self, packet: Alive) -> None:
        self._note_answer(packet.sender, packet.attempt)

    def _note_answer(self, address: int, attempts: int) -> None:
        if self.now > self._roll_ends:
            self._late.add(address)
            if len(self._late) > _MOST_LATE * len(self._members):
                _warn(_TOO_SHORT)
        self._hear(address)
        if attempts:
            self._copies = max(self._copies, attempts)
            self.send(Ack(), address, group=GROUP)

    @on(Confirm)
    def _note_confirmed(self, packet: Confirm) -> None:
        member = self._hear(packet.sender)
        member.confirmed |= packet.plan == member.told_plan

    def _hear(self, address: int) -> Member:
        member = self._members[address]
        self._outdated |= member.missed is not None
        member.heard, member.missed = self._period, None
        return member

    def _call_the_silent(self) -> None:
        for address, member in self._members.items():
            # One that was given up may only have been out of touch. It is called after 1, 2, 4, ... periods.
            if member.missed is not None and (self._period - member.missed).bit_count() == 1:
                self.send(Call(), address, group=GROUP)
        self._chase(lambda member: Call() if member.owes_answer(self._period) else None, self._roll_ends)

    def _chase(self, packet_for: Callable[[Member], Packet | None], until: float) -> None:
        """Send each member its packet, again and again while it has one."""
        pause = (until - self.now) / self.attempts

        def send_to(address: int) -> None:
            if (packet := packet_for(self._members[address])) is not None:
                self.send(packet, address, group=GROUP)

        def go_round(left: int) -> None:
            due = {address: packet for address, member in self._members.items() if (packet := packet_for(member))}
            if self.routing.shared_medium and due:
                gap = min(_GAP * self.routing.hop_time, (until - self.now) / len(due))
                for turn, address in enumerate(due):
                    self.schedule(turn * gap, send_to, address)
                sending = gap * len(due)
            else:
                for address, packet in due.items():
                    self.send(packet, address, group=GROUP)
                sending = sum(packet.bits for packet in due.values()) / self.radio.bitrate
                if sending > self.exchange_time:
                    _warn(_TOO_SHORT)
            if due and left > 1 and self.now + sending + pause < until:
                self.schedule(sending + pause, go_round, left - 1)

        go_round(self.attempts)

    def _review(self) -> None:
        silent = [address for address, member in self._members.items() if member.owes_answer(self._period)]
        self._give_up(silent)
        self._suspects_all = len(silent) >= max(_MANY, _MANY_SHARE * self._heard())
        run_out = self._plan.periods and self._period not in self._plan.periods
        more_to_plan = run_out and any(self._members[address].purse.duties >= 1 for address in self._present())
        if (self._outdated or more_to_plan) and self._present() and not self._planning:
            self._replan()
        else:
            self._publish()

    def _heard(self) -> int:
        return sum(member.heard == self._period for member in self._members.values())

    def _present(self) -> list[int]:
        return sorted(address for address, member in self._members.items() if member.missed is None)

    def _give_up(self, addresses: list[int]) -> None:
        for address in addresses:
            self.log("note", "gives up a silent node", address)
            self._members[address].missed, self._outdated = self._period, True

    def _replan(self) -> None:
        first = self._plans_left == _MOST_PLANS
        self._outdated, self._planning = False, True
        self._plans_left -= 1
        plan, row = self._solve()
        self.solves.emit(row)
        self.schedule(row.sensor_time, self._adopt, plan)
        if row.late:
            _warn(
                "the base station needs more than half a period for a plan, so the nodes get it in a later one; "
                "use a faster station (*.station[0].mcu.scale) or a shorter search (**.controller.patience)"
            )
        if row.late or not self._has_time(row.sensor_time):
            if first:
                self._publish()
            return
        for _ in range(min(self._copies, _MOST_COPIES) if self.routing.shared_medium else self._copies):
            self.send(Wait(plan.number, row.sensor_time), group=GROUP)
        self.schedule(row.sensor_time, self._publish)

    def _has_time(self, planning: float) -> bool:
        """Whether the nodes could still take their orders in this period."""
        return self.now + planning + 1.5 * self.exchange_time <= (self._period + 1) * self.place.period

    def _solve(self) -> tuple[_Plan, SolveRow]:
        started, addresses, level = time.perf_counter(), self._present(), self._demand.required
        members = [self._members[address] for address in addresses]
        cover = cover_of(self._demand, [each.info for each in members], [each.sight for each in members])
        supply = Supply(*np.array([(each.purse.duties, each.purse.upkeep) for each in members]).T)
        start = self._old_schedule(addresses)
        built = time.perf_counter()
        patience = self.patience if start is None else self.patience // _HASTE
        life = plan_life(cover, supply, level, self.rng(), patience=patience, longest=LONGEST_PLAN, start=start)
        ended, nonzeros = time.perf_counter(), math.ceil(life.work / _ENTRIES_PER_NONZERO)
        seconds = self.mcu.sensor_time(nonzeros, ended - started)
        columns = (frozenset((self._period + np.flatnonzero(column)).tolist()) for column in life.active.T)
        duties, periods = (
            dict(zip(addresses, columns, strict=True)),
            range(self._period, self._period + len(life.active)),
        )
        return _Plan(self._plan.number + 1, duties, periods, self._period + life.held), SolveRow(
            period=self._period,
            leader=self.place.address,
            subregion=self.place.subregion,
            solver=type(self).__name__,
            sensors=len(members),
            nonzeros=nonzeros,
            rows=len(self._demand),
            objective=life.held,
            late=seconds >= self.place.period / 2,
            build_time=built - started,
            solve_time=ended - built,
            wall_time=ended - started,
            sensor_time=seconds,
        )

    def _old_schedule(self, addresses: list[int]) -> Bools | None:
        """What is left of the periods that hold the target, or None if it is better to start afresh."""
        old = self._plan
        newcomers = sum(address not in old.duties for address in addresses)
        if self._period not in old.periods or newcomers > _MOST_NEWCOMERS * len(addresses):
            return None
        periods = range(self._period, old.declines)
        cells = [period in old.duties.get(address, ()) for period in periods for address in addresses]
        return np.array(cells, dtype=bool).reshape(len(periods), len(addresses))

    def _adopt(self, plan: _Plan) -> None:
        self._plan, self._planning = plan, False
        for address, member in self._members.items():
            member.planned = plan.duties.get(address)

    def _publish(self) -> None:
        for member in self._members.values():
            member.brief(self._plan.number, self._period, self._suspects_all)
        self._suspects_all = False
        self._chase(lambda member: member.orders(self._period), self.now + _ORDERS * self.exchange_time)
        self.schedule(_ORDERS * self.exchange_time, self._check_orders)

    def _check_orders(self) -> None:
        """A sleeper that has crashed is found only when it is given a duty. Another must then take that duty."""
        silent = [each for each in self._present() if not self._members[each].confirmed]
        needed = [each for each in silent if self._period in (self._members[each].told or ())]
        if needed and self._plans_left and not self._planning and self._has_time(0):
            self._give_up([each for each in silent if self._members[each].heard < self._period])
            if self._outdated and self._present():
                self._replan()


def _warn(message: str) -> None:
    warnings.warn(message, PecnetWarning, stacklevel=1)
