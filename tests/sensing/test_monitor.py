"""Whole runs: the monitor, the trace and the recounts follow the sensing unit, the demand and the clock."""

import math
import re
import shlex
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import pecnet
from pecnet.analysis import coverage_on_grid, lifetime_bound
from pecnet.analysis.scene import Scene
from pecnet.cli import main
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.errors import InputError, PecnetError, PecnetWarning
from pecnet.modules import CoverageProtocol, SensingUnit, Status
from pecnet.modules.mobility.base import Mobility

pytestmark = pytest.mark.filterwarnings("error::pecnet.PecnetWarning")

DOCS = Path(__file__).parents[2] / "docs"
SPOTS = np.array([(2.3, 2.1), (6.2, 3.4), (9.1, 1.2)])
GRID = np.array([(x, y) for y in range(7) for x in range(13)])
NEAR = np.linalg.norm(GRID - SPOTS[:, None], axis=2) <= 5
EAST = NEAR & (GRID[:, 0] >= SPOTS[:, :1])


class Duty(CoverageProtocol):
    """Senses from ``first`` to ``last`` seconds into each period."""

    first: float = pecnet.param("0s")
    last: float = pecnet.param("2h")
    status: str = pecnet.param("ACTIVE")
    plans_with_disks, planned_k = False, None

    def begin_period(self):
        self.power.enter(Status.SLEEP)
        self.after(self.first, self.power.enter, Status[self.status])
        self.after(self.last, self.power.enter, Status.SLEEP)


class Eastward(SensingUnit):
    def detection(self, points):
        return super().detection(points) * (points[:, 0] >= self.place.x)


class Blinks(SensingUnit):
    """Blind from the first to the third quarter of each hour."""

    def detection(self, points):
        return super().detection(points) * (not 900 < self.now % 3600 < 2700)


class Marches(Mobility):
    def waypoints(self, place):
        yield from [(0, place.x, place.y), (7200, place.x + 8, place.y)]


def run(protocol=Duty, periods=2, **settings):
    settings = {"**." + key.replace("__", "."): value for key, value in settings.items()}
    settings = {"**.battery.initial_energy": 600, "**.stop_coverage": 0} | settings
    topology = Deployment.from_positions(SPOTS, Field(0, 0, 12, 6))
    return pecnet.run(protocol=protocol, topology=topology, periods=periods, settings=settings).traces[0]


def percent(sees, k=1):
    return 100 * np.mean(sees.sum(axis=0) >= k)


CAMERA = {"sensor__typename": "Sector", "field_of_view": "180deg", "heading": "0deg"}
FADING = {"sensor__typename": "Elfes", "certain_range": 2, "decay": 1, "exponent": 1, "confidence": 0.5}
CHANCES = NEAR * np.exp(-np.maximum(np.linalg.norm(GRID - SPOTS[:, None], axis=2) - 2, 0))


@pytest.mark.parametrize(
    ("settings", "covered"),
    [
        ({"k": 2}, NEAR.sum(axis=0) >= 2),
        (CAMERA, EAST.any(axis=0)),
        (FADING, (1 - CHANCES).prod(axis=0) <= 0.5),
        ({"sensor__typename": Eastward, "k": 2}, EAST.sum(axis=0) >= 2),
        ({"boundary": "POLYGON ((0 0, 12 0, 0 6, 0 0))", "k": 2}, (NEAR.sum(axis=0) >= 2)[GRID @ (1, 2) <= 12]),
    ],
)
def test_the_run_and_its_trace_follow_the_unit_and_the_demand(settings, covered):
    trace = run(**settings)
    for figure in (trace["periods/coverage"], trace["periods/mean_coverage"], trace.results["possible_coverage"]):
        assert figure == pytest.approx(100 * covered.mean())
    np.testing.assert_array_equal(Scene(trace).covered(1), covered)
    assert trace.results["links"] == 3
    assert lifetime_bound(trace, 100 * covered.mean() + 0.1) * (100 * covered.mean() + 0.1) < 3 * 17 * 100
    assert lifetime_bound(trace, 100 * covered.mean()) >= 17  # what the three last, if always on


def test_own_and_built_in_units_of_one_shape_agree_as_far_as_a_trace_can():
    own, built_in = run(sensor__typename=Eastward), run(**CAMERA)
    assert lifetime_bound(own, 50) == lifetime_bound(built_in, 50) < lifetime_bound(run(), 50)
    coarse = (GRID % 2 == 0).all(axis=1)
    assert coverage_on_grid(built_in, 2) == pytest.approx(percent(EAST[:, coarse]))
    with pytest.raises(InputError, match="a detection of its own"):
        coverage_on_grid(own, 2)
    outline = Scene(built_in).outlines(0, [1])[0] - SPOTS[1]
    assert [*outline.min(axis=0), *outline.max(axis=0)] == pytest.approx([0, -5, 5, 5])


def test_targets_and_boundary_in_degrees_lie_where_the_nodes_do(tmp_path):
    (tmp_path / "nodes.csv").write_text("lon,lat\n5.7,45.2\n5.7001,45.2\n")  # 7.9 m apart
    (tmp_path / "targets.csv").write_text("lat,lon\n45.2,5.70005\n45.20004,5.7\n45.20005,5.7\n")  # 4.4 and 5.6 m north
    settings = {
        "*.monitor.targets": str(tmp_path / "targets.csv"),
        "*.topology.boundary": "POLYGON ((5.6999 45.1999, 5.7003 45.1999, 5.6999 45.2003, 5.6999 45.1999))",
        "*.topology.offset": (100, 50),
        "*.topology.unit": "deg",
    }
    (trace,) = pecnet.run(protocol=Duty, topology=tmp_path / "nodes.csv", periods=1, settings=settings)
    scene = Scene(trace)
    assert scene.covered(0).tolist() == [True, True, False]
    assert scene.demand.boundary.bounds == pytest.approx((92.14, 38.89, 123.57, 83.34), abs=0.01)
    with pytest.warns(PecnetWarning, match="measured at targets"):
        pecnet.load(trace).summary(grid=0.5)


@pytest.mark.parametrize(("first", "last", "at_end"), [(0, 360, 0), (3240, 4000, 1)])
def test_a_tenth_of_the_period_counts_alike_early_or_late(first, last, at_end):
    trace = run(first=first, last=last)
    assert trace["periods/mean_coverage"] == pytest.approx(percent(NEAR) / 10)
    assert trace["periods/coverage"] == pytest.approx(percent(NEAR) * at_end)


@pytest.mark.parametrize(("status", "senses"), [("LISTENING", 1), ("COMPUTATION", 1), ("COMMUNICATION", 0)])
def test_the_statuses_that_sense(status, senses):
    assert run(status=status, last=900)["periods/mean_coverage"] == pytest.approx(percent(NEAR) * senses / 4)


def test_a_crash_counts_from_its_instant():
    trace = run(**{"node[0].failures.crash_at": "4500s"})
    assert trace["periods/mean_coverage"] == pytest.approx([percent(NEAR), (percent(NEAR) + 3 * percent(NEAR[1:])) / 4])


@pytest.mark.parametrize("unit", [SensingUnit, Eastward])
def test_coverage_follows_movement(unit):
    def covered(time):
        at = SPOTS + np.array([time / 900, 0])
        return (
            (np.linalg.norm(GRID - at[:, None], axis=2) <= 5) & ((GRID[:, 0] >= at[:, :1]) | (unit is SensingUnit))
        ).any(0)

    trace = run(mobility__typename=Marches, sensor__typename=unit, samples=2)
    scene = Scene(trace)
    for period, start in enumerate((0, 3600)):
        assert scene.positions(period) == pytest.approx(SPOTS + np.array([4 * period + 4, 0]))
        np.testing.assert_array_equal(scene.covered(period), covered(start + 3600))
        assert trace["periods/coverage"][period] == pytest.approx(100 * covered(start + 3600).mean())
        expected = 50 * (covered(start + 900).mean() + covered(start + 2700).mean())
        assert trace["periods/mean_coverage"][period] == pytest.approx(expected)
    if unit is SensingUnit:
        assert coverage_on_grid(trace, 1) == pytest.approx(trace["periods/coverage"])
    with pytest.warns(PecnetWarning, match="no lifetime bound: the nodes move"):
        assert lifetime_bound(trace) == math.inf


def test_a_unit_that_changes_with_time_is_followed():
    trace = run(sensor__typename=Blinks)
    assert trace["periods/mean_coverage"] == pytest.approx(percent(NEAR) / 2)
    with pytest.warns(PecnetWarning, match="changed during the run"):
        lifetime_bound(trace)


def test_a_protocol_that_shrinks_its_range_is_followed():
    class Shrinks(Duty):
        def begin_period(self):
            self.sensor.sensing_range = 5 - 2 * self.period_number
            super().begin_period()

    trace = run(Shrinks)
    small = np.linalg.norm(GRID - SPOTS[:, None], axis=2) <= 3
    assert trace["periods/coverage"] == pytest.approx([percent(NEAR), percent(small)])
    np.testing.assert_array_equal(Scene(trace).covered(1), small.any(axis=0))


def test_harvest_is_recorded_and_a_dark_spell_ends_no_run():
    settings = {"harvester__typename": "ConstantHarvester", "harvester__power": "20mW", "capacity": 600}
    trace = run(periods=30, last=1, stop_coverage=50, **settings)
    assert trace.results["end"] == "period limit"
    assert trace["periods/harvested"] == pytest.approx(3 * 72)
    assert trace["periods/spilled"] == pytest.approx(3 * (72 - 9.72e-3 - 3599 * 2e-5))
    assert len(run(periods=30, last=1, stop_coverage=50, stop_after="5h", **settings)["periods/coverage"]) == 5
    with pytest.warns(PecnetWarning, match="no lifetime bound: the nodes harvest"):
        lifetime_bound(trace)


def test_a_protocol_that_is_not_about_coverage_runs_to_the_last_death():
    other = type("Other", (Duty,), {"schedules_coverage": False})
    with pytest.warns(pecnet.PecnetWarning, match="grid_step: no effect, since this run measures no coverage"):
        trace = run(other, periods=99, stop_coverage=100, grid_step=1e-6)
    assert (trace.results["end"], trace.results["coverage_measured"]) == ("no nodes", False)
    assert "possible_coverage" not in trace.results
    assert np.isnan([trace["periods/coverage"], trace["periods/mean_coverage"]]).all()


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"level": 2}, r"plans for 2-coverage, but is measured by 1-coverage \(set \*.monitor.k=2"),
        ({"k": 2} | CAMERA, "PeCO plans with plain disks.*Sector.*; PeCO plans for 1-coverage"),
        ({"grid_step": 6}, r"grid \(6 m\) is coarser than the sensing range.*monitor.grid_step"),
        ({"level": 2, "k": 2}, None),
    ],
)
def test_one_warning_where_the_measure_is_another(settings, text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run("PeCO", 1, **settings)
    assert [bool(re.search(text, str(each.message))) for each in caught] == [True] * bool(text)


@pytest.mark.parametrize(
    ("answer", "cause"), [(lambda p: 1, "one chance for each"), (lambda p: p[:, 0], "from 0 to 1")]
)
def test_a_wrong_detection_fails_the_run(answer, cause):
    with pytest.raises(PecnetError, match=rf"Odd.detection\(\) of .*node\[0\].sensor must return .*{cause}"):
        run(sensor__typename=type("Odd", (SensingUnit,), {"detection": staticmethod(answer)}))


def test_a_released_trace_has_a_scene():
    trace = pecnet.Trace(Path(__file__).parents[1] / "trace" / "format-1.h5")
    scene = Scene(trace)
    assert scene.plain
    assert [100 * scene.covered(row).mean() for row in range(7)] == pytest.approx(trace["periods/coverage"])


@pytest.mark.filterwarnings("default::pecnet.PecnetWarning")
def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, commands = re.findall(r"```\w+\n(.*?)```", (DOCS / "guides" / "own-sensing-unit.md").read_text(), flags=re.S)
    assert code == Path(shutil.copy(DOCS / "examples" / "walled.py", tmp_path)).read_text()
    for line in commands.splitlines():
        result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output
    (trace,) = pecnet.load("out/walled")
    scene = Scene(trace)
    points, nodes = scene.demand.points, scene.positions()[trace["periods/active"][0], None]
    missed = np.minimum(np.linalg.norm(points - nodes, axis=2) / 5, 1) ** 4
    missed[(points[:, 0] < 25) != (nodes[..., 0] < 25)] = 1
    assert trace["periods/coverage"][0] == pytest.approx(100 * np.mean(missed.prod(axis=0) <= 0.1))


def test_the_examples_of_the_model_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands, lines = re.findall(r"```\w+\n(.*?)```", (DOCS / "models" / "sensing.md").read_text(), flags=re.S)
    Path("site.ini").write_text(f"[General]\n{lines}")
    (trace,) = pecnet.run("site.ini", nodes=60, periods=1)  # with no warning
    assert len(Scene(trace).demand) == 51 * 13 + 26 * 13 - 7 * 7
    warnings.simplefilter("ignore", PecnetWarning)
    for line in commands.splitlines():
        result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output
