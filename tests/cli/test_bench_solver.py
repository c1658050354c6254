"""`pecnet bench-solver`, and the replay behind it."""

import itertools
import json

import highspy
import numpy as np
import pytest
from click.testing import CliRunner

import pecnet
from pecnet.cli import main
from pecnet.coverage.program import CoveringProgram
from pecnet.errors import PecnetWarning
from pecnet.kernel import Simulation
from pecnet.latency.bench import bench_solver
from pecnet.solvers import solver

MINE = """
import numpy as np
from pecnet.solvers import Solver

class All(Solver):
    def cover(self, program):
        return np.ones(program.sensors, bool), "heuristic"

class Broken(Solver):
    def cover(self, program):
        return 1 / 0
"""
SMALL = {"*.topology.width": 25, "*.topology.height": 12}


def cli(*arguments):
    return CliRunner().invoke(main, ["bench-solver", *map(str, arguments)])


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    settings = {**SMALL, "**.mcu.scale": 1000, "**.power.computation": "30mW", "**.power.listening": "20mW"}
    return pecnet.run(nodes=24, periods=1, settings=settings, output=tmp_path_factory.mktemp("runs")).traces[0]


def test_every_back_end_replays_the_programs_of_a_trace(trace):
    rows = {row["solver"]: row for row in json.loads(cli(trace.path, "--json").stdout)}
    assert list(rows) == ["SCIP", "SCIPPrinted", "GLPK", "HiGHS", "Exhaustive", "Greedy"]
    for name, row in rows.items():
        assert (row["nodes"], row["programs"], row["sensors"]) == (24, 4, 6)
        assert row["nonzeros"] == trace["solves/nonzeros"].mean()
        assert name == "Greedy" or (row["gap"], row["suboptimal"]) == (0, 0)


def test_times_and_joules_from_a_clock_that_ticks_once_a_reading(trace, monkeypatch):
    monkeypatch.setattr(solver, "perf_counter", itertools.count().__next__)
    (row,) = bench_solver(trace, ["Greedy"]).summary()
    # Greedy builds twice, so a solve spans five ticks, of which two are inside `building`.
    assert [row[f"{part}_time_median"] for part in ("build", "solve", "wall")] == [2, 3, 5]
    assert (row["sensor_time"], row["leader_energy"]) == pytest.approx((5000, 5000 * 0.03))
    assert row["subregion_energy"] == pytest.approx(5000 * (0.03 + 5 * 0.02))


def test_the_summary_is_that_of_the_replays(trace):
    latency = bench_solver(trace, ["SCIP"])
    (row,), replays = latency.summary(), latency.replays()
    assert replays["optimum"].tolist() == pytest.approx(trace["solves/objective"])
    times = replays["solve_time"]
    expected = times.median(), times.quantile(0.95), times.max()
    assert [row[f"solve_time_{name}"] for name in ("median", "p95", "worst")] == pytest.approx(expected)


def test_a_users_back_end_and_its_gap(trace, tmp_path):
    (tmp_path / "my.py").write_text(MINE)
    (row,) = json.loads(cli(trace.path, "--solver", f"{tmp_path}/my.py:All", "--json").stdout)
    programs = map(CoveringProgram.from_bytes, trace["solves/program"])
    all_active = sum(0.4 * (program.members.sum() - program.rows) for program in programs)
    assert row["gap"] == pytest.approx(100 * (all_active / trace["solves/objective"].sum() - 1))
    done = cli(trace.path, "--solver", f"{tmp_path}/my.py:Broken")
    assert done.exit_code == 1
    assert "Broken failed on a program of 2 sensors: ZeroDivisionError" in done.stderr


def test_programs_too_large_for_a_back_end_are_counted_apart(trace):
    latency = bench_solver(trace, {"tiny": Simulation("Exhaustive", values={"max_sensors": 1}).network})
    (row,) = json.loads(json.dumps(latency.summary(), allow_nan=False))
    assert (row["refused"], row["wall_time_median"], row["gap"]) == (4, None, None)
    assert "tiny, 24 nodes: 4 of 4 programs were too large" in str(latency)


def test_a_scenario_at_several_sizes_with_its_figure(tmp_path):
    settings = [f"--set={key}={value}m" for key, value in SMALL.items()]
    options = ["--nodes=20", "--nodes=10", "--periods=1", "--sample=2", "--solver=SCIP", "-o", tmp_path / "a.svg"]
    done = cli("peco", *settings, *options, "-j1")
    rows = [line.split()[:3] for line in done.stdout.splitlines() if "SCIP" in line]
    assert rows[-2:] == [["10", "SCIP", "2"], ["20", "SCIP", "2"]]
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_another_solver_finds_the_optimum_in_the_written_files(trace, tmp_path, suffix):
    assert cli(trace.path, "--solver=Greedy", "--write", tmp_path, "--format", suffix).exit_code == 0
    optima = []
    for path in sorted(tmp_path.glob(f"*.{suffix}")):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        highs.run()
        optima.append(highs.getObjectiveValue())
    np.testing.assert_allclose(optima, trace["solves/objective"], atol=1e-4)


def test_a_folder_of_traces_may_be_named_like_a_bundled_scenario(trace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trace.save("peco/a.h5")
    assert json.loads(cli("peco", "--solver=Greedy", "--json").stdout)[0]["nodes"] == 24


def test_pooling_two_protocols_is_said(trace):
    other = pecnet.run(protocol="DiLCO", nodes=24, periods=1, settings=SMALL)
    with pytest.warns(PecnetWarning, match="DiLCO and PeCO are pooled"):
        assert bench_solver([trace, *other], ["Greedy"]).summary()[0]["programs"] == 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.h5", "--set", "a=1"], "--set is for a scenario"),
        (["peco", "--set", "a"], "expected KEY=VALUE"),
        (["peco", "--solver", "glpk"], "did you mean GLPK?"),
        (["peco", "--solver", "GAF"], "GAF is not a solver"),
        (["peco", "--sample", "0"], "a whole number from 1"),
        (["peco", "--format", "lp"], "--format needs --write"),
        (["peco", "-o", "a.gif"], ".png, .svg or .pdf"),
        (["peco", "--protocol=GAF", "--nodes=5", "--periods=1"], "no leader solved a program"),
    ],
)
def test_bad_input(arguments, message):
    done = cli(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize(("flag", "probes"), [("--probing", True), ("--no-probing", False)])
def test_probing_is_given_to_all_back_ends_or_to_none(trace, monkeypatch, flag, probes):
    probed, probe = [], solver.probe
    monkeypatch.setattr(solver, "probe", lambda reduced: probed.append(reduced) or probe(reduced))
    (row,) = json.loads(cli(trace.path, "--solver", "GLPK", flag, "--json").stdout)
    assert (bool(probed), row["suboptimal"]) == (probes, 0)
