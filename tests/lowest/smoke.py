"""Uses every library once. `make lowest` runs it on the lowest versions that setup.cfg allows."""

import networkx as nx
import openpyxl
import pytest
from click.testing import CliRunner

import pecnet
from pecnet.cli import main

SMALL = {"nodes": 40, "periods": 2}


def command(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traces")
    pecnet.run(protocol=["PeCO", "Seam", "Horizon"], repeat=2, jobs=2, output=folder, **SMALL)
    return folder


def test_summary_and_export(traces, tmp_path):
    assert "PeCO" in command("summary", traces, "--bound", "--csv", tmp_path / "a.csv")
    assert len(pecnet.load(traces).summary()) == 6
    command("export", traces, "-o", tmp_path / "out")
    assert list(tmp_path.glob("out/**/*.csv"))


def test_what_rich_prints_reads_forwards(traces):
    assert "mean cost on the sensor" in command("bench-solver", traces, "--solver", "Greedy", "--sample", 2)
    assert "route(datagram) The index in" in " ".join(command("modules", "Router").split())


@pytest.mark.parametrize("kind", ["coverage", "field"])
def test_figures(traces, tmp_path, kind):
    command("plot", traces, "--kind", kind, "-o", tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_report(traces, tmp_path):
    command("report", traces, "-o", tmp_path / "a.html")
    assert "Horizon" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_every_solver_keeps_the_same_coverage_at_first():
    results = pecnet.run(settings={"**.solver.typename": ["SCIP", "HiGHS", "GLPK"]}, jobs=1, **SMALL)
    first = [trace["periods/coverage"][0] for trace in results]
    assert min(first) > 0.9 * max(first)


def test_topologies(tmp_path):
    book = openpyxl.Workbook()
    for row in [("x", "y"), (0, 0), (3, 4), (6, 1)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    graph = nx.random_geometric_graph(3, 1, pos={0: (0, 0), 1: (3, 4), 2: (6, 1)})
    for topology in (tmp_path / "a.xlsx", graph):
        assert len(pecnet.build(topology=topology).network.node) == 3


def test_a_boundary():
    settings = {"*.topology.boundary": "POLYGON ((0 0, 20 0, 0 20, 0 0))"}
    (trace,) = pecnet.run(protocol="GAF", settings=settings, **SMALL)
    assert (trace["nodes/x"] + trace["nodes/y"] <= 20).all()


def test_dask_gives_the_same_runs():
    from distributed import LocalCluster

    options = {"protocol": "GAF", "repeat": 2, **SMALL}
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        there = pecnet.run(scheduler=cluster, **options)
    here = pecnet.run(jobs=1, **options)
    assert [trace.attrs["fingerprint"] for trace in there] == [trace.attrs["fingerprint"] for trace in here]
