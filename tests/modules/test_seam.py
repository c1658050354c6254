"""Seam's turns, packets and prices. tests/modules/test_conformance.py runs it through loss and crashes."""

import itertools
import math

import numpy as np
import pytest

import pecnet
from pecnet.coverage.field import Field, Tiling
from pecnet.coverage.samples import cells_of, centres_near, holding, priced_program
from pecnet.deployment import Deployment
from pecnet.modules import Seam

BIT = 0.2575e-3
#: Two subregions side by side, with one sensor each, almost on the same spot.
TWINS = {"positions": [(12.4, 3), (12.6, 3)], "field": (25, 6), "protocol": "Seam"}
FLAT = {"wear_weight": 0, "scarcity_weight": 0, "ample_density": 0, "feedback": 0}


def active(trace):
    return [np.flatnonzero(row).tolist() for row in trace["periods/active"][:]]


def test_a_leader_does_not_cover_again_what_its_neighbour_told_it(simulate):
    assert active(simulate(**TWINS, periods=2, **FLAT)) == [[0], [0]]
    assert active(simulate(**TWINS, periods=2, **FLAT, tell_neighbours=False)) == [[0, 1], [0, 1]]
    assert active(simulate(**TWINS, periods=2, **FLAT, **{"*.channel.loss": 1})) == [[0, 1], [0, 1]]


def test_an_earlier_leader_relies_on_a_standing_sensor_until_it_crashes(simulate):
    script = {
        "*.node[0].failures.crash_at": "[0.5s]",
        "*.node[0].failures.downtime": "30min",
        "*.node[1].failures.crash_at": "[150min]",
    }
    assert active(simulate(**TWINS, periods=4, **FLAT, **script)) == [[1], [1], [], [0]]


def test_every_bit_is_paid_for(simulate):
    trace = simulate(**TWINS, periods=2, ample_density=0)
    census, empty_cover, disk = 1 + 17, 1 + 12 + 12, 17
    # Each packet has one sender and one receiver. A lone member sends no INFO, and the later leader's choice
    # concerns nobody. What is left: a census each way, the later one's standing cover and the earlier one's choice.
    first, second = 2 * census + 2 * empty_cover + disk, 2 * empty_cover + disk
    assert trace["periods/energy/communication"][:] == pytest.approx([2 * BIT * first, 2 * BIT * second])


@pytest.mark.parametrize(("short", "sizes"), [(True, (120, 32, 32)), (False, (120, 120, 120))])
def test_updates_replace_info_after_the_first_period(simulate, short, sizes):
    trace = simulate([(5, 3), (6, 3)], protocol="Seam", periods=3, short_updates=short)
    rest = (1 + 12 + 12) + 16  # a Cover with no disks, as no neighbour needs them, and one ActiveSleep
    assert trace["periods/energy/communication"][:] == pytest.approx([2 * BIT * (2 * info + rest) for info in sizes])


def test_a_node_that_missed_the_first_exchange_asks_for_what_it_missed(simulate):
    script = {"*.node[1].failures.crash_at": "[0s]", "*.node[1].failures.downtime": "30min"}
    trace = simulate([(6, 3), (6, 3)], protocol="Seam", periods=4, **script)
    assert trace["periods/leader"][:].sum(axis=1).tolist() == [1, 1, 1, 1]
    assert [len(each) for each in active(trace)] == [1, 1, 1, 1]


def test_a_later_leader_listens_for_as_long_as_the_earlier_one_computes(simulate):
    trace = simulate(**TWINS, **{"*.node[0].mcu.scale": 500_000})
    solve = trace["solves/sensor_time"][0]
    assert solve == pytest.approx(4 * 3e-6 * 500_000)  # one row, one sensor
    assert trace["periods/energy/listening"][0] == pytest.approx(20.05e-3 * solve, abs=1e-4)


def test_a_silent_neighbour_is_soon_no_longer_waited_for(simulate):
    trace = simulate([(20, 3)], field=(25, 6), protocol="Seam", periods=11, turn_time=10, energy=900)
    wait = 20.05e-3 * (1 + 2 * 10)
    assert trace["periods/energy/listening"][:] == pytest.approx([wait, wait, *[0] * 8, wait])


def test_wear_makes_equal_sensors_alternate(simulate):
    periods = active(simulate([(6, 3), (6, 3)], protocol="Seam", periods=6))
    assert all(sorted(a + b) == [0, 1] for a, b in zip(periods[::2], periods[1::2], strict=True))


def test_holes_lower_the_price_until_a_sensor_is_worth_it(simulate):
    # The sensor covers the whole of a field smaller than its disk, so it is worth 1, and the hole is 1.
    lone = {"positions": [(2, 2)], "field": (4, 4), "protocol": "Seam", "periods": 4, **FLAT, "price": math.exp(2.5)}
    assert active(simulate(**lone)) == [[]] * 4
    assert active(simulate(**lone | {"feedback": 1})) == [[], [], [], [0]]
    assert active(simulate(**lone | {"feedback": 1, "last_discount": 0.5, "final_price": 0.9})) == [[], [0], [0], [0]]


def test_a_sparse_network_has_lower_prices(simulate):
    # Worth 1, at a density of 1.
    lone = {"positions": [(2, 2)], "field": (4, 4), "protocol": "Seam", **FLAT, "price": 4}
    assert active(simulate(**lone | {"ample_density": 1.9})) == [[]]
    assert active(simulate(**lone | {"ample_density": 2.1})) == [[0]]


def test_a_scarce_sensor_is_spared(simulate):
    # Four sensors on one spot and one alone: the lone one's points have a plenty of about a half.
    five = {"positions": [(5, 5)] * 4 + [(15.5, 5)], "field": (20.5, 10), "protocol": "Seam", **FLAT, "price": 0.7}
    five |= {"*.subregion_columns": 1, "*.subregion_rows": 1, "communication_range": 20}
    assert 4 in active(simulate(**five))[0]
    ((only,),) = active(simulate(**five | {"scarcity_weight": 1}))
    assert only < 4


def test_no_sample_point_is_on_the_monitors_grids():
    deployment = Deployment.from_positions([(1, 1)], Field(0, 0, 50, 25))
    simulation = pecnet.build(None, protocol=Seam, topology=deployment, periods=1)
    simulation.run()
    points = centres_near(simulation.network.node[0].protocol._lattice, [(25, 12.5)], 50)
    assert len(points) > 1000
    assert np.abs(points * 4 - np.rint(points * 4)).min() > 0.01


def test_sample_points_measure_area_and_know_their_cell():
    field = Field(-10, 5, 40, 30)
    points, tiling = centres_near(Tiling(field, 400, 300), [(-10, 20)], 7), Tiling(field, 7, 3)
    assert holding(points, [(-10, 20)], 7).sum() * 0.01 == pytest.approx(math.pi * 49 / 2, rel=0.005)
    assert cells_of(tiling, points).tolist() == [tiling.index(x, y) for x, y in points]


@pytest.mark.parametrize("seed", range(30))
def test_the_priced_program_keeps_the_best_cover(seed):
    rng = np.random.default_rng(seed)
    members, worth, price = rng.random((25, 6)) < 0.3, rng.integers(0, 3, 25) * 1.0, rng.uniform(0, 4 + seed, 6)

    def cost(chosen):
        return worth[~members[:, chosen].any(axis=1)].sum() + price[chosen].sum()

    def subsets(count):
        return [np.array(flags) for flags in itertools.product([False, True], repeat=count)]

    chosen = []
    if offer := priced_program(members, worth, price):
        useful, program = offer
        chosen = useful[min(subsets(len(useful))[1:], key=program.objective)]
    assert cost(chosen) == pytest.approx(min(map(cost, subsets(6))))


def test_a_leader_back_from_an_outage_takes_its_neighbours_discount():
    deployment = Deployment.from_positions([(1, 3), (5, 3), (14.5, 3)], Field(0, 0, 25, 6))
    settings = {"*.node[2].failures.crash_at": "[0s]", "*.node[2].failures.downtime": "270min"}
    settings |= {"*.monitor.stop_coverage": 0, "**.price": 0.3, "**.ample_density": 0, "**.feedback": 20}
    simulation = pecnet.build(None, protocol="Seam", topology=deployment, settings=settings)
    stayed, returned = (simulation.network.node[k].protocol for k in (0, 2))
    simulation.advance(4.5 * 3600)
    before = stayed._discount
    simulation.advance(5.5 * 3600)
    assert before > 0.1
    assert min(stayed._discount, returned._discount) > before - 0.01  # the packets round it
