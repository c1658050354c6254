"""Seam's period: tell what stands, mend, and in one period of a round choose the next cover."""

import numpy as np

from pecnet.coverage.samples import priced_program
from pecnet.kernel import on

from ...energy.power import Status
from ..leader import Orders, Plan, Subregion
from .districts import ROUND, turn
from .mending import MendingProtocol
from .packets import Census, Cover, Proposal
from .updates import was_active, wear_of

#: Sensors do not move, so the census is repeated only once, against loss.
_CENSUS_PERIODS = (0, 10)


class Seam(MendingProtocol):
    """Leaders take turns to buy what their neighbours leave uncovered, and together keep the required coverage."""

    needs_fixed_nodes = "it tells positions and takes its census only once"
    effort = 1.8  # as benchmarks/billing.py measures it

    def setup(self) -> None:
        super().setup()
        if self.timeout <= 2 * self.exchange_time:
            self.reject("decision_timeout", f"must be more than two exchanges, {2 * self.exchange_time:g}s")
        self._turn = turn(self.place.subregions, self.place.subregion)
        self._proposal: Proposal | None = None
        self._proposed_for = -1
        self._chosen_among: set[int] = set()
        self._discount = 0.0

    def longest_exchange(self) -> float:
        return self.place.period / 8

    def begin_period(self) -> None:
        super().begin_period()
        if self._proposed_for != self.period_number:
            self._proposal = None
        elif self._proposal is not None:
            self.send(self._proposal, group=self.place.subregion)

    @on(Proposal)
    def _hear_proposal(self, proposal: Proposal) -> None:
        self._proposal = proposal

    # What stands.

    def lead(self) -> None:
        """Tell the districts what has changed here, and hear what has changed elsewhere."""
        place, period, proposal = self.place, self.period_number, self._proposal
        able = [info for _, info in sorted(self.heard.items()) if wear_of(info) < 1]
        active = [info for info in able if (info.sender in proposal.active if proposal else was_active(info))]
        self.standing = {info.sender for info in active}
        if self.tell_neighbours and (self.scarcity_weight or self.ample_density) and period in _CENSUS_PERIODS:
            self.tell(Census.of(place, self.introduced.values()))
        brief = bool(active) and len(active) == len(able)
        changed = sorted(map(self.disk, active)) != sorted(self.board.cover_of(place.subregion, period))
        alarm = self.misses_a_member()
        if changed or brief or alarm or proposal or (period and (period - 1) % ROUND == self._turn):
            cover = Cover.of(place, active, brief, alarm, proposal.discount if proposal else None)
            self.tell(cover)
            self._hear_cover(cover)
        self.after(self.exchange_time, self.mend)

    @on(Census)
    def _hear_census(self, census: Census) -> None:
        self.board.note_census(census)

    @on(Cover)
    def _hear_cover(self, cover: Cover) -> None:
        self.board.note_cover(cover, self.period_number)

    # The next cover.

    def announce(self, plan: Plan) -> None:
        if self.routing.shared_medium:
            super().announce(plan)
        else:  # one packet for all costs about as many bits as one for each, and far fewer frames
            self.power.enter(Status.COMMUNICATION)
            orders = Orders((tuple(sorted(plan[0])),), self.active_sleep_size * (1 + len(plan[0])))
            self.send(orders, group=self.place.subregion)
            self._accept((self.address in plan[0],))
        reused = self.reuse_cover and self._chosen_among == set(self.heard)
        if self.period_number % ROUND == self._turn and not reused:
            self.after(self.exchange_time, self._choose)  # once all obey, so that nobody waits for it

    def _choose(self) -> None:
        self._chosen_among, self._discount = set(self.heard), self.board.discount
        time_left = min(self.timeout, (self.period_number + 1) * self.place.period - self.now)
        plan, seconds = self.paid(self._next_cover, time_left)
        self.compute(seconds, self._propose, (plan, self.power.status))

    def _next_cover(self) -> Plan:
        self._discount = self.next_discount()
        return self.plan(self._subregion())

    def _propose(self, outcome: tuple[Plan | None, Status]) -> None:
        plan, status = outcome
        if plan is not None:
            self._proposal, self._proposed_for = Proposal.of(plan[0], self._discount), self.period_number + 1
        self.power.enter(status, "the next cover is chosen")

    def decide(self, subregion: Subregion) -> set[int]:
        """The members that are to be active from the next period on."""
        survey, ground, k = self.survey, self.survey.ground, self.place.demand.k
        able = [info for info in subregion.members if wear_of(info) < 1]
        reach = survey.reach([self.disk(info) for info in able])
        rows = np.flatnonzero(ground.sampled & reach.any(axis=1))
        if not len(rows):
            return set()
        depth = survey.depth(self.board.on(self.period_number, but=self.place.subregion))
        worth = len(ground.sampled) / np.count_nonzero(ground.sampled) / ground.to_a_disk
        prices = self.prices(able, self._discount, self.period_number + 1)
        offer = priced_program(reach[rows], np.maximum(k - depth[rows], 0), worth, prices)
        if offer is None:
            return set()
        (cover,) = self._solve(offer.program, offer.nonzeros).active
        return {able[each].sender for each in offer.sensors(cover)}
