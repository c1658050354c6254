"""`summary`, `export` and `compare` on the traces of a small study."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import pecnet
from pecnet.analysis import compare
from pecnet.cli import main

STUDY = """[General]
network = SensorNetwork
repeat = 3
*.topology.count = 14
*.topology.width = 14m
*.topology.height = 7m
**.battery.initial_energy = uniform(100J, 200J)
**.protocol.typename = ${protocol="PeCO","GAF"}
"""


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("study")
    (path / "study.ini").write_text(STUDY)
    pecnet.run(path / "study.ini", output=path / "traces", jobs=1)
    return path / "traces"


def test_summary_json_agrees_with_the_files(folder):
    runs = json.loads(cli("summary", folder, "--json").stdout)
    assert sorted((run["protocol"], run["repetition"]) for run in runs) == [
        (protocol, repetition) for protocol in ("GAF", "PeCO") for repetition in range(3)
    ]
    for run in runs:
        with h5py.File(run["file"]) as file:
            coverage = file["periods/coverage"][:]
            assert (run["fingerprint"], run["nodes"]) == (file.attrs["fingerprint"], 14)
        assert run["early_coverage"] == pytest.approx(coverage[:14].mean())
        assert (run["periods"], run["lifetime_50"]) == (len(coverage), np.argmax(coverage < 50))


def test_the_table_and_the_csv_hold_rounded_means_and_no_path(folder, tmp_path):
    done = cli("summary", folder, "--csv", tmp_path / "a.csv", "--bound", "--grid", "50cm")
    table = pd.read_csv(tmp_path / "a.csv").set_index("protocol")
    for protocol, runs in pecnet.load(folder).runs(bound=True, grid=0.5).groupby("protocol"):
        for name in ("early_coverage", "share_50", "grid_early_coverage"):
            mean, margin = runs[name].mean(), stats.sem(runs[name]) * stats.t.ppf(0.975, 2)
            assert table.loc[protocol, [name, f"{name}_ci"]].tolist() == [float(f"{mean:.5g}"), float(f"{margin:.3g}")]
        assert f"{mean:.2f}±{margin:.2f}" in done.stdout
    assert folder.parent.name not in (tmp_path / "a.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("step", ["0", "-1", "5s", "fine", "true", "uniform(1m, 2m)"])
def test_a_grid_step_must_be_a_length(folder, step):
    done = cli("summary", folder, f"--grid={step}")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "expected a positive length" in done.stderr


def test_export_writes_the_tables_asked_for(folder, tmp_path):
    done = cli("export", folder, "-o", tmp_path, "-t", "periods", "-t", "states")
    assert done.stdout.split() == [str(tmp_path / "periods.csv"), str(tmp_path / "states.csv")]
    periods, states = pd.read_csv(tmp_path / "periods.csv"), pd.read_csv(tmp_path / "states.csv")
    ratios = 100 * states.groupby(["run", "period"])["active"].mean()
    assert periods["active_ratio"].tolist() == pytest.approx(ratios.tolist())
    assert set(periods["protocol"]) == {"PeCO", "GAF"}


def test_compare_finds_the_period_of_a_crash(folder, tmp_path):
    def run(name, settings):
        options = {"protocol": "GAF", "repeat": 1, "settings": settings, "output": tmp_path / name}
        return pecnet.run(folder.parent / "study.ini", **options).traces[0].path

    a, b = run("a", {}), run("b", {"*.node[5].failures.crash_at": "[150min]"})
    found = json.loads(cli("compare", a, b.parent, "--json").stdout)
    assert list(found["parameters"]) == ["SensorNetwork.node[5].failures.crash_at"]
    assert (found["first_period"], found["nodes"]["status"], found["columns"]["status"][1]) == (2, [5], "CRASHED")
    assert cli("compare", a, b).stdout == f"{compare(a, b)}\n"
    assert "periods are the same.\nThe fingerprints are the same." in cli("compare", a, a).stdout


@pytest.mark.parametrize("command", [["summary"], ["export", "-o", "out"], ["compare", "x.h5"], ["bench-solver"]])
def test_a_foreign_file_is_bad_input(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "x.h5").write_text("x,y\n")
    done = cli(*command, "x.h5")
    assert (done.exit_code, done.stderr) == (2, "error: x.h5: not a pecnet trace (not an HDF5 file)\n")
