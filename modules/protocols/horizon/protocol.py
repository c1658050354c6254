"""Horizon: a base station plans each node's whole life. This is the nodes' half."""

from collections.abc import Callable

from pecnet.kernel import Packet, Timer, on, param

from ...energy.power import Status
from ...station import StationProtocol
from .budget import Account, Purse
from .packets import GROUP, MOST_ATTEMPTS, SPREAD, Ack, Alive, Amend, Budget, Call, Confirm, Enrol, Schedule, Wait
from .planner import HorizonPlanner
from .sight import Sight

# All nodes check their budgets in the same periods, so that one new plan serves them all.
_FIRST_AUDITS, _AUDIT_INTERVAL = (2, 8), 16
_NOTICE = 4  # periods; a nearer duty that a node cannot afford does not wait for an audit


class Horizon(StationProtocol):
    """Each node follows a schedule for its whole life, which a base station plans and, after a failure, mends."""

    attempts: int = param(10, "A packet is sent until acknowledged, at most so often", min=1, max=MOST_ATTEMPTS)
    reserve: float | None = param(
        None,
        "Energy kept out of the plan for packets and listening; by default what they are measured to cost",
        unit="J",
        min=0,
    )
    controller = HorizonPlanner
    needs_fixed_nodes = "it plans the whole life for the positions at which the nodes enrol"
    agreed = ("exchange_time", "attempts")
    plans_with_disks = False
    frames_per_node = 10.0  # the whole network's packets and their answers pass through the station's neighbourhood

    def setup(self) -> None:
        super().setup()
        self.routing.join(GROUP)
        self.planned_k = self.place.demand.k
        active, sleep = self.power.active * self.place.period, self.power.sleep * self.place.period
        self._account = Account(active, sleep, self.energy_threshold, self.reserve)
        #: The joules used by the start of this period, if it is one to learn from.
        self._used: float | None = None
        #: What the station takes the node to have; None if it is not known to know.
        self._credit: Purse | None = None
        #: The periods in which the node is to be active; None until it is told.
        self._duties: set[int] | None = None
        self._plan = self._awaited = -1
        self._enrolled = self._lossy = self._asking = self._decided = self._replanned = False
        self._retry: Timer | None = None
        self._next_step: Timer | None = None
        self.power.stopped.subscribe(self._lose_touch)

    def begin_period(self) -> None:
        self._close_account()
        self._asking = self._decided = self._replanned = False
        self._talk()  # on duty or not: any node may be a relay, or be given a new schedule
        self._next_step = self.after(2 * self.exchange_time, self._obey)
        if self._budget_is_news():
            self._credit = None
            self._open_with(self._offer if self._enrolled else self._enrol)
        elif self._on_duty:
            self._open_with(self._answer)

    @property
    def _on_duty(self) -> bool:
        return self.period_number in (self._duties or ())

    def _talk(self) -> None:
        self.power.enter(Status.COMMUNICATION, sensor=self._on_duty or None)

    def _close_account(self) -> None:
        used, sensed = sum(self.battery.ledger()), self.power.status is Status.ACTIVE
        if self._used is not None:
            self._account.note(used - self._used, sensed, self._replanned)
        self._used = None if self._duties is None else used  # enrolling is paid for once
        if self._credit is not None:
            self._credit = self._credit.after(sensed)

    def _budget_is_news(self) -> bool:
        if self._duties is None or self._credit is None:
            return True
        now, energy = self.period_number, self.battery.residual_energy
        steps = [period - now for period in self._duties if period >= now]
        audit = now in _FIRST_AUDITS or now % _AUDIT_INTERVAL == 0
        if (audit or not steps) and self._account.offered(energy).spare(steps) >= self._credit.spare(steps) + 1:
            return True
        purse = self._account.expected(energy)
        pressing = audit or purse.spare(steps) < -1
        return not purse.affords([step for step in steps if pressing or step < _NOTICE])

    def _lose_touch(self, _: object) -> None:
        self._credit = self._used = None

    def _open_with(self, say: Callable[[int], None]) -> None:
        self._asking = True
        if self.routing.shared_medium:
            self._retry = self.after(SPREAD * self.exchange_time * self.rng().random(), say, 0)
        else:
            say(0)

    def _enrol(self, attempt: int) -> None:
        self._insist(Enrol(self.info(), Sight.of(self.sensor), self._budget(attempt)), self._enrol, attempt)

    def _offer(self, attempt: int) -> None:
        self._insist(self._budget(attempt), self._offer, attempt)

    def _budget(self, attempt: int) -> Budget:
        self._offered = self._account.offered(self.battery.residual_energy)
        return Budget(self.address, self._offered.duties, self._offered.upkeep, attempt)

    def _answer(self, attempt: int) -> None:
        if self._lossy:
            self._insist(Alive(self.address, min(attempt + 1, MOST_ATTEMPTS - 1)), self._answer, attempt)
        else:  # until a packet is lost, the station's silence is answer enough
            self._asking = False
            self._tell(Alive(self.address, 0))

    def _insist(self, packet: Packet, again: Callable[[int], None], attempt: int) -> None:
        self._lossy |= attempt > 0
        self._tell(packet)
        pause = self.exchange_time / self.attempts
        if self.routing.shared_medium:
            pause *= self.rng().uniform(0.5, 1)
        if attempt + 1 < self.attempts and self._in_roll_call(pause):
            self._retry = self.after(pause, again, attempt + 1)

    def _in_roll_call(self, seconds_ahead: float) -> bool:
        return self.now + seconds_ahead < self.period_number * self.place.period + self.exchange_time

    def _tell(self, packet: Packet) -> None:
        if self.power.radio.on:
            self.send(packet, self.station, group=GROUP, spread=0)

    @on(Ack)
    def _be_answered(self, _: Ack) -> None:
        self.cancel(self._retry)
        if self._asking and self._credit is None:
            self._credit = self._offered
        self._enrolled, self._asking = True, False

    @on(Call)
    def _be_called(self, _: Call) -> None:
        self._lossy = True
        if not self._asking:
            self._asking = True
            (self._offer if self._credit is None else self._answer)(0)

    @on(Wait)
    def _wait(self, packet: Wait) -> None:
        if packet.plan > self._awaited and not self._decided:
            self._awaited, self._replanned = packet.plan, True
            self.cancel(self._next_step)
            self.power.enter(Status.LISTENING, "the station is planning")
            self._next_step = self.after(packet.seconds, self._expect_orders)

    def _expect_orders(self) -> None:
        self._talk()
        self._next_step = self.after(self.exchange_time, self._obey)

    @on(Schedule)
    def _take_schedule(self, packet: Schedule) -> None:
        self._take(packet.plan, {self.period_number + step for step, active in enumerate(packet.active) if active})

    @on(Amend)
    def _take_amendment(self, packet: Amend) -> None:
        steps = {period - self.period_number for period in self._duties or ()} - packet.dropped | packet.added
        self._take(packet.plan, {self.period_number + step for step in steps if step >= 0})

    def _take(self, plan: int, duties: set[int]) -> None:
        if plan < self._plan:
            return
        was_on_duty, self._plan, self._duties, self._enrolled = self._on_duty, plan, duties, True
        self._tell(Confirm(self.address, plan))
        if self._decided:  # something else kept the radio on
            self._obey()
        elif self._on_duty != was_on_duty and self.power.status is Status.COMMUNICATION:
            self._talk()

    def _obey(self) -> None:
        self._decided = True
        if self._duties is None:
            self.power.enter(Status.ACTIVE, "no schedule")
        else:
            self.power.enter(Status.ACTIVE if self._on_duty else Status.SLEEP, "its schedule")
