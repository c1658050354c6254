import functools
import itertools
import math
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from pecnet.coverage import bound
from pecnet.coverage.bound import affordable_periods, simple_bound, tight_bound
from pecnet.coverage.cover import ChanceCover
from pecnet.coverage.demand import Demand
from pecnet.coverage.field import Field
from pecnet.coverage.fractional import fractional_bound
from pecnet.coverage.grid import CoverageGrid


def good_sets(covers, level):
    subsets = map(np.array, itertools.product([False, True], repeat=len(covers)))
    return [subset for subset in subsets if 100 * covers[subset].any(axis=0).sum() >= level * covers.shape[1]]


def brute_force(covers, budgets, level):
    sets = good_sets(covers, level)

    @functools.cache
    def longest(left):
        return max((1 + longest(tuple(left - subset)) for subset in sets if (left - subset >= 0).all()), default=0)

    return longest(tuple(budgets))


@st.composite
def tiny_networks(draw):
    sensors, points = draw(st.integers(1, 5)), draw(st.integers(1, 10))
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    return rng.random((sensors, points)) < 0.55, rng.integers(0, 4, sensors), draw(st.sampled_from([30, 50, 80, 100]))


@settings(max_examples=40, deadline=None)
@given(tiny_networks())
def test_no_schedule_outlives_the_bounds(network):
    assert brute_force(*network) <= tight_bound(*network) <= simple_bound(*network)


@given(tiny_networks())
def test_the_simple_bound_is_its_definition(network):
    covers, budgets, level = network
    supply, need = budgets @ covers, math.ceil(level * covers.shape[1] / 100)
    assert simple_bound(*network) == max(t for t in range(budgets.sum() + 1) if np.minimum(supply, t).sum() >= need * t)


@pytest.mark.parametrize("seed", range(6))
def test_several_patches_against_an_integer_program(seed, monkeypatch):
    monkeypatch.setattr(bound, "_PATCH_SENSORS", 5)
    monkeypatch.setattr(bound, "_FEW_POINTS", 0)
    rng = np.random.default_rng(seed)
    covers = CoverageGrid(Field(0, 0, 12, 6), 1, rng.random((9, 2)) * [12, 6], rng.uniform(3, 5, 9)).matrix
    budgets = rng.integers(10, 20, 9)
    sets = np.array(good_sets(covers.toarray() > 0, 70))
    best = milp(-np.ones(len(sets)), constraints=LinearConstraint(sets.T, ub=budgets), integrality=1)
    assert 0 < round(-best.fun) <= tight_bound(covers, budgets, 70) <= simple_bound(covers, budgets, 70)


def test_the_linear_program_sees_overlap():
    # Each point has two of three sensors, so a full cover takes two: 30 sensor-periods last 15 periods.
    covers, budgets = ~np.eye(3, dtype=bool), [10, 10, 10]
    assert (simple_bound(covers, budgets, 100), tight_bound(covers, budgets, 100)) == (20, 15)


def cyclic(size, steps):
    return sum(np.roll(np.eye(size), step, axis=0) for step in steps)


@pytest.mark.parametrize(
    ("covers", "optimum"),
    [(np.vstack([cyclic(3, (0, 1)), np.ones(3)]), 2.5), (cyclic(10, (0, 1, 2)), 2.5), (cyclic(7, (0, 1, 3)), 7 / 3)],
)
def test_known_optima_of_target_coverage(covers, optimum):
    sensors, targets = covers.shape
    assert fractional_bound(covers.T, np.ones(targets), targets, np.ones(sensors)) == pytest.approx(optimum)
    budgets = np.full(sensors, 60)
    assert (simple_bound(covers, budgets, 100), tight_bound(covers, budgets, 100)) == (180, round(60 * optimum))


def test_column_generation_goes_past_the_patches():
    # A cover of this ring takes 11 of its 31 sensors.
    assert tight_bound(cyclic(31, (0, 1, 2)), np.full(31, 110), 100) == 310


@pytest.mark.parametrize(("k", "uncertain"), [(1, True), (2, False), (2, True)])
@pytest.mark.parametrize("level", [70, 100])
def test_any_unit_and_k_against_a_program_over_all_sets(k, uncertain, level):
    rng = np.random.default_rng(level + k)
    chances = (rng.random((7, 6)) < 0.85) * (rng.uniform(0.7, 1, (7, 6)) if uncertain else 1.0)
    demand = Demand(Field(0, 0, 1, 1), k=k, confidence=0.8, targets=np.zeros((6, 2)))
    cover, budgets = ChanceCover(demand, csr_array(chances)), rng.integers(20, 60, 7)
    sets = np.array([each for each in itertools.product([0, 1], repeat=7) if cover.ratio(each) >= level])
    best = math.floor(1e-6 - linprog(-np.ones(len(sets)), A_ub=sets.T, b_ub=budgets).fun)
    assert 0 < best <= tight_bound(cover, budgets, level) <= (best if cover.additive else 1.6 * best)


def test_sensors_that_never_run_out():
    covers = np.eye(2, dtype=bool)
    assert tight_bound(covers, [math.inf, 3], 50) == math.inf
    assert tight_bound(covers, [math.inf, 3], 100) == 3
    assert tight_bound(covers, [10**12, 10**12], 100) == pytest.approx(10**12)


@given(st.integers(0, 200), st.integers(0, 60), st.integers(1, 50))
def test_affordable_periods_against_spending(energy, threshold, cost):
    left, periods = energy, 0
    while left >= threshold and left >= cost:
        left, periods = left - cost, periods + 1
    assert affordable_periods(energy, threshold, cost) == periods


def test_free_periods():
    assert affordable_periods([50, 10], 36, 0).tolist() == [math.inf, 0]


def test_the_solver_of_the_bound_cannot_spoil_a_commands_output(monkeypatch, capfd):
    def talking(*arguments, **options):
        calls.append(os.write(1, b"tmpSolver.run();"))
        return milp(*arguments, **options)

    calls = []
    monkeypatch.setattr("pecnet.coverage.fractional.milp", talking)
    assert fractional_bound(1 - np.eye(3), np.ones(3), 3, np.ones(3)) == pytest.approx(1.5)
    os.write(1, b"[]")
    assert calls
    assert capfd.readouterr().out == "[]"
