import json
import tracemalloc
from math import pi, tau
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet import limits
from pecnet.coverage.field import Field
from pecnet.coverage.perimeter import count_cells, coverage_intervals
from pecnet.errors import InputError

TABLE = json.loads((Path(__file__).parents[1] / "reference" / "table1.json").read_text())


def test_table_1_of_the_paper():
    found = coverage_intervals(TABLE["positions"], TABLE["sensing_range"], None, of=[0])
    assert found.start == pytest.approx([row["start"] for row in TABLE["intervals"]], abs=1e-4)
    assert [np.flatnonzero(row).tolist() for row in found.members] == [row["sensors"] for row in TABLE["intervals"]]


@given(st.integers(0, 10**6), st.integers(1, 12), st.booleans(), st.booleans())
def test_unequal_disks_agree_with_dense_sampling(seed, count, bounded, on_lattice):
    rng = np.random.default_rng(seed)
    positions, radii = rng.uniform(-6, 16, (count, 2)), rng.uniform(0.6, 9, count)
    if on_lattice:  # brings tangents, shared spots and circles through corners
        positions, radii = 3 * np.rint(positions / 3), 3 * np.ceil(radii / 3)
    field = Field(-3, 0, 15, 9) if bounded else None
    found = coverage_intervals(positions, radii, field)
    angles = (np.arange(700) + 0.37) * tau / 700
    for owner in range(count):
        points = positions[owner] + radii[owner] * np.column_stack([np.cos(angles), np.sin(angles)])
        inside = np.array([field is None or field.contains(*point) for point in points])
        covering = np.linalg.norm(points[:, None] - positions, axis=2) <= radii + 1e-11
        mine = found.owner == owner
        holds = (angles[:, None] - found.start[mine]) % tau < (found.end - found.start)[mine]
        assert np.array_equal(holds.sum(axis=1), inside)
        assert np.array_equal(found.members[mine][holds.nonzero()[1]], covering[inside])


def test_a_disk_inside_another_is_covered_and_does_not_cover():
    found = coverage_intervals([(0, 0), (1, 0)], [5, 2], None)
    assert found.members.tolist() == [[True, False], [True, True]]
    assert found.end - found.start == pytest.approx([tau, tau])


def test_tangent_disks_do_not_cut_each_other_despite_rounding():
    for angle in np.linspace(0, tau, 50):
        positions = [(0.1, 0.7), (0.1 + 10 * np.cos(angle), 0.7 + 10 * np.sin(angle))]
        assert coverage_intervals(positions, 5, None).members.tolist() == [[True, False], [False, True]]


def test_without_its_own_cover_a_sensor_still_has_its_twin():
    found = coverage_intervals([(0, 0), (0, 0), (30, 0)], 5, None, covers_own=False)
    assert found.members.astype(int).tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]


def test_a_corner_sensor_keeps_a_quarter():
    found = coverage_intervals([(0, 0)], 5, Field(0, 0, 50, 25))
    assert (*found.start, *found.end) == pytest.approx((0, pi / 2))
    assert found.midpoints[0] == pytest.approx([5 / 2**0.5] * 2)


def test_there_may_be_no_intervals():
    assert coverage_intervals([(1, 1)], 5, Field(0, 0, 2, 2)).members.shape == (0, 1)
    assert coverage_intervals([(1, 1)], 5, None, of=[]).members.shape == (0, 1)
    assert coverage_intervals([], [], None).members.shape == (0, 0)


def test_a_crowded_room_needs_little_more_memory_than_its_result():
    positions = np.random.default_rng(0).random((200, 2)) * (10, 6)
    tracemalloc.start()
    found = coverage_intervals(positions, 5, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * found.members.nbytes
    last = coverage_intervals(positions, 5, None, of=[199])
    assert np.array_equal(last.members, found.members[found.owner == 199])


def test_a_program_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "PROGRAM_CELLS", limits.Limit("cells", 100))
    with pytest.raises(InputError, match="the limit on cells is 100"):
        coverage_intervals(TABLE["positions"], 5, None)


@pytest.mark.parametrize("within", [None, Field(0, 0, 20, 10)])
def test_the_size_is_told_beforehand_and_never_overstated(within):
    positions = np.random.default_rng(0).random((60, 2)) * (20, 10)
    positions[:5] = positions[5]
    cells = coverage_intervals(positions, 5, within).members.size
    assert 0.9 * cells < count_cells(positions, 5, within) <= cells
