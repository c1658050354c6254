import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet.coverage.field import Field
from pecnet.coverage.grid import CoverageGrid
from pecnet.errors import InputError


def test_the_papers_grid_and_a_closed_disk():
    grid = CoverageGrid(Field(0, 0, 50, 25), 1, [(20, 10)], 5)
    assert (len(grid.xs), len(grid.ys), grid.points) == (51, 26, 1326)
    assert grid.ratio([True]) == pytest.approx(100 * 81 / 1326)  # Gauss's circle problem, radius 5
    assert grid.ratio([False]) == 0


@pytest.mark.parametrize(
    ("width", "step", "xs"), [(2.5, 1, [0, 1, 2, 2.5]), (0.3, 0.1, [0, 0.1, 0.2, 0.3]), (1, 9, [0, 1])]
)
def test_both_borders_are_on_the_grid_once(width, step, xs):
    assert CoverageGrid(Field(-7, 0, width, 1), step, [], []).xs + 7 == pytest.approx(xs)


@given(st.integers(0, 10**6), st.integers(0, 15), st.sampled_from([0.3, 1, 2.7]))
def test_against_all_distances(seed, count, step):
    rng = np.random.default_rng(seed)
    positions, radii, active = rng.uniform(-12, 20, (count, 2)), rng.uniform(0.1, 9, count), rng.random(count) < 0.6
    grid = CoverageGrid(Field(-4, 1, 17.5, 9.2), step, positions, radii)
    x, y = np.meshgrid(grid.xs, grid.ys)
    holds = np.hypot(x - positions[:, :1, None], y - positions[:, 1:, None]) <= radii[:, None, None]
    assert np.array_equal(grid.covered(active), holds[active].any(axis=0))
    assert np.array_equal(grid.matrix.toarray(), holds.reshape(count, grid.points))


def test_a_hundred_thousand_nodes():
    positions = np.random.default_rng(0).random((100_000, 2)) * (1118, 559)
    tracemalloc.start()
    ratio = CoverageGrid(Field(0, 0, 1118, 559), 1, positions, 5).ratio(np.arange(100_000) < 10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ratio == pytest.approx(100 * (1 - np.exp(-10_000 * np.pi * 25 / (1118 * 559))), abs=1)
    assert peak < 150e6


@pytest.mark.parametrize("step", [1e-3, 1e-320])
def test_too_fine_a_grid_is_refused(step):
    with pytest.raises(InputError, match=r"a\.ini, line 3: the limit on coverage grid points"):
        CoverageGrid(Field(0, 0, 50, 25), step, [], [], where="a.ini, line 3")
