import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from pecnet.coverage.cover import ChanceCover
from pecnet.coverage.demand import Demand
from pecnet.coverage.field import Field
from pecnet.coverage.grid import CoverageGrid
from pecnet.coverage.lattice import sample_points
from pecnet.coverage.planner import Supply, plan_life

FIELD = Field(-3.0, 2.0, 25.0, 12.5)


def disk_matrix(points, positions, radii):
    offsets = np.asarray(positions, float)[:, None] - points
    return csr_array(np.reshape(radii, (-1, 1)) >= np.hypot(*offsets.T).T, dtype=float)


def plan(covers, duties, level, upkeep=0.0, patience=30, longest=255, start=None):
    supply = Supply(np.asarray(duties, float), np.full(len(duties), upkeep))
    covers, rng = csr_array(covers, dtype=float), np.random.default_rng(1000)
    return plan_life(covers, supply, level, rng, patience=patience, longest=longest, start=start)


def covered(active, covers):
    return ((active.astype(float) @ covers) > 0).sum(axis=1)


def detected(active, chances, k, confidence):
    """The points covered in each period, by listing every way in which the sensors may detect or miss."""
    outcomes = np.array(list(itertools.product((0, 1), repeat=len(chances))))
    enough, on = outcomes[outcomes.sum(axis=1) >= k, :, None], active[:, None, :, None] * chances
    return (np.where(enough, on, 1 - on).prod(axis=2).sum(axis=1) >= confidence - 1e-9).sum(axis=1)


def brute_force(covers, budgets, need, covered=covered):
    subsets = np.array(list(itertools.product((0, 1), repeat=len(budgets))))
    good = subsets[covered(subsets, covers) >= need]
    states, periods = {tuple(budgets)}, -1
    while states:
        periods += 1
        states = {tuple(left) for state in states for left in (state - good).tolist() if min(left) >= 0}
    return periods


def scattered(count=50):
    rng = np.random.default_rng(1000)
    positions = rng.uniform((-3, 2), (22, 14.5), (count, 2))
    return disk_matrix(sample_points(FIELD, 600), positions, 5).toarray(), rng.uniform(3, 6, count)


def test_tiny_plans_are_valid_and_almost_always_optimal():
    gaps = []
    for seed in range(1000, 1040):
        rng = np.random.default_rng(seed)
        covers = disk_matrix(rng.uniform(0, 8, (20, 2)), rng.uniform(0, 8, (6, 2)), rng.uniform(3, 6, 6)).toarray()
        budgets, level = rng.integers(1, 4, 6), int(rng.choice([50, 80, 90, 100]))
        need, reach = level // 5, int(covers.any(axis=0).sum())
        need = need if need <= reach else math.ceil(level * reach / 100)
        life = plan(covers, budgets, level)
        assert (life.active.sum(axis=0) <= budgets).all()
        assert (covered(life.active[: life.held], covers) >= need).all()
        gaps.append(brute_force(covers, budgets, need) - life.held)
    assert set(gaps) <= {0, 1}
    assert sum(gaps) <= 3


def plan_for_chances(chances, budgets, level, k, confidence):
    demand = Demand(FIELD, k=k, confidence=confidence, targets=np.zeros((chances.shape[1], 2)))
    supply, rng = Supply(budgets * 1.0, np.zeros(len(budgets))), np.random.default_rng(1000)
    return plan_life(ChanceCover(demand, csr_array(chances)), supply, level, rng, patience=20, longest=255)


@pytest.mark.parametrize(("k", "values"), [(2, [0, 1, 1]), (3, [0, 1, 1, 1, 1]), (1, [0, 0.5, 0.75, 0.85, 1])])
def test_plans_for_depth_and_for_chances_are_almost_always_optimal(k, values):
    gaps = []
    for seed in range(1000, 1015):
        rng = np.random.default_rng(seed)
        chances, budgets = rng.choice(values, (6, 10)) * 1.0, rng.integers(1, 4, 6)
        best = brute_force(chances, budgets, 8, lambda active, chances: detected(active, chances, k, 0.9))
        life = plan_for_chances(chances, budgets, 80, k, 0.9)
        if best:
            assert (detected(life.active[: life.held], chances, k, 0.9) >= 8).all()
            gaps.append(best - life.held)
    assert len(gaps) >= 12
    assert set(gaps) <= {0, 1}
    assert sum(gaps) <= 3


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 3), st.sampled_from([0.5, 0.9, 0.99, 1]), st.sampled_from([40, 75, 100]))
def test_a_held_period_never_falls_short_of_any_demand(seed, k, confidence, level):
    rng = np.random.default_rng(seed)
    chances, budgets = np.minimum(rng.uniform(-0.5, 1.5, (7, 8)).clip(0), 1), rng.integers(1, 5, 7)
    chances[:k] = 1  # so that the level is within reach
    life = plan_for_chances(chances, budgets, level, k, confidence)
    assert life.held >= budgets[:k].min()
    assert (life.active.sum(axis=0) <= budgets).all()
    assert (detected(life.active[: life.held], chances, k, confidence) >= level * 8 / 100).all()


def test_covers_that_share_sensors_beat_disjoint_ones():
    # Any two of the three cover everything: disjoint covers give two periods, the three pairs give three.
    assert plan(1 - np.eye(3), [2, 2, 2], 100).held == 3


def test_no_duty_comes_after_the_upkeep_has_eaten_it():
    covers, duties = scattered()
    active = plan(covers, duties, 90, upkeep=0.1).active
    left = duties - 0.1 * np.arange(len(active))[:, None] - active.cumsum(axis=0)
    assert active.any()
    assert left[active].min() >= -1e-9


def test_the_rest_is_spent_on_what_can_still_be_covered():
    covers, duties = scattered()
    life = plan(covers, duties, 97)
    assert 0 < life.held < len(life.active)
    assert np.array_equal(life.active.sum(axis=0), duties.astype(int))
    for period in range(life.held, len(life.active)):
        able = life.active[period:].any(axis=0, keepdims=True)
        assert covered(life.active[[period]], covers) >= 0.97 * covered(able, covers)


def test_no_held_period_has_a_sensor_to_spare():
    covers, duties = scattered()
    life = plan(covers, duties, 90)
    for cover in life.active[: life.held]:
        without_each = (cover & ~np.eye(len(cover), dtype=bool))[cover]
        assert covered(without_each, covers).max() < 0.9 * covers.shape[1] <= covered(cover[None], covers)


def test_a_level_out_of_reach_applies_to_what_can_be_covered():
    life = plan(np.array([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1]]), [2, 3, 0.9], 95)
    assert life.held == 5
    assert life.active.sum(axis=0).tolist() == [2, 3, 0]


def test_nothing_to_plan_with():
    assert plan(np.ones((2, 3)), [0.5, -4], 95).active.shape == (0, 2)
    assert plan(np.zeros((2, 3)), [5, 5], 95).active.shape == (0, 2)


def test_a_life_past_the_limit_is_rationed():
    life = plan(np.ones((2, 3)), [300, 100], 100, longest=20)
    assert life.active.sum(axis=0).tolist() == [15, 5]
    assert plan(np.ones((2, 3)), [1e15, 1e15], 100, longest=20).held == 20


def test_mending_holds_the_level_with_less_work_and_few_changes():
    covers, duties = scattered()
    old = plan(covers, duties, 95)
    start = old.active[: old.held, 1:]
    new, afresh = plan(covers[1:], duties[1:], 95, patience=0, start=start), plan(covers[1:], duties[1:], 95)
    assert (covered(new.active[: new.held], covers[1:]) >= 0.95 * covers.shape[1]).all()
    assert (new.active.sum(axis=0) <= duties[1:]).all()
    assert new.held >= afresh.held - 2
    assert new.work < afresh.work
    shared = min(new.held, afresh.held, old.held)
    assert (new.active[:shared] != start[:shared]).sum() < (afresh.active[:shared] != start[:shared]).sum()


def test_mending_respects_a_budget_that_has_shrunk():
    start = np.array([[1, 0], [1, 0], [1, 0], [0, 1]], dtype=bool)
    life = plan(np.ones((2, 3)), [1, 1], 100, patience=0, start=start)
    assert life.active.sum(axis=0).tolist() == [1, 1]


@pytest.mark.parametrize("field", [FIELD, Field(0.0, 0.0, 9.0, 40.0)])
def test_samples_measure_area_and_lie_on_no_grid(field):
    points = sample_points(field, 4775)
    assert all(field.contains(x, y) for x, y in points)
    share = disk_matrix(points, [(field.x + 4.5, field.y + 6)], 4).sum() / 4775
    assert share * field.width * field.height == pytest.approx(math.pi * 16, rel=0.02)
    x, y = (points[4775:] - (field.x, field.y)).T
    assert np.minimum.reduce([x, y, field.width - x, field.height - y]).max() == 0
    assert all(side.any() for side in (x == 0, y == 0, x == field.width, y == field.height))
    grid = CoverageGrid(field, 0.25, [(0, 0)], 1)
    assert not (np.isin(points[:, 0], grid.xs) & np.isin(points[:, 1], grid.ys)).any()
