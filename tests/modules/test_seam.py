"""Seam's promise, packets and prices. tests/modules/test_conformance.py runs it through loss and crashes."""

import itertools
import math
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet.coverage.field import Field, Tiling
from pecnet.coverage.samples import cells_of, priced_program, thinned
from pecnet.modules import PeCO
from pecnet.modules.protocols.seam.districts import District, audiences, turn

BIT = 0.2575e-3
#: Two subregions side by side, with one sensor each, almost on the same spot. Either covers a third of the field.
TWINS = {"positions": [(12.4, 3), (12.6, 3)], "field": (25, 6), "protocol": "Seam", "*.required_coverage": 30}
#: Sensors that each cover the whole field.
TINY = {"field": (4, 4), "protocol": "Seam"}
FLAT = {"wear_weight": 0, "scarcity_weight": 0, "feedback": 0}


def active(trace):
    return [np.flatnonzero(row).tolist() for row in trace["periods/active"][:]]


def recount(trace, on, points, k=1):
    """The percentage of the points that k of these sensors reach."""
    centres = (trace["nodes/x"][:] + 1j * trace["nodes/y"][:])[on]
    return 100 * ((abs((points @ (1, 1j))[:, None] - centres) <= 5).sum(axis=1) >= k).mean()


GRID = np.array(list(itertools.product(range(26), [*range(13), 12.5])))


@pytest.mark.parametrize(
    ("required", "k", "overhearing"), [(80, 1, False), (95, 1, True), (99, 1, False), (90, 2, False)]
)
def test_the_requirement_is_met_for_as_long_as_the_sensors_can_meet_it(small, required, k, overhearing):
    demand = {"*.required_coverage": required, "*.monitor.k": k, "*.monitor.stop_coverage": required}
    trace = small("Seam", nodes=60, seed=3, initial_energy=200, overhearing=overhearing, **demand)
    covered = [recount(trace, row, GRID, k) for row in trace["periods/active"][:]]
    assert len(covered) > 5
    assert min(covered[:-1]) >= required > covered[-1]
    # In the last period, all those with a few joules beyond the threshold would not have been enough either.
    assert recount(trace, trace["periods/residual_energy"][-2] > 42, GRID, k) < required


def test_a_lower_requirement_takes_fewer_sensors(small):
    counts = [small("Seam", 8, **{"*.required_coverage": each})["periods/active"][4:].sum() for each in (60, 85, 98)]
    assert counts[0] < counts[1] < counts[2]


def test_only_targets_are_covered(simulate, tmp_path):
    (tmp_path / "targets.csv").write_text("x,y\n1,1\n24,5\n")
    targets = {"*.monitor.targets": str(tmp_path / "targets.csv"), "*.required_coverage": 100}
    assert active(simulate([(3, 3), (12, 3), (21, 3)], (25, 6), 3, "Seam", **targets)) == [[0, 2]] * 3


def test_only_the_inside_of_a_boundary_is_covered(small):
    trace = small("Seam", 7, **{"*.topology.boundary": "POLYGON((0 0, 25 0, 0 12.5, 0 0))"})
    inside = GRID[GRID[:, 0] + 2 * GRID[:, 1] <= 25]
    assert min(recount(trace, row, inside) for row in trace["periods/active"][:]) >= 95
    assert recount(trace, trace["periods/active"][-1], GRID) < 90


def test_districts_count_on_each_others_sensors(small):
    alone, apart = small("Seam", 8, tell_neighbours=False), small("Seam", 8, district_size=1)
    assert apart["periods/coverage"][:].min() >= 95
    assert apart["periods/active"][4:].sum() < alone["periods/active"][4:].sum()


def test_a_leader_does_not_cover_again_what_its_neighbour_told_it(simulate):
    assert len(active(simulate(**TWINS, periods=4, **FLAT))[-1]) == 1
    assert active(simulate(**TWINS, periods=4, **FLAT, tell_neighbours=False))[-1] == [0, 1]
    assert active(simulate(**TWINS, periods=4, **FLAT, **{"*.channel.loss": 1}))[-1] == [0, 1]


def test_a_subregion_that_dies_unheard_is_not_relied_on(simulate):
    (first,) = active(simulate(**TWINS, periods=4, **FLAT))[-1]
    script = {f"*.node[{first}].failures.crash_at": "[270min]"}
    assert active(simulate(**TWINS, periods=6, **FLAT, **script))[3:] == [[first], [], [1 - first]]


def test_a_crash_makes_the_district_keep_a_margin(small):
    loose = {"*.required_coverage": 80}
    calm = small("Seam", 10, **loose)
    sleeper = np.flatnonzero(~calm["periods/active"][:].any(axis=0))[0]
    shaken = small("Seam", 10, **loose, **{f"*.node[{sleeper}].failures.crash_at": "[330min]"})
    assert shaken["periods/coverage"][6:].min() > max(90, calm["periods/coverage"][6:].max())


def test_a_sensor_that_would_run_flat_is_left_asleep(simulate):
    # At the second period's start it has more than the threshold, but less than that period's 35 J.
    trace = simulate([(2, 2)], **TINY, periods=2, energy=60, energy_threshold=0)
    assert active(trace) == [[0], []]
    assert trace["periods/residual_energy"][-1] > 20


@pytest.mark.parametrize(("short", "later"), [(True, 32), (False, 120)])
def test_every_bit_is_paid_for(simulate, short, later):
    trace = simulate([(2, 2), (2, 3)], **TINY, periods=3, short_updates=short)
    census, patch, proposal, cover, orders = 1 + 2 * 17, 1 + 25 + 17, 16 + 16, 1 + 25 + 3 + 16, 16 + 16
    bits = np.array([2 * 120 + census + patch + orders, 2 * later + proposal + cover + orders, 2 * later + orders])
    assert trace["periods/energy/communication"][:] == pytest.approx(2 * BIT * bits)  # a sender and a receiver


def test_a_node_that_missed_the_first_exchange_asks_for_what_it_missed(simulate):
    script = {"*.node[1].failures.crash_at": "[0s]", "*.node[1].failures.downtime": "30min"}
    trace = simulate([(2, 2), (2, 2)], **TINY, periods=4, **script)
    assert trace["periods/leader"][:].sum(axis=1).tolist() == [1, 1, 1, 1]
    assert [len(each) for each in active(trace)] == [1, 1, 1, 1]


def test_the_whole_program_is_paid_for_and_nobody_waits_for_it(simulate):
    trace = simulate([(2, 2), (2, 3)], **TINY, periods=7)
    solves = trace.table("solves", ["period", "rows", "sensor_time"])
    look, solve = (
        3e-6 * 2944.2 * round(1.8 * nonzeros) for nonzeros in (2 * 2, 2 * (25 * 2 + 25))
    )  # 25 points in both disks
    assert solves["period"][solves["rows"] > 0].tolist() == [0, 6]
    assert solves["sensor_time"][solves["period"] == 6] == pytest.approx([look, solve])
    assert trace["periods/energy/computation"][6] == pytest.approx(26.83e-3 * (look + solve))
    assert trace["periods/energy/listening"][6] == pytest.approx(20.05e-3 * (1 + look), abs=2e-5)


def test_measured_mode_times_the_geometry_too(simulate, monkeypatch):
    clock, program = itertools.count(0.0, 1e-6), PeCO.program

    def slow_program(self, subregion):
        nonlocal clock
        clock = itertools.count(next(clock) + 0.25, 1e-6)
        return program(self, subregion)

    monkeypatch.setattr(PeCO, "program", slow_program)
    monkeypatch.setattr(time, "perf_counter", lambda: next(clock))
    trace = simulate([(2, 2), (2, 3)], mode="measured", scale=100)
    assert trace["solves/sensor_time"].item() >= 25 - 0.01


def test_wear_makes_equal_sensors_alternate(simulate):
    periods = active(simulate([(2, 2), (2, 2)], **TINY, periods=14))
    assert periods[1] != periods[7]
    assert periods[1:13] == [periods[1]] * 6 + [periods[7]] * 6
    assert len(set(map(tuple, active(simulate([(2, 2), (2, 2)], **TINY, periods=14, **FLAT))[1:]))) == 1


def test_a_scarce_sensor_is_spared(simulate):
    # Four sensors on one spot, and one alone that covers a little more. One of the five is enough.
    five = {"positions": [(3, 5)] * 4 + [(15, 5)], "field": (20, 10), "protocol": "Seam", **FLAT, "periods": 2}
    five |= {"*.subregion_columns": 1, "*.subregion_rows": 1, "communication_range": 20}
    five |= {"*.required_coverage": 25, "price": 3.75}
    assert active(simulate(**five))[1] == [4]
    (only,) = active(simulate(**five | {"scarcity_weight": 1}))[1]
    assert only < 4


def test_a_sparse_network_has_lower_prices(simulate):
    # The second sensor adds just under one disk to a requirement that the first meets, at a density of 1.
    two = {"positions": [(5, 5), (15.5, 5)], "field": (21, 10), "protocol": "Seam", **FLAT, "periods": 2}
    two |= {"*.subregion_columns": 1, "*.subregion_rows": 1, "communication_range": 20}
    two |= {"*.required_coverage": 25, "price": 1}
    assert len(active(simulate(**two, ample_density=1.7))[1]) == 1
    assert len(active(simulate(**two, ample_density=2.3))[1]) == 2


def test_a_requirement_that_cannot_be_met_is_given_up(simulate):
    # The discount grows by 100 x 0.05^2 x (2^2 - 0.75^2) = 0.86 a round, so the second round passes 1.
    lone = {"positions": [(3, 3)], "protocol": "Seam", "periods": 9, "feedback": 100, "last_discount": 1}
    assert active(simulate(**lone, final_price=2)) == [[0]] * 7 + [[]] * 2
    assert active(simulate(**lone, final_price=0.1)) == [[0]] * 9


def test_a_requirement_that_is_only_just_met_is_never_given_up(simulate):
    lone = {"positions": [(3, 3)], "protocol": "Seam", "periods": 9, "feedback": 5000, "last_discount": 1}
    trace = simulate(**lone, final_price=2, **{"*.required_coverage": 59})
    assert 59 < trace["periods/coverage"][0] < 63
    assert active(trace) == [[0]] * 9


def test_it_keeps_the_requirement_on_a_shared_medium(small):
    radio = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420", "**.mac.typename": "Csma"}
    trace = small("Seam", 8, energy_threshold=42, **radio)
    assert trace["periods/coverage"][:].min() >= 95
    assert trace["periods/active"][4:].mean() < 0.3


def test_a_timeout_with_no_room_to_mend_is_refused(simulate):
    with pytest.raises(pecnet.InputError, match="more than two exchanges"):
        simulate([(2, 2)], **TINY, decision_timeout=2)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(1, 11), st.integers(1, 7), st.integers(1, 5))
def test_districts_tile_the_field_and_hear_all_that_touches_them(columns, rows, size):
    tiling = Tiling(Field(0, 0, 1, 1), columns, rows)
    cells = range(len(tiling))
    home = [District.of(tiling, cell, size) for cell in cells]
    assert sorted(cell for each in set(home) for cell in each.subregions()) == list(cells)
    assert len(set(home)) == math.ceil(columns / size) * math.ceil(rows / size)
    assert all(cell in home[cell] and max(len(home[cell].rows), len(home[cell].columns)) <= size for cell in cells)
    for a, b in itertools.permutations(cells, 2):
        if abs(a % columns - b % columns) <= 1 and abs(a // columns - b // columns) <= 1:
            assert turn(tiling, a) != turn(tiling, b)
            assert audiences(home[a], size)[a] in audiences(home[b], size).values()


def test_points_know_their_cell_and_thin_evenly():
    tiling, points = Tiling(Field(-10, 5, 40, 30), 7, 3), np.random.default_rng(0).uniform(-20, 50, (300, 2))
    assert cells_of(tiling, points).tolist() == [tiling.index(x, y) for x, y in points]
    kept = thinned(100 * 100, 0.1).reshape(100, 100)
    assert abs(kept.reshape(5, 20, 5, 20).mean(axis=(1, 3)) - 0.1).max() < 0.02


@pytest.mark.parametrize("seed", range(30))
def test_the_priced_program_keeps_the_best_cover(seed):
    rng = np.random.default_rng(seed)
    members, lack, price = rng.random((25, 6)) < 0.3, rng.integers(0, 2 + seed % 3, 25), rng.uniform(0, 2 + seed, 6)

    def cost(chosen):
        return 1.5 * np.maximum(lack - members[:, chosen].sum(axis=1), 0).sum() + price[chosen].sum()

    def subsets(count):
        return [np.array(flags) for flags in itertools.product([False, True], repeat=count)]

    chosen = []
    if offer := priced_program(members, lack, 1.5, price):
        chosen = offer.sensors(min(subsets(offer.program.sensors)[1:], key=offer.program.objective))
    assert cost(chosen) == pytest.approx(min(map(cost, subsets(6))))
