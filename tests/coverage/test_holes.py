import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from pecnet.coverage.demand import Demand
from pecnet.coverage.field import Field
from pecnet.coverage.holes import Terrain, crossings, deviation

FIELD = Field(0, 0, 12, 12)
L_WITH_A_POND = shapely.from_wkt("POLYGON ((0 0, 12 0, 12 6, 6 6, 6 12, 0 12, 0 0), (2 2, 4 2, 4 4, 2 4, 2 2))")


def clipping_finds_hole(area, own, others, k, slack):
    """By polygons, with the own disk larger and the others smaller by the slack."""

    def polygon(disk, more):
        return shapely.Point(disk[0].real, disk[0].imag).buffer(disk[1] + more, 32)

    under = [polygon(own, slack) & area] * k  # under[j]: covered at most j times
    for disk in (polygon(each, -slack) for each in others):
        under = [under[0] - disk] + [(under[j] - disk) | under[j - 1] for j in range(1, k)]
    return under[-1].area > 1e-12


@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 2), st.sampled_from([None, L_WITH_A_POND]))
def test_holes_agree_with_polygon_clipping(seed, k, boundary):
    rng = np.random.default_rng(seed)
    own = (complex(*rng.uniform(0, 12, 2)), rng.uniform(2, 5))
    others = [(own[0] + complex(*rng.uniform(-5, 5, 2)), rng.uniform(3, 6)) for _ in range(5 * k)]
    found = Terrain(Demand(FIELD, boundary=boundary)).has_hole(own, others, k)
    area = boundary or shapely.box(0, 0, 12, 12)
    assert clipping_finds_hole(area, own, others, k, 0.005 if found else -0.005) == found


@pytest.mark.parametrize(
    ("own", "others", "k", "hole"),
    [
        ((6 + 6j, 2), [], 1, True),
        ((6 + 6j, 2), [(6 + 6j, 2)], 1, False),  # a twin
        ((6 + 6j, 2), [(6 + 6j, 2)], 2, True),
        ((6 + 6j, 2), [(6 + 6j, 1)], 1, True),  # no circles cross
        ((6 + 6j, 2), [(7 + 6j, 3)], 1, False),  # they touch from inside
        ((6 + 6j, 50), [], 1, True),  # no circle enters the field
        ((6 + 6j, 50), [(6 + 6j, 9)], 1, False),
        ((0j, 2), [(1 + 1j, 1.5)], 1, False),  # only a quarter of the disk counts
        ((-5 + 0j, 2), [], 1, False),
        # Three disks close over the centre only once their radius reaches its distance, 2 m.
        ((6 + 6j, 1), [(6 + 6j + 2 * 1j ** (4 * n / 3), 1.999) for n in range(3)], 1, True),
        ((6 + 6j, 1), [(6 + 6j + 2 * 1j ** (4 * n / 3), 2.001) for n in range(3)], 1, False),
    ],
)
def test_odd_disks(own, others, k, hole):
    assert Terrain(Demand(FIELD)).has_hole(own, others, k) == hole


def test_a_lattice_measures_the_part_of_the_disk_in_the_terrain():
    points = Terrain(Demand(FIELD, boundary=L_WITH_A_POND)).lattice((6 + 6j, 2), 0.05)
    assert len(points) * 0.05**2 == pytest.approx(0.75 * math.pi * 4, rel=0.005)


def test_crossings_lead_away_from_both_disks():
    assert np.array(crossings((0j, 5), (8 + 0j, 5))) == pytest.approx(np.array([(4 + 3j, 1j), (4 - 3j, -1j)]))
    assert crossings((0j, 5), (10 + 0j, 5)) == crossings((0j, 5), (0j, 5)) == crossings((0j, 5), (1j, 2)) == []


def test_deviation_adds_the_misses_along_and_across():
    assert deviation(1 + 5j, 1 + 0j, 1j, 5) == pytest.approx(0)
    assert deviation(3 + 0j, 1 + 0j, 1j, 5) == pytest.approx(3**2 + math.pi**2)
