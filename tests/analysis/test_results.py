"""Metrics, groups, tables, export and comparison, on runs whose every figure is scripted."""

import csv
import json
import math
import os
import subprocess
import sys
import tracemalloc

import attrs
import h5py
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pecnet.analysis import compare, lifetime, load, mean_interval, tables
from pecnet.cli import main
from pecnet.errors import InputError, PecnetWarning
from pecnet.kernel import Module, Simulation, param, signal
from pecnet.kernel.settings import Setting
from pecnet.modules.records import EnergyTerms
from pecnet.trace import record

DEATHS = ["first_death", "half_death", "last_death"]


@attrs.frozen
class Node:
    name: str
    x: float


@attrs.frozen
class Solve:
    status: str
    late: bool
    program: bytes


@attrs.frozen(eq=False)
class PeriodRow:
    """The columns of the first release."""

    live_connected: bool
    active_connected: bool
    active: np.ndarray
    leader: np.ndarray
    status: np.ndarray
    energy: EnergyTerms
    residual_energy: np.ndarray
    coverage: float
    active_ratio: float
    live_ratio: float


class Scripted(Module):
    coverage: tuple[float, ...] = param((99.0, 95.0, 94.0, 96.0, 60.0, 40.0))
    names: tuple[str, ...] = param(("a", "b", "c"))
    connected_for: int = param(3)
    end: str = param("coverage")
    alpha: float = param(0.6)
    nodes = signal(row=Node, table="nodes")
    periods = signal(row=PeriodRow, table="periods")
    solves = signal(row=Solve, table="solves")

    def start(self):
        count = len(self.names)
        for index, name in enumerate(self.names):
            self.nodes.emit(Node(name, -1.5 * index))
        for period, coverage in enumerate(self.coverage):
            coverage -= self.simulation.repetition / 10
            active = np.arange(count) == period % count
            status, energy = np.where(active, 4, 5).astype("u1"), EnergyTerms(1, 2, 3, 4, period)
            residual = 600.0 - 10 * period - np.arange(count)
            connected = period < self.connected_for
            self.periods.emit(PeriodRow(connected, True, active, active, status, energy, residual, coverage, 25, 100))
            self.solves.emit(Solve("limit" if period < 2 else "optimal", period == 0, b"x"))
        self.record("protocol", "Scripted")
        self.record("end", self.end)
        self.record("nodes", -7)
        self.record("odd", math.nan)


class Queue(Module):
    delay = signal(unit="s")

    def start(self):
        self.schedule(2, self.delay.emit, 0.5)
        self.record("throughput", self.rng().random())


class RecordAll:
    def find(self, path, name):
        return Setting(True, "") if name == "record" else None


def run(path=None, variables=(), repetition=0, seed=0, network=Scripted, **values):
    sim = Simulation(network, RecordAll(), values=values, repetition=repetition, seed=seed)
    return record(sim, path, about={"variables": dict(variables)})


def pecnet(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def read_csv(path, **options):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **options))


def spoil(path, dataset):
    with h5py.File(path) as file:
        chunk = file[dataset].id.get_chunk_info(0)
    with open(path, "r+b") as file:
        file.seek(chunk.byte_offset)
        file.write(bytes(chunk.size))


def test_metrics_of_one_run():
    (summary,) = load(run()).summary()
    assert [summary[f"lifetime_{level}"] for level in (95, 90, 85, 80, 50)] == [2, 4, 4, 4, 5]
    assert [summary[f"connected_lifetime_{level}"] for level in (95, 50)] == [2, 3]
    assert (summary["energy_per_period_95"], summary["energy_per_period_50"]) == (10.5, 12)
    assert summary["early_coverage"] == pytest.approx(484 / 6)
    assert (summary["nodes"], summary["periods"], summary["cut_short"]) == (3, 6, DEATHS)
    assert (summary["solves"], summary["limited_solves"], summary["late_solves"]) == (6, 2, 1)
    assert (summary["results"]["nodes"], summary["results"]["odd"]) == (-7, None)


def test_early_means_take_fourteen_periods_and_no_lifetime_has_no_energy():
    (summary,) = load(run(coverage=(80,) * 14 + (0,))).summary()
    assert (summary["early_coverage"], summary["lifetime_95"], summary["energy_per_period_95"]) == (80, 0, None)


@pytest.mark.parametrize(
    ("end", "coverage", "cut"),
    [
        ("period limit", (99, 82), {"lifetime_80", "lifetime_50"}),
        ("coverage", (99, 70), {"lifetime_50"}),
        ("no nodes", (99, 99), set()),
        ("period limit", (99, 10), set()),
    ],
)
def test_lifetimes_cut_short_are_marked(end, coverage, cut):
    results = load(run(end=end, coverage=coverage))
    assert set(results.summary()[0]["cut_short"]) == {
        *DEATHS,
        *(kind + name for name in cut for kind in ("", "connected_", "active_connected_")),
    }
    assert ("≥" in str(results)) == bool(cut)


def test_a_run_with_no_period():
    results = load(run(coverage=(), end="time limit"))
    assert results.summary()[0]["early_coverage"] is None
    assert results.periods().empty
    assert results.states().empty
    assert "Lifetime" not in str(results)
    assert "sim-time-limit is shorter than one period" in str(results)


@given(st.lists(st.integers(0, 100)), st.integers(1, 100))
def test_lifetime_is_its_definition(coverage, level):
    assert lifetime(coverage, level) == next((i for i, c in enumerate(coverage) if c < level), len(coverage))


def test_the_interval_is_students():
    sample = [3, 9, 4, 7, 5]
    low, high = stats.ttest_1samp(sample, 0).confidence_interval(0.95)
    assert mean_interval([*sample, None, math.nan]) == pytest.approx((5.6, (high - low) / 2))
    np.testing.assert_array_equal([mean_interval([2]), mean_interval([])], [[2, np.nan], [np.nan, np.nan]])


def test_groups_pool_repetitions_and_seeds_only():
    traces = [run(variables={"n": n}, repetition=r) for n in ("100", "20") for r in (1, 0)]
    traces += [run(variables={"n": "20"}, seed=5), run(variables={"n": "20"}), run(variables={"n": "20"}, alpha=0.9)]
    groups = load(traces).groups()
    assert [(group.label, len(group.traces), len(group.copies)) for group in groups] == [
        ("n=20, alpha=0.6", 3, 1),
        ("n=20, alpha=0.9", 1, 0),
        ("n=100, alpha=0.6", 2, 0),
    ]
    table = load(traces).grouped()
    assert table[["n", "alpha", "runs"]].to_numpy().tolist() == [[20, 0.6, 3], [20, 0.9, 1], [100, 0.6, 2]]
    assert table["lifetime_95"].tolist() == pytest.approx([5 / 3, 2, 1.5])
    assert table["lifetime_95_ci"][2] == pytest.approx(12.706 / 2, abs=1e-3)
    assert table["result_nodes"].tolist() == [-7] * 3


def test_one_seed_with_two_courses_is_two_groups(monkeypatch):
    before = run()
    monkeypatch.setattr(Scripted, "finish", lambda self: self.record("new", 1))
    assert [group.label for group in load(before, run()).groups()] == ["variant=1", "variant=2"]


def test_runs_stopped_at_other_times_are_not_pooled():
    traces = [record(Simulation(Queue, repetition=until), until=until) for until in (1, 3)]
    assert [group.label for group in load(traces).groups()] == ["time limit=1s", "time limit=3s"]


def test_tidy_tables(monkeypatch):
    monkeypatch.setattr(tables, "BLOCK_ROWS", 4)
    results = load(run(variables={"p": '"x"', "coverage": "7", "run": "1"}), run(names=("d", "e"), repetition=1))
    periods = results.periods()
    assert periods["period"].tolist() == [*range(6)] * 2
    assert periods["energy_sleep"].tolist() == [*range(6)] * 2
    assert periods.loc[0, ["run", "p", "variable_coverage", "variable_run", "coverage"]].tolist() == [0, "x", 7, 1, 99]
    assert "active" not in periods
    states = results.states()
    assert len(states) == 6 * 3 + 6 * 2
    assert (states["residual_energy"] == 600 - 10 * states["period"] - states["node"]).all()
    assert states.query("run == 0 and period == 4")["status"].tolist() == ["SLEEP", "ACTIVE", "SLEEP"]
    assert list(results.nodes(["name"]))[-3:] == ["repetition", "node", "name"]
    assert results.nodes("name")["name"].tolist() == list("abcde")
    assert results.runs()[["nodes", "result_nodes"]].to_numpy().tolist() == [[3, -7], [2, -7]]
    with pytest.raises(InputError, match="no column 'z'"):
        results.nodes(["z"])
    with pytest.raises(InputError, match=r"\*\*\.delay\.record = true"):
        results.signal("delay")


def test_networks_without_sensors(tmp_path):
    results = load([run(network=Queue, repetition=r) for r in range(3)], run())
    assert results.summary()[0]["lifetime_95"] is None
    assert results.signal("delay")[["time", "module", "value"]].to_numpy().tolist() == [[2, "Queue", 0.5]] * 3
    assert set(results.periods()["run"]) == {3}
    mean = np.mean([trace.results["throughput"] for trace in results.traces[:3]])
    assert results.grouped()["throughput"][0] == pytest.approx(mean)
    assert f"{mean:.5g}±" in str(results)
    assert tmp_path / "signals_delay.csv" in results.export(tmp_path)
    assert compare(*results.traces[:2]).parameters == {"repetition": (0, 1)}


def test_bad_files_are_named_and_the_rest_are_read(tmp_path):
    for repetition, name in enumerate(["good.h5", "deep/spoilt.h5", "cut.h5"]):
        run(tmp_path / name, repetition=repetition)
    spoil(tmp_path / "deep/spoilt.h5", "periods/coverage")
    os.truncate(tmp_path / "cut.h5", 3000)
    (tmp_path / "._good.h5").write_text("what macOS leaves on a share")
    with pytest.warns(PecnetWarning, match="cut.h5: the trace is truncated"):
        results = load(tmp_path, tmp_path / "good.h5")
    assert len(results.periods(["active_ratio"])) == 12  # The spoilt column is not read.
    with pytest.warns(PecnetWarning, match="spoilt.h5: the trace is damaged"):
        assert len(results.periods()) == 6
    assert (len(results.summary()), len(results.skipped)) == (1, 2)
    for command in (["summary"], ["export", "-o", tmp_path / "out"]):
        done = pecnet(*command, tmp_path)
        assert (done.exit_code, done.stderr.count("warning: skipped")) == (0, 2)
    assert len(read_csv(tmp_path / "out/periods.csv")) == 1 + 6
    for path in ("deep", "cut.h5", "missing", "out"):
        done = pecnet("summary", tmp_path / path)
        assert (done.exit_code, done.stdout) == (2, "")
        assert path in done.stderr


def test_export_agrees_with_the_tables(tmp_path):
    results = load(run(variables={"n": "3"}), run(variables={"n": "2"}, names=("é", '长,"\n')))
    paths = results.export(tmp_path)
    assert sorted(os.listdir(tmp_path)) == [
        f"{name}.csv" for name in ("nodes", "periods", "runs", "scalars", "solves", "states")
    ]
    assert all(path.read_bytes().startswith(b"\xef\xbb\xbfrun,n,repetition,") for path in paths)
    for name in ("nodes", "periods", "solves", "states"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{name}.csv"), results.table(name), check_dtype=False)
    assert pecnet("export", run(tmp_path / "a.h5"), "-o", tmp_path / "runs.csv").exit_code == 2
    assert pecnet("export", tmp_path, "-o", tmp_path, "-t", "nothing").exit_code == 2


def test_export_streams(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "BLOCK_ROWS", 2000)
    peaks = []
    for periods in (10, 100):
        results = load(run(tmp_path / f"{periods}.h5", coverage=(99,) * periods, names=("a",) * 400))
        tracemalloc.start()
        (path,) = results.export(tmp_path, ["states"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert len(read_csv(path)) == 1 + 400 * periods
    assert peaks[1] < 2 * peaks[0]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula(tmp_path, delimiter):
    texts = ("=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", " =1", "a;=1", "a\n=1", 'a;"=1', "\uff1d1", "-2.5")
    run(tmp_path / "a.h5", {"=v": "=2+2"}, names=texts, end="=3")
    assert pecnet("export", tmp_path, "-o", tmp_path).exit_code == 0
    assert pecnet("summary", tmp_path, "--csv", tmp_path / "groups.csv").exit_code == 0
    for path in tmp_path.glob("*.csv"):
        for cell in (cell.strip() for row in read_csv(path, delimiter=delimiter) for cell in row):
            assert not cell.startswith(("=", "+", "@", "\uff1d", "-1+")), (path, cell)
    header, *rows = read_csv(tmp_path / "nodes.csv")
    assert [row[header.index("name")].replace("'", "") for row in rows] == list(texts)
    assert (rows[1][header.index("x")], rows[-1][header.index("name")]) == ("-1.5", "-2.5")


def test_comparison(tmp_path):
    a, b = run(tmp_path / "a.h5"), run(tmp_path / "b.h5", alpha=0.9, connected_for=4)
    found = compare(a, b.path)
    assert found.parameters == {"Scripted.alpha": ("0.6", "0.9"), "Scripted.connected_for": ("3", "4")}
    assert (found.first_period, found.columns, found.results) == (3, {"live_connected": (False, True)}, {})
    assert compare(a, run()).first_period is None
    assert compare(a, run(coverage=(99, 95))).first_period == 2
    smaller = compare(a, run(names=("a", "b")))
    assert (smaller.first_period, smaller.same_nodes) == (0, False)
    assert "Scripted.alpha: 0.6 -> 0.9\n" in pecnet("compare", a, b).stdout
    assert "part in period 3" in pecnet("compare", a, b).stdout
    assert json.loads(pecnet("compare", a, b, "--json").stdout)["first_period"] == 3
    assert "holds 2 traces" in pecnet("compare", tmp_path, b).stderr


def test_summary_json_is_strict_and_has_the_contracts_keys(tmp_path):
    run(tmp_path / "a.h5")
    run(tmp_path / "b.h5", network=Queue)
    runs = json.loads(pecnet("summary", tmp_path, "--json").stdout, parse_constant=pytest.fail)
    keys = (
        "file protocol nodes repetition periods lifetime_95 lifetime_50 early_coverage early_active_ratio fingerprint"
    )
    assert [set(keys.split()) - set(each) for each in runs] == [set(), set()]


@pytest.mark.parametrize("width", [1, 12, 30, 200])
def test_the_table_fits_eighty_columns(width):
    labels = [{"protocol": "长" * width + "\x1b[2J", "n": n} for n in ("100", "200")]
    text = str(load(run(variables=each, repetition=r, end="period limit") for each in labels for r in (0, 1)))
    assert max(len(line) + line.count("长") for line in text.splitlines()) <= 80
    assert "\x1b" not in text
    assert text.count("1.5±6.4") == 2


def test_the_table_needs_no_pandas(tmp_path):
    run(tmp_path / "a.h5")
    code = (
        "import sys, pecnet.analysis as a; print(a.load('.'), 'pandas' in sys.modules or 'matplotlib' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("False\n")
