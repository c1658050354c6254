"""Election, reuse, the threshold, failures and PeCO's options."""

import numpy as np
import pytest

from pecnet import PecnetWarning, RunError
from pecnet.coverage.program import CoveringProgram
from pecnet.modules import LeaderProtocol, Status

LINE = [(1, 3), (6, 3), (11.5, 3)]
CLIQUE = [(4, 2), (6, 4), (8, 2)]


def leaders(trace, period=0):
    return np.flatnonzero(trace["periods/leader"][period]).tolist()


def active(trace, period=0):
    return np.flatnonzero(trace["periods/active"][period]).tolist()


def test_the_leader_has_most_neighbours_then_most_energy_then_the_largest_index(simulate):
    rich = {"*.node[0].battery.initial_energy": 700}
    assert leaders(simulate(LINE, **rich)) == [1]
    assert leaders(simulate(CLIQUE, **rich)) == [0]
    assert leaders(simulate(CLIQUE)) == [2]


def test_a_subregion_cut_in_two_elects_two_leaders(simulate):
    assert leaders(simulate([(0, 3), (1, 3), (11.5, 3), (12, 3)])) == [1, 3]


def test_a_node_below_the_threshold_switches_off_for_good(simulate):
    trace = simulate([(6, 3)], energy=106, periods=9)  # 35 J a period: it starts the third with just under 36 J
    assert trace["periods/active"][:, 0].tolist() == [True, True, True, False]
    assert simulate([(6, 3)], energy=105.9, periods=9)["periods/active"][:, 0].tolist() == [True, True, False]
    assert trace.results["end"] == "no nodes"


def test_the_cover_is_reused_only_for_the_same_set_of_members(simulate):
    # Node 0 leaves as node 2 returns: as many members as before, but others.
    swap = {
        "*.node[2].failures.crash_at": "[0s]",
        "*.node[2].failures.recover_at": "[90min]",
        "*.node[0].failures.crash_at": "[90min]",
        "*.node[1].battery.initial_energy": 1000,
    }
    trace = simulate(CLIQUE, periods=4, **swap)
    assert [leaders(trace, period) for period in range(4)] == [[1]] * 4
    assert trace["solves/period"].tolist() == [0, 2]
    assert simulate(LINE, periods=3, reuse_cover=False)["solves/period"].tolist() == [0, 1, 2]


def test_a_crash_leaves_a_hole_for_one_period(simulate):
    trace = simulate(LINE, periods=3, **{"*.node[1].failures.crash_at": "[90min]"})
    assert [active(trace, period) for period in range(3)] == [[1], [], [0, 2]]
    assert trace["periods/status"][1, 1] == Status.CRASHED


def test_when_the_leader_dies_in_mid_decision_nodes_with_no_state_go_active(simulate):
    trace = simulate(LINE, decision_timeout=100, **{"*.node[1].failures.while_deciding": 1})
    assert active(trace) == [0, 2]
    assert trace["periods/energy/listening"][0] == pytest.approx(2 * 100 * 20.05e-3)


def test_without_orders_a_node_keeps_its_last_state(simulate):
    trace = simulate(LINE, periods=2, reuse_cover=False, **{"*.node[1].failures.crash_at": "[3601.1s]"})
    assert trace["periods/status"][1].tolist() == [Status.SLEEP, Status.CRASHED, Status.SLEEP]


def test_a_solve_that_outlasts_the_timeout_is_marked(simulate):
    with pytest.warns(PecnetWarning, match="could not finish"):
        trace = simulate(LINE, scale=1e9)
    assert (trace["solves/late"].tolist(), active(trace)) == ([True], [0, 1, 2])


def test_a_decision_must_name_members(simulate):
    class Wrong(LeaderProtocol):
        def decide(self, subregion):
            return [99]

    with pytest.raises(RunError, match=r"node\[1\].protocol failed at t = 1 s.*not 99"):
        simulate(LINE, protocol=Wrong)


def test_a_higher_level_covers_more_deeply(simulate):
    assert [len(active(simulate(CLIQUE, level=level, alpha=1, beta=0.01))) for level in (2, 3)] == [3, 3]
    assert len(active(simulate(CLIQUE, alpha=0, beta=1))) == 1


def test_a_zone_changes_only_the_subregions_inside_it(small):
    plain, heavy = small(periods=1), small(periods=1, alpha=1, beta=0.01)
    # No perimeter of a sensor on the right reaches x = 7 m, and a zone over the whole field is a change of weights.
    left = small(periods=1, zones="[[0m, 0m, 7m, 12.5m, 1, 0.01]]")
    right = plain["nodes/x"] > 12.5
    assert (left["periods/active"][0] == plain["periods/active"][0])[right].all()
    assert left["periods/active"].sum() > plain["periods/active"].sum()
    assert active(small(periods=1, zones="[[0m, 0m, 25m, 12.5m, 1, 0.01]]")) == active(heavy)


def test_the_readings_change_the_program(simulate):
    def program(**reading):
        return CoveringProgram.from_bytes(simulate(LINE, **reading)["solves/program"][0])

    # A's and C's circles are each cut twice by B's, and B's four times.
    assert (program().rows, program(drop_outside="nowhere").rows) == (4, 8)
    assert program(covers_own_perimeter=False).members.sum(axis=1).tolist() == [1] * 4


def test_one_planned_period_is_plain_peco(small):
    assert small(planned_periods=1).attrs["fingerprint"] == small().attrs["fingerprint"]


def test_one_exchange_and_one_solve_plan_several_periods(small):
    trace = small(planned_periods=4, periods=12, reuse_cover=False)
    assert set(trace["packets/period"]) == set(trace["solves/period"]) == {0, 4, 8}
    assert len(trace["solves/period"]) == 3 * 4
    assert trace["periods/active"].any(axis=1).all()


def test_no_sensor_is_planned_for_more_than_it_can_afford(simulate):
    # 110 J pay for three periods. B is the best cover, and the others take over without a new exchange.
    trace = simulate(LINE, planned_periods=5, periods=5, **{"*.node[1].battery.initial_energy": 110})
    assert trace["periods/active"][:, 1].tolist() == [True] * 3 + [False] * 2
    assert trace["periods/active"][3:].any(axis=1).all()
    assert trace["solves/period"].tolist() == [0]


def test_an_order_that_comes_before_a_members_own_election_is_obeyed(simulate):
    slow_member = {"*.node[0].protocol.exchange_time": "20s"}
    trace = simulate([(6, 3), (6, 3)], periods=2, **slow_member)
    assert trace["periods/active"][:].sum(axis=1).tolist() == [1, 1]
    assert trace["periods/energy/listening"][:].sum() == 0
