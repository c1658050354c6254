"""Three nodes on a line, in one subregion, with every joule worked out from the model's constants.

    A (1, 3)      B (6, 3)      C (11.5, 3)        field: 12 m x 6 m

A and C are 10.5 m apart, out of range, so B relays. B has the most neighbours, and leads.
"""

import numpy as np
import pytest

POSITIONS = [(1, 3), (6, 3), (11.5, 3)]
LISTENING, COMPUTATION, ACTIVE, SLEEP = 20.05e-3, 26.83e-3, 9.72e-3, 0.02e-3
INFO, ORDER = 112 / 2 * 0.515e-3, 16 / 2 * 0.515e-3
ORDER_ON_AIR = 16 / 250e3
# Inside the field lie four arcs: A's and C's in B's disk, and B's in A's and in C's. Each has two sensors and two
# constraints, and each constraint a slack variable.
NONZEROS = 4 * 2 * (2 + 1)
SOLVE = NONZEROS * 3e-6 * 2944.2
EXCHANGES = 2.0  # seconds in COMMUNICATION, which costs the packets and no more


def joules(solve):
    """By node, then by term: communication, listening, computation, active, sleep."""
    a_waits, c_waits = solve + ORDER_ON_AIR, solve + 2 * ORDER_ON_AIR
    return np.array(
        [
            # A and C each send one INFO and receive two. B sends its own, and receives and relays the other two.
            [3 * INFO + ORDER, a_waits * LISTENING, 0, 0, (3600 - EXCHANGES - a_waits) * SLEEP],
            [5 * INFO + 2 * ORDER, 0, solve * COMPUTATION, (3600 - EXCHANGES - solve) * ACTIVE, 0],
            [3 * INFO + ORDER, c_waits * LISTENING, 0, 0, (3600 - EXCHANGES - c_waits) * SLEEP],
        ]
    )


@pytest.fixture
def trace(simulate):
    return simulate(POSITIONS, periods=2)


def test_every_joule(trace):
    periods = [joules(SOLVE), joules(0)]  # the second period reuses the cover
    for column, term in enumerate(["communication", "listening", "computation", "active", "sleep"]):
        assert trace[f"periods/energy/{term}"] == pytest.approx([each[:, column].sum() for each in periods], abs=1e-9)
    used = np.cumsum([each.sum(axis=1) for each in periods], axis=0)
    assert trace["periods/residual_energy"] == pytest.approx(600 - used, abs=1e-9)


def test_the_middle_node_leads_solves_once_and_alone_stays_active(trace):
    assert trace["periods/leader"].tolist() == trace["periods/active"].tolist() == [[False, True, False]] * 2
    solves = trace.table("solves", ["period", "leader", "rows", "nonzeros", "objective", "sensor_time"])
    assert [column.item() for column in solves.values()] == pytest.approx([0, 1, 4, NONZEROS, 0, SOLVE])


def test_packets_are_counted_by_hop(trace):
    packets = trace.table("packets", ["period", "type", "sent", "received", "lost", "bits"])
    first = [row[1:] for row in zip(*packets.values(), strict=True) if row[0] == 0]
    assert first == [("Info", 5, 6, 0, 5 * 112), ("ActiveSleep", 2, 2, 0, 2 * 16)]


def test_the_statuses_follow_the_algorithm(trace):
    events = trace.table("events")

    def statuses(node):
        return events["what"][(events["kind"] == "status") & (events["node"] == node) & (events["period"] == 0)]

    assert list(statuses(0)) == ["COMMUNICATION", "LISTENING", "COMMUNICATION", "SLEEP"]
    assert list(statuses(1)) == ["COMMUNICATION", "COMPUTATION", "COMMUNICATION", "ACTIVE"]


def test_overhearing_is_paid_only_when_switched_on(simulate):
    trace = simulate(POSITIONS, overhearing=True)
    # B's two relays and its first order reach the end node they are not meant for; so does its second order.
    assert trace["periods/energy/communication"][0] == pytest.approx(joules(SOLVE)[:, 0].sum() + 2 * INFO + 2 * ORDER)


def test_measured_mode_scales_the_wall_time(simulate):
    trace = simulate(POSITIONS, mode="measured", scale=100)
    seconds = trace["solves/sensor_time"].item()
    assert seconds == pytest.approx(100 * trace["solves/wall_time"].item())
    assert trace["periods/energy/computation"][0] == pytest.approx(seconds * COMPUTATION, abs=1e-9)
    assert not trace.attrs["repeatable"]
