import numpy as np
import pytest

from pecnet.coverage.field import Field
from pecnet.coverage.primary import primary_points

WIDE = Field(-100, -100, 200, 200)


@pytest.mark.parametrize(("count", "on_circle"), [(5, 4), (9, 8), (13, 8), (17, 12)])
def test_a_sensor_covers_all_its_points_even_on_its_circle(count, on_circle):
    points, members = primary_points([(0.1, 7.3)], 4.7, count, WIDE)
    assert len(np.unique(points, axis=0)) == count
    assert np.isclose(np.linalg.norm(points - (0.1, 7.3), axis=1), 4.7).sum() == on_circle
    assert members.all()


def test_points_outside_are_dropped_and_those_on_the_border_kept():
    points, members = primary_points([(0, 0), (6, 0)], [5, 1], 5, Field(0, 0, 6, 5))
    assert points.tolist() == [[0, 0], [5, 0], [0, 5], [6, 0], [5, 0], [6, 1]]
    assert members.astype(int).tolist() == [[1, 0], [1, 1], [1, 0], [0, 1], [1, 1], [0, 1]]


def test_many_unequal_disks():
    rng = np.random.default_rng(1)
    positions, radii = rng.uniform(0, 30, (150, 2)), rng.uniform(1, 8, 150)
    points, members = primary_points(positions, radii, 17, WIDE)
    assert np.array_equal(members, np.linalg.norm(points[:, None] - positions, axis=2) <= radii + 1e-11)


def test_other_counts_are_refused():
    with pytest.raises(ValueError, match="5, 9, 13 or 17"):
        primary_points([(0, 0)], 5, 7, WIDE)
