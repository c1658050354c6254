"""Horizon: a base station plans each node's whole life. This is the nodes' half."""

from pecnet.kernel import Timer, on, param

from ...energy.power import Status
from ...station import StationProtocol
from .packets import GROUP, MOST_ATTEMPTS, Ack, Alive, Enrol, Schedule, Wait
from .planner import HorizonPlanner

#: After this many silent periods a node speaks up, in case the station has wrongly given it up.
_LONGEST_SILENCE = 16
_LEAST_COST = 1e-9  # joules; where sensing costs no more than sleep, only the upkeep limits a node


class Horizon(StationProtocol):
    """Each node follows a schedule for its whole life, which a base station plans and, after a failure, mends."""

    attempts: int = param(10, "A packet is sent until acknowledged, at most so often", min=1, max=MOST_ATTEMPTS)
    reserve: float = param("2J", "Energy that a node keeps out of the plan, for packets and listening", min=0)
    controller = HorizonPlanner
    needs_fixed_nodes = "it plans the whole life for the positions at which the nodes enrol"
    agreed = ("exchange_time", "attempts")

    def setup(self) -> None:
        super().setup()
        self.routing.join(GROUP)
        #: The periods in which the node is still to be active; None until it is told.
        self._duties: list[int] | None = None
        #: The last period in which the station answered; None if the station may have given the node up.
        self._answered: int | None = None
        self._waited = False
        self._retry: Timer | None = None
        self._decision: Timer | None = None
        self.power.stopped.subscribe(self._lose_touch)

    def begin_period(self) -> None:
        # All nodes wake, on duty or not: any may be a relay, or be given a new schedule.
        self.power.enter(Status.COMMUNICATION)
        self._waited = False
        self._decision = self.after(2 * self.exchange_time, self._obey)
        if self._duties is not None:
            self._duties = [period for period in self._duties if period >= self.period_number]
        if self._duties is None or self._answered is None or not self._affords(self._duties):
            self._enrol(0)
        elif self.period_number in self._duties or self.period_number - self._answered > _LONGEST_SILENCE:
            self._answer(0)

    def _supply(self, reserve: float) -> tuple[float, float]:
        """The active periods that the battery holds, and how many of them each period of sleep costs."""
        active, sleep = self.power.active * self.place.period, self.power.sleep * self.place.period
        cost = max(active - sleep, _LEAST_COST)
        # The last duty must start above the threshold, and be lived through.
        spare = self.battery.residual_energy - reserve - max(self.energy_threshold, active)
        return 1 + spare / cost, sleep / cost

    def _affords(self, periods: list[int]) -> bool:
        duties, upkeep = self._supply(reserve=0)
        return not periods or len(periods) <= duties - upkeep * (periods[-1] - self.period_number)

    def _enrol(self, attempt: int) -> None:
        self._call(Enrol(self.info(), *self._supply(self.reserve), attempt))

    def _answer(self, attempt: int) -> None:
        self._call(Alive(self.address, attempt))

    def _call(self, packet: Enrol | Alive) -> None:
        self._lose_touch()
        self.send(packet, self.station, group=GROUP)
        if packet.attempt + 1 < self.attempts:
            again = self._enrol if isinstance(packet, Enrol) else self._answer
            self._retry = self.after(self.exchange_time / self.attempts, again, packet.attempt + 1)

    def _lose_touch(self, _: object = None) -> None:
        self._answered = None

    @on(Ack)
    def _be_answered(self, _: Ack) -> None:
        self.cancel(self._retry)
        self._answered = self.period_number

    @on(Wait)
    def _wait(self, packet: Wait) -> None:
        if not self._waited:
            self._waited = True
            self.cancel(self._decision)
            self.power.enter(Status.LISTENING, "the station is planning")
            self.after(packet.seconds, self._expect_schedule)

    def _expect_schedule(self) -> None:
        self.power.enter(Status.COMMUNICATION)
        self.after(self.exchange_time, self._obey)

    @on(Schedule)
    def _take_schedule(self, packet: Schedule) -> None:
        self._duties = [self.period_number + step for step, active in enumerate(packet.active) if active]
        self.send(Ack(self.address), self.station, group=GROUP)

    def _obey(self) -> None:
        if self._duties is None:
            self.power.enter(Status.ACTIVE, "no schedule")
        else:
            self.power.enter(Status.ACTIVE if self.period_number in self._duties else Status.SLEEP, "its schedule")
