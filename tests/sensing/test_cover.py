"""Each sensing model and demand against brute force, and against closed forms."""

import itertools
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from pecnet.coverage import cover as covers
from pecnet.coverage import detections, grid
from pecnet.coverage.cover import Cover
from pecnet.coverage.demand import Demand
from pecnet.coverage.field import Field
from pecnet.coverage.footprints import Footprint
from pecnet.coverage.overtime import mean_ratio

FIELD = Field(-2, 1, 9, 6)
ELL = shapely.from_wkt("POLYGON ((-2 1, 7 1, 7 4, 3 4, 3 7, -2 7, -2 1), (-1 2, 2 2, 2 5, -1 5, -1 2))")


def footprints(count, *fields):
    return Footprint(*(np.broadcast_to(each, count) for each in Footprint(*fields)))


def chance(model, dx, dy, radius, heading):
    distance = math.hypot(dx, dy)
    if model == "elfes":
        return 1 if distance <= 1 else math.exp(-0.4 * (distance - 1) ** 0.7) if distance < radius else 0
    facing = dx * math.cos(heading) + dy * math.sin(heading) >= distance * math.cos(2.0)
    return float(distance <= radius and (model == "disk" or facing))


def at_least(k, chances):
    """By going through every outcome."""
    chances = [each for each in chances if each]
    outcomes = (hits for hits in itertools.product((0, 1), repeat=len(chances)) if sum(hits) >= k)
    return sum(math.prod(p if hit else 1 - p for hit, p in zip(hits, chances, strict=True)) for hits in outcomes)


def example(model, shape, k, seed):
    """A cover of five sensors, and a function that tells by brute force which points some of them cover."""
    rng = np.random.default_rng(seed)
    positions, radii, headings = rng.random((5, 2)) * (11, 8) - (3, 0), rng.uniform(2, 6, 5), rng.uniform(-7, 7, 5)
    points = [(x, y) for y in range(1, 8) for x in range(-2, 8)]
    if shape == "boundary":
        points = [(x, y) for x, y in points if (x <= 3 or y <= 4) and not (-1 < x < 2 and 2 < y < 5)]
    elif shape == "targets":
        points = (rng.random((30, 2)) * 9).tolist()
    targets = np.array(points) if shape == "targets" else None
    demand = Demand(FIELD, k=k, confidence=0.6, boundary=ELL if shape == "boundary" else None, targets=targets)
    fields = {
        "disk": (radii, radii),
        "sector": (radii, radii, headings, 4.0),
        "elfes": (radii, 1, 0, math.tau, 0.4, 0.7),
    }
    table = np.array(
        [[chance(model, *(p - at), r, h) for at, r, h in zip(positions, radii, headings, strict=True)] for p in points]
    )
    cover = Cover.of(demand, positions, footprints(5, *fields[model]))
    np.testing.assert_array_equal(demand.points, points)
    np.testing.assert_allclose(cover.chances.toarray(), table.T)
    return cover, lambda on: [at_least(k, row) >= 0.6 for row in table[:, on].tolist()]


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("shape", ["field", "boundary", "targets"])
@pytest.mark.parametrize("model", ["disk", "sector", "elfes"])
@settings(max_examples=3, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_coverage_now_and_over_time_by_brute_force(model, shape, k, seed):
    cover, covered = example(model, shape, k, seed)
    rng = np.random.default_rng(seed)
    on = rng.random(5) < 0.8
    start, times, sensors = on.copy(), np.sort(rng.integers(0, 9, 7)) / 8, rng.integers(0, 5, 7)
    signs, expected = [], 0
    for sensor, length in zip([*sensors, None], np.diff([0, *times, 1]), strict=True):
        flags = covered(on)
        assert cover.covered(on).tolist() == flags
        expected += 100 * np.mean(flags) * length
        if sensor is not None:
            on[sensor] ^= True
            signs.append(1 if on[sensor] else -1)
    assert mean_ratio(cover, start, times, sensors, np.array(signs)) == pytest.approx(expected)


@pytest.mark.parametrize("model", ["disk", "elfes"])
def test_work_in_pieces_gives_the_same(model, monkeypatch):
    """Many bands of the field, and more switches than are taken at a time."""
    for module, name in ((grid, "_BAND"), (covers, "_PART"), (detections, "_BLOCK")):
        monkeypatch.setattr(module, name, 20)
    cover, covered = example(model, "boundary", 1, seed=4)
    assert len(list(cover.parts())) > 3
    on, count = np.array([False, False, False, True, False]), 10_000
    signs = np.resize([1, -1], count)
    mean = mean_ratio(cover, on, (np.arange(count) + 0.5) / count, np.zeros(count, int), signs)
    assert np.mean(covered(on)) < np.mean(covered(on | (np.arange(5) == 0)))
    assert mean == pytest.approx(50 * (np.mean(covered(on)) + np.mean(covered(on | (np.arange(5) == 0)))))


def test_edges_belong_to_a_sector_and_to_a_boundary():
    quarter = Cover.of(Demand(Field(-5, -5, 10, 10)), np.zeros((1, 2)), footprints(1, 5, 5, math.pi / 4, math.pi / 2))
    assert quarter.covered([True]).sum() == 26  # x, y >= 0 and x^2 + y^2 <= 25
    triangle = shapely.Polygon([(0, 0), (3, 0), (0, 3)])
    assert len(Demand(Field(0, 0, 3, 3), boundary=triangle, step=0.1)) == 31 * 32 / 2


def test_a_chance_that_equals_the_confidence_meets_it():
    for k, chances, confidence in ((1, [0.9], 0.9), (1, [0.7, 0.7], 0.91), (2, [0.9, 0.7], 0.63), (1, [1, 0.5], 1)):
        matrix = covers.csr_array(np.array(chances)[:, None])
        for more, covered in ((0, True), (1e-6, confidence == 1)):
            demand = Demand(FIELD, k=k, confidence=min(1, confidence + more), targets=np.zeros((1, 2)))
            assert covers.ChanceCover(demand, matrix).covered([True] * len(chances)).tolist() == [covered]


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("model", ["disk", "sector", "elfes"])
def test_a_large_poisson_field(model, k):
    """The detections of a point are Poisson, with the mean rho A. The nodes reach past the field, so it has no rim."""
    rng, density = np.random.default_rng(k), 0.02
    count = rng.poisson(density * 1010**2)
    positions = rng.random((count, 2)) * 1010 - 5
    fields, area = {
        "disk": ((5, 5), math.pi * 25),
        "sector": ((5, 5, rng.random(count) * math.tau, 2), 25),
        "elfes": ((5, 2, 0, math.tau, 0.5, 1), math.pi * (4 + 2 * (8 - 14 * math.exp(-1.5)))),
    }[model]
    cover = Cover.of(Demand(Field(0, 0, 1000, 1000), k=k, step=4), positions, footprints(count, *fields))
    if model == "elfes":  # each detection is drawn, and A is the integral of the chance
        drawn = cover.chances.copy()
        drawn.data = 1.0 * (rng.random(drawn.nnz) < drawn.data)
        cover = covers.ChanceCover(cover.demand, drawn)
    mean = density * area
    assert cover.ratio(np.ones(count, bool)) == pytest.approx(100 * (1 - math.exp(-mean) * (1 + mean * (k - 1))), abs=1)
