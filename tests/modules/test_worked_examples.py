"""Networks of one to three nodes, whose results are worked out from the model's constants."""

import pytest

BIT = 0.515e-3 / 2  # joules to send or to receive one
LISTENING, ACTIVE = 20.05e-3, 9.72e-3
LINE = [(1, 3), (6, 3), (11.5, 3)]  # the ends are out of range, and reach each other through the middle


def bits_sent(trace):
    packets = trace.table("packets", ["type", "bits"])
    return dict(zip(packets["type"], packets["bits"], strict=True))


def test_dilco_leaves_no_point_uncovered_to_save_overcoverage(simulate):
    # Of each node's 13 points, the other covers the centre, the 4 inner ones and the 3 that face it. So both
    # together cover 16 points twice, and one alone leaves 5 bare: cheaper, if a bare point weighed under 3.2.
    one_subregion = {"*.subregion_columns": 1, "*.subregion_rows": 1}
    trace = simulate([(10, 10), (11, 10)], field=(20, 20), protocol="DiLCO", **one_subregion)
    assert trace["periods/active"].tolist() == [[True, True]]
    assert trace["solves/objective"].item() == pytest.approx(16)


def test_the_live_nodes_are_cut_in_two_while_the_middle_one_is_down(simulate):
    down = {"*.node[1].failures.crash_at": "[90min]", "*.node[1].failures.recover_at": "[150min]"}
    assert simulate(LINE, periods=3, **down)["periods/live_connected"].tolist() == [True, False, True]


def test_only_live_neighbours_count_in_an_election(simulate):
    # While node 2 is down, the other two have a neighbour each, and the fuller battery wins.
    down = {"*.node[2].failures.crash_at": "[30min]", "*.node[2].failures.recover_at": "[90min]"}
    trace = simulate(LINE, periods=3, **down, **{"*.node[0].battery.initial_energy": 700})
    assert [row.nonzero()[0].tolist() for row in trace["periods/leader"]] == [[1], [0], [1]]


def test_desk_pays_for_listening_while_it_waits(simulate):
    trace = simulate([(6, 3)], protocol="DESK", random_slot=0)
    life = (600 - 112 * BIT) / (ACTIVE * 3600)  # the periods that it can sense, once its INFO is paid for
    assert trace["periods/energy/listening"][0] == pytest.approx(60 / life * LISTENING, abs=1e-9)
    assert trace["periods/energy/active"][0] == pytest.approx((3600 - 1 - 60 / life) * ACTIVE, abs=1e-9)


@pytest.mark.parametrize("fullest", [0, 1])
def test_desk_keeps_the_fuller_of_two_nodes_on_one_spot_active(simulate, fullest):
    trace = simulate([(6, 3)] * 2, protocol="DESK", **{f"*.node[{fullest}].battery.initial_energy": 700})
    assert trace["periods/active"][0].nonzero()[0].tolist() == [fullest]


def test_gaf_pays_for_a_whole_info(simulate):
    trace = simulate([(1, 1), (2, 1)], protocol="GAF")
    assert bits_sent(trace) == {"Info": 2 * 112}
    assert trace["periods/energy/communication"][0] == pytest.approx(4 * 112 * BIT, abs=1e-9)


def test_an_unusual_sensing_range_adds_16_bits_to_info(simulate):
    trace = simulate([(1, 1), (2, 1), (3, 1)], protocol="GAF", **{"*.node[2].sensor.sensing_range": "4m"})
    assert bits_sent(trace) == {"Info": 112 + 112 + 128}
    assert trace["periods/energy/communication"][0] == pytest.approx(3 * (112 + 112 + 128) * BIT, abs=1e-9)


def test_further_planned_periods_add_a_budget_to_info_and_a_bit_each_to_an_order(simulate):
    trace = simulate([(1, 3), (6, 3)], planned_periods=4)
    assert bits_sent(trace) == {"InfoWithBudget": 2 * (112 + 8), "ActiveSleep": 16 + 3}
    assert trace["periods/energy/communication"][0] == pytest.approx(2 * (2 * 120 + 19) * BIT, abs=1e-9)


@pytest.mark.parametrize(("energy", "senses"), [(36, True), (35.999, False)])
def test_a_node_with_exactly_the_threshold_takes_part(simulate, energy, senses):
    trace = simulate([(1, 3), (11.5, 3)], protocol="GAF", **{"*.node[0].battery.initial_energy": energy})
    assert trace["periods/active"].tolist() == [[senses, True]]
