"""Format version 1 stays readable. `format-1.h5` was written by pecnet 0.1.0: never write it anew.

It is PeCO on six named nodes with links of their own, at 5 % loss, with events and one signal recorded.
"""

import re
from pathlib import Path

import h5py
import networkx as nx
import pytest

import pecnet
from pecnet.analysis import compare
from pecnet.latency.bench import bench_solver
from pecnet.modules import SensingUnit

OLD = Path(__file__).with_name("format-1.h5")
PAGE = Path(__file__).parents[2] / "docs" / "reference" / "trace-format.md"

pytestmark = pytest.mark.filterwarnings("error::pecnet.PecnetWarning")


def layout(trace):
    """The unit, kind of value and number of dimensions of every column."""
    return {
        (table, column): (trace.unit(f"{table}/{column}"), trace[f"{table}/{column}"].dtype.kind, len(shape))
        for table in [*trace.tables, *(f"signals/{name}" for name in trace.signals)]
        for column, shape in trace.columns(table).items()
    }


@pytest.fixture(scope="module")
def new():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {node: (3 * node, node) for node in graph}, "pos")
    settings = {"*.topology.keep_edges": True, "**.record_events": True, "**.protocol.deciding.record": True}
    return pecnet.run(topology=graph, periods=2, settings=settings).traces[0]


def test_every_value_reads_as_h5py_reads_it():
    trace = pecnet.Trace(OLD)
    trace.verify()
    assert (trace.attrs["format_version"], trace.attrs["fingerprint"]) == (1, "6dbe55e2f1e4cee5")
    assert (trace.about["scenario"], trace.parameters["SensorNetwork.channel.loss"]) == ("peco", "0.05")
    assert trace["nodes/name"].tolist() == ["gate", "Küche", "屋上", "00:1b:c5", "well", "shed"]
    with h5py.File(OLD, locking=False) as file:
        assert set(trace.tables) == set(file) - {"signals"}
        for name in map("/".join, layout(trace)):
            stored, values = file[name], trace[name].tolist()
            if isinstance(stored, h5py.Group):
                assert (b"".join(values), len(values)) == (stored["data"][:].tobytes(), len(stored["end"]))
            else:
                assert values == (stored.asstr() if stored.dtype.kind in "SO" else stored)[:].tolist() != []


def test_every_analysis_takes_it(new, tmp_path):
    results = pecnet.load(OLD)
    (summary,) = results.summary(bound=True, grid=1)
    assert [summary[key] for key in ("protocol", "nodes", "periods", "lifetime_50")] == ["PeCO", 6, 7, 6]
    assert summary["grid_early_coverage"] == summary["early_coverage"]
    assert summary["lifetime_50"] <= summary["bound_50"]
    assert set(results.events()["kind"]) == {"status", "sent", "received", "lost", "note"}
    assert results.signal("deciding")["value"].tolist() == results.solves()["sensor_time"].tolist()
    exported = {path.stem for path in results.export(tmp_path)}
    assert exported == {*results.traces[0].tables, "runs", "states", "signals_deciding"}
    replays = bench_solver(results, ["Exhaustive"]).replays()
    assert replays["objective"].tolist() == pytest.approx(results.solves()["objective"])
    assert compare(OLD, new).first_period == 0


def test_a_new_trace_has_all_that_the_old_one_has(new):
    old = pecnet.Trace(OLD)
    assert layout(old).items() <= layout(new).items()
    assert old.results.keys() <= new.results.keys()
    assert {key for key in old.attrs if not key.endswith("_version")} <= new.attrs.keys()


def test_the_manual_lists_every_column_with_its_unit(new):
    listed = {}
    for table, text in re.findall(r"### `/(\S+)`(.*?)(?=\n#|\Z)", PAGE.read_text(encoding="utf-8"), re.S):
        for names, unit in re.findall(r"^\| (`.*?) \|(.*?)\|", text, re.M):
            listed |= {(table, name): unit.strip() for name in re.findall("`(.*?)`", names)}
    stored = {
        key: unit for key, (unit, _, _) in layout(new).items() if key[0] in {*new.tables} - {"modules", "connections"}
    }
    assert {key: unit for key, unit in listed.items() if key[0] != "signals/NAME"} == stored


@pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")
def test_the_manual_names_what_only_some_runs_have(tmp_path):
    class Own(SensingUnit):
        def detection(self, points):
            return super().detection(points) / 2

    (targets := tmp_path / "targets.csv").write_text("x,y\n1,2\n30,20\n")
    settings = {"**.mobility.typename": "RandomWaypoint", "**.sensor.typename": Own, "**.targets": str(targets)}
    moving = {"**.app.typename": "Reporter", "**.collection.typename": "OneHop", **settings}
    traces = [
        *pecnet.run(protocol="AlwaysOn", nodes=5, periods=1, settings=moving),
        *pecnet.run("realistic", protocol="GAF", nodes=5, periods=1),
    ]
    named = set(re.findall(r"`/?([\w/]+)`", PAGE.read_text(encoding="utf-8")))
    stored = {name for trace in traces for key in layout(trace) for name in key}
    assert {"sinks", "sink_x", "next_hop", "detections", "targets", "sensors"} <= stored <= named
    kinds = r"(frames_|readings_lost_|receptions_).+"
    assert not [name for trace in traces for name in trace.results.keys() - named if not re.fullmatch(kinds, name)]
