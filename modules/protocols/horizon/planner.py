"""Horizon: the base station's half."""

import math
import time
import warnings

import attrs
import numpy as np

from pecnet import limits
from pecnet.coverage.arrays import Bools
from pecnet.coverage.planner import Supply, disk_matrix, plan_life, sample_points
from pecnet.errors import PecnetWarning
from pecnet.kernel import on, param, signal, uses

from ...radio.transceiver import Transceiver
from ...station import Controller
from ..base import Info
from ..solving import SolveRow
from .packets import GROUP, LONGEST_PLAN, MOST_ATTEMPTS, Ack, Alive, Enrol, Schedule, Wait

#: The search reads this many entries in the time that the MCU's model gives to one non-zero.
_ENTRIES_PER_NONZERO = 1000
#: With a larger share of nodes that the old plan does not have, mending it is not worth while.
_MOST_NEWCOMERS = 0.25
#: Mending may happen in every period, so it gives up this many times sooner.
_HASTE = 8


@attrs.define
class _Member:
    """What the station believes of a node."""

    info: Info
    duties: float
    upkeep: float
    #: The periods of the schedule last sent to it.
    told: frozenset[int] | None = None
    confirmed: bool = False


@attrs.frozen
class _Plan:
    #: By address, the periods in which the node is active.
    duties: dict[int, frozenset[int]]
    periods: range
    #: The first period that falls short of the target.
    declines: int


class HorizonPlanner(Controller):
    """Horizon's base station. It plans when nodes enrol, and again when one fails to answer for its duty."""

    target_coverage: float = param(96.6, "The share of the sample points, in %, to keep covered", above=0, max=100)
    samples: int = param(300, "Sample points to a sensing disk of the usual range", min=1)
    patience: int = param(100, "Sweeps after which the search gives up on one more period", min=0)
    exchange_time: float = param("1s", "Taken from the nodes' protocol", above=0)
    attempts: int = param(10, "Taken from the nodes' protocol", min=1, max=MOST_ATTEMPTS)
    solves = signal("Each plan", row=SolveRow, table="solves")
    radio = uses(Transceiver)

    def setup(self) -> None:
        field, radius = self.place.field, self.place.usual_sensing_range
        disks = max(field.width / radius, 1) * max(field.height / radius, 1) / math.pi
        count = self.samples * max(disks, 1)
        limits.GRID_POINTS.check(count, self.where("samples"))
        self._points = sample_points(field, math.ceil(count))
        self.routing.join(GROUP)
        self._period = -1
        self._members: dict[int, _Member] = {}
        self._heard: set[int] = set()
        self._plan = _Plan({}, range(0), 0)
        self._outdated = self._planning = False
        self._nodes_leave = 0.0
        #: The most attempts that a node has needed: a broadcast, which nobody acknowledges, is sent as often.
        self._copies = 1

    def start(self) -> None:
        self.schedule(0, self._open_period, priority=-1)

    def _open_period(self) -> None:
        for member in self._members.values():
            member.duties -= member.upkeep + (self._period in (member.told or ()))
        self._period += 1
        self._heard.clear()
        self.schedule(self.exchange_time, self._review)
        self.schedule_at((self._period + 1) * self.place.period, self._open_period, priority=-1)

    @on(Enrol)
    def _enrol(self, packet: Enrol) -> None:
        address = packet.info.sender
        if address not in self._heard or address not in self._members:
            self._members[address] = _Member(packet.info, packet.duties, packet.upkeep)
            self._outdated |= not self._suits(packet)
        self._acknowledge(address, packet.attempt)

    def _suits(self, packet: Enrol) -> bool:
        """Whether the plan has the node, and asks no more than it can give."""
        planned = self._plan.duties.get(packet.info.sender)
        if planned is None:
            return False
        steps = [period - self._period for period in planned if period >= self._period]
        return not steps or len(steps) <= packet.duties - packet.upkeep * max(steps)

    @on(Alive)
    def _note_alive(self, packet: Alive) -> None:
        if packet.sender in self._members:  # one that was given up gets no answer, and so enrols again
            self._acknowledge(packet.sender, packet.attempt)

    def _acknowledge(self, address: int, attempt: int) -> None:
        if self.now > self._period * self.place.period + self.exchange_time:
            warnings.warn(
                "the base station's roll call is too short for its traffic, so it gives up live nodes; "
                "raise **.exchange_time",
                PecnetWarning,
                stacklevel=1,
            )
        self._heard.add(address)
        self._copies = max(self._copies, attempt + 1)
        self.send(Ack(address), address, group=GROUP)

    def _review(self) -> None:
        for address, member in list(self._members.items()):
            owes_answer = member.told is not None and (self._period in member.told or not member.confirmed)
            if owes_answer and address not in self._heard:
                self.log("note", "gives up a silent node", address)
                del self._members[address]
                self._outdated = True
        run_out = self._plan.periods and self._period not in self._plan.periods
        more_to_plan = run_out and any(member.duties >= 1 for member in self._members.values())
        if (self._outdated or more_to_plan) and self._members and not self._planning:
            self._replan()
        else:
            self._publish()

    def _replan(self) -> None:
        self._outdated, self._planning = False, True
        plan, row = self._solve()
        self.solves.emit(row)
        if row.late:
            warnings.warn(
                "the base station needs more than half a period for a plan, so the nodes get it in a later one; "
                "use a faster station (*.station[0].mcu.scale) or fewer samples (**.controller.samples)",
                PecnetWarning,
                stacklevel=1,
            )
            self.schedule(row.sensor_time, self._adopt, plan)
            self._publish()
        else:
            for _ in range(self._copies):
                self.send(Wait(row.sensor_time), group=GROUP)
            self.schedule(row.sensor_time, self._adopt, plan)
            self.schedule(row.sensor_time, self._publish)

    def _solve(self) -> tuple[_Plan, SolveRow]:
        started = time.perf_counter()
        addresses = sorted(self._members)
        members = [self._members[address] for address in addresses]
        positions = [(member.info.x, member.info.y) for member in members]
        covers = disk_matrix(self._points, positions, [member.info.sensing_range for member in members])
        supply = Supply(np.array([each.duties for each in members]), np.array([each.upkeep for each in members]))
        start = self._old_schedule(addresses)
        built = time.perf_counter()
        patience = self.patience if start is None else self.patience // _HASTE
        life = plan_life(
            covers, supply, self.target_coverage, self.rng(), patience=patience, longest=LONGEST_PLAN, start=start
        )
        ended, nonzeros = time.perf_counter(), math.ceil(life.work / _ENTRIES_PER_NONZERO)
        seconds = self.mcu.sensor_time(nonzeros, ended - started)
        duties = [frozenset((self._period + np.flatnonzero(column)).tolist()) for column in life.active.T]
        periods = range(self._period, self._period + len(life.active))
        plan = _Plan(dict(zip(addresses, duties, strict=True)), periods, self._period + life.held)
        return plan, SolveRow(
            period=self._period,
            leader=self.place.address,
            subregion=self.place.subregion,
            solver=type(self).__name__,
            sensors=len(members),
            nonzeros=nonzeros,
            rows=len(self._points),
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

    def _publish(self) -> None:
        """Send each node its schedule, unless it is known to have it."""
        for address, member in self._members.items():
            if address in self._plan.duties:
                ahead = frozenset(period for period in self._plan.duties[address] if period >= self._period)
                if member.told is None or ahead != {period for period in member.told if period >= self._period}:
                    member.told, member.confirmed = ahead, False
        self._nodes_leave = self.now + self.exchange_time
        self._send_schedules()

    def _send_schedules(self) -> None:
        bits = 0
        for address, member in self._members.items():
            if member.told is not None and not member.confirmed:
                periods = range(self._period, max(member.told, default=-1) + 1)
                schedule = Schedule(tuple([period in member.told for period in periods]))
                self.send(schedule, address, group=GROUP)
                bits += schedule.bits
        # The answers cannot come before the radio has got all this out.
        pause = bits / self.radio.bitrate + self.exchange_time / self.attempts
        if bits and self.now + pause < self._nodes_leave:
            self.schedule(pause, self._send_schedules)

    @on(Ack)
    def _note_confirmed(self, packet: Ack) -> None:
        if packet.node in self._members:
            self._members[packet.node].confirmed = True
