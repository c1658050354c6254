import itertools
import math

import numpy as np
import pytest
from scipy.sparse import csr_array

from pecnet.coverage.field import Field
from pecnet.coverage.grid import CoverageGrid
from pecnet.coverage.planner import Supply, disk_matrix, plan_life, sample_points

FIELD = Field(-3.0, 2.0, 25.0, 12.5)


def plan(covers, duties, level, upkeep=0.0, patience=30, longest=255, start=None):
    supply = Supply(np.asarray(duties, float), np.full(len(duties), upkeep))
    covers, rng = csr_array(covers, dtype=float), np.random.default_rng(1000)
    return plan_life(covers, supply, level, rng, patience=patience, longest=longest, start=start)


def covered(active, covers):
    return ((active.astype(float) @ covers) > 0).sum(axis=1)


def brute_force(covers, budgets, need):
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
    for seed in range(1000, 1060):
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
