import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist, squareform

from pecnet import InputError, Simulation
from pecnet.coverage.field import Field
from pecnet.networks.generators import Clustered, Grid, Hexagonal, PoissonDisk, Uniform

sides = st.floats(0.5, 500)


def deploy(kind, seed=0, **values):
    return Simulation(kind, values=values, seed=seed).network.deploy()


@pytest.mark.parametrize("kind", [Uniform, Grid, Hexagonal, Clustered, PoissonDisk])
@given(count=st.integers(1, 80), width=sides, height=sides, seed=st.integers(0, 9))
def test_so_many_distinct_nodes_inside_the_field(kind, count, width, height, seed):
    deployment = deploy(kind, seed, count=count, width=width, height=height)
    assert deployment.field == Field(0, 0, width, height)
    assert len(np.unique(deployment.positions, axis=0)) == count
    assert ((deployment.positions >= 0) & (deployment.positions <= (width, height))).all()


@pytest.mark.parametrize(("kind", "values"), [(Uniform, {}), (Grid, {"jitter": 1}), (Clustered, {}), (PoissonDisk, {})])
def test_the_seed_decides(kind, values):
    first, again, other = (deploy(kind, seed, **values).digest() for seed in (1, 1, 2))
    assert first == again != other


def test_uniform_is_uniform():
    x, y = deploy(Uniform, count=5000).positions.T
    cells = np.histogram2d(x, y, 5, [(0, 50), (0, 25)])[0]
    assert stats.chisquare(cells.ravel()).pvalue > 1e-4


def test_a_grid_has_its_nodes_at_the_centres_of_equal_squares():
    expected = [[x, y] for y in (5, 15) for x in (5, 15, 25, 35)]
    assert deploy(Grid, count=8, width=40, height=20).positions.tolist() == expected
    moves = deploy(Grid, jitter=0.5).positions - deploy(Grid).positions
    assert -0.5 <= moves.min() < -0.45 and 0.45 < moves.max() <= 0.5


@pytest.mark.parametrize(("kind", "neighbours"), [(Grid, 4), (Hexagonal, 6)])
def test_nearest_neighbours_in_a_lattice(kind, neighbours):
    distances = pdist(deploy(kind).positions)
    nearest = squareform(np.isclose(distances, distances.min())).sum(axis=1)
    assert nearest.max() == np.median(nearest) == neighbours


def test_clusters_have_the_spread_asked_for():
    positions = deploy(Clustered, count=3000, clusters=3, spread=2, width=1e5, height=1e5).positions
    for first in range(3):
        assert positions[first::3].std(axis=0) == pytest.approx([2, 2], rel=0.1)


@given(count=st.integers(2, 150), share=st.floats(0.1, 0.75), seed=st.integers(0, 9))
def test_poisson_disk_keeps_its_spacing(count, share, seed):
    spacing = share * math.sqrt(50 * 25 / count)
    assert pdist(deploy(PoissonDisk, seed, count=count, spacing=spacing).positions).min() >= spacing


def test_an_offset_moves_nodes_and_field():
    moved = deploy(Uniform, offset=(100, -5))
    assert moved.field == Field(100, -5, 50, 25)
    assert np.array_equal(moved.positions, deploy(Uniform).positions + np.array([100, -5]))


def test_a_demand_to_be_connected():
    def connected(seed, **demand):
        positions = deploy(Uniform, seed, count=22, **demand).positions
        return nx.is_connected(nx.from_numpy_array(squareform(pdist(positions) <= 10)))

    assert all(connected(seed, connected=True) for seed in range(10))
    assert not all(connected(seed) for seed in range(10))


def test_a_demand_for_coverage():
    def coverage(seed, **demand):
        points = [(x, y) for x in range(51) for y in range(26)]
        return 100 * (cdist(points, deploy(Uniform, seed, count=40, **demand).positions).min(axis=1) <= 5).mean()

    assert min(coverage(seed, min_coverage=90) for seed in range(10)) >= 90 > min(map(coverage, range(10)))


@pytest.mark.parametrize(
    ("kind", "values", "message"),
    [
        (Uniform, {"count": 10**9}, "the limit on nodes"),
        (Uniform, {"count": 5, "width": 5000, "connected": True}, "none of 100 draws meets the demand"),
        (Uniform, {"width": 1e6, "height": 1e6, "min_coverage": 1}, "the limit on coverage grid points"),
        (Uniform, {"node_values": ["active 20mW"]}, "write each entry like"),
        (Grid, {"count": 2, "min_coverage": 99}, r"min_coverage: the nodes cover 1\d\.\d+ %"),
        (PoissonDisk, {"spacing": 10}, "found no room for 200 random nodes 10 m apart"),
    ],
)
def test_what_cannot_be_had_is_refused(kind, values, message):
    with pytest.raises(InputError, match=message):
        deploy(kind, **values)
