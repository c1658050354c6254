"""Runs whose coverage could be misread, and inputs whose cost could get out of hand."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.analysis import lifetime_bound
from pecnet.cli import main
from pecnet.coverage.grid import CoverageGrid
from pecnet.deployment import links
from pecnet.limits import Limit
from pecnet.modules import CoverageProtocol, SensorNode, Status

HERE = Path(__file__).parent


class Duty(CoverageProtocol):
    """Senses for a tenth of each period, at its start or at its end."""

    late: bool = pecnet.param(False)

    def begin_period(self):
        first, second = (Status.SLEEP, Status.ACTIVE) if self.late else (Status.ACTIVE, Status.SLEEP)
        self.power.enter(first)
        self.after(3240 if self.late else 360, self.power.enter, second)


@pytest.mark.parametrize("late", [False, True])
def test_a_duty_cycle_has_one_mean_coverage_and_a_remark(late):
    results = pecnet.run("peco", protocol=Duty, nodes=100, periods=2, settings={"**.protocol.late": late})
    (trace,) = results
    offsets = np.mgrid[:51, :26].reshape(2, -1, 1) - np.array([trace["nodes/x"], trace["nodes/y"]])[:, None]
    all_on = 100 * (np.hypot(*offsets) <= 5).any(axis=1).mean()
    assert trace["periods/coverage"] == pytest.approx(all_on * late)
    assert trace["periods/mean_coverage"] == pytest.approx(all_on / 10)
    assert "The two measures of coverage differ" in str(results)


def test_the_measures_of_a_steady_protocol_get_no_remark():
    assert "differ" not in str(pecnet.run("peco", protocol="GAF", nodes=100, periods=2))


def test_a_coarse_grid_is_told_with_a_step_that_will_do():
    with pytest.warns(PecnetWarning, match=r"grid \(25 m\) is coarser than the sensing range.* 6 points.*step=1m"):
        pecnet.run(HERE / "coarse_grid.ini", protocol="GAF", periods=1)


def test_the_bound_of_a_wide_field_needs_no_matrix_of_sensors_by_points(monkeypatch):
    """That matrix has 48 million entries here, and the work on it took gigabytes."""
    entries, make = [], CoverageGrid._matrix

    def counted(*args):
        entries.append((matrix := make(*args)).nnz)
        return matrix

    (trace,) = pecnet.run(HERE / "bound_2km.ini", protocol="AlwaysOn")
    monkeypatch.setattr(CoverageGrid, "_matrix", counted)
    # Half the field takes at least 64 disks, and no node pays for more than 20 periods.
    assert 300 < lifetime_bound(trace, 50) <= 1600 * 20 / 64
    assert max(entries) < 1_000_000


@pytest.fixture
def made(monkeypatch):
    nodes, wire = [], SensorNode.wire
    monkeypatch.setattr(SensorNode, "wire", lambda node: (nodes.append(node), wire(node)))
    return nodes


def test_too_many_links_are_refused_before_the_nodes_are_made(made, tmp_path):
    done = CliRunner().invoke(main, ["run", str(HERE / "links_100k.ini"), "-o", str(tmp_path)])
    assert (done.exit_code, len(made)) == (2, 1)
    assert all(key in done.stderr for key in ("*.topology.count", "*.topology.width", "**.communication_range"))


@pytest.fixture
def few_links(monkeypatch):
    monkeypatch.setattr(links, "LINKS", Limit("radio links", 100))


@pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {"*.node[3..].radio.communication_range": "1m"},
        {"**.radio.communication_range": "index < 3 ? 10m : 1m"},
        "a file",
    ],
)
def test_the_first_range_is_not_taken_for_all(few_links, settings, tmp_path):
    if settings == "a file":
        rows = (f"{node % 10 * 2},{node // 10 * 2},{1 if node else 10}\n" for node in range(100))
        (file := tmp_path / "nodes.csv").write_text("x,y,communication_range\n" + "".join(rows))
        built = pecnet.build("peco", topology=file)
    else:
        built = pecnet.build("peco", nodes=100, settings=settings)
    assert len(built.network.node) == 100


def test_ranges_that_differ_are_refused_once_their_links_pass_the_limit(few_links, made):
    with pytest.raises(InputError, match="the limit on radio links"):
        pecnet.build("peco", nodes=1000, settings={"**.radio.communication_range": "uniform(10m, 11m)"})
    assert 15 < len(made) < 60
