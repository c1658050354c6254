"""What the figures show, against values found another way; their files; and their errors."""

import itertools
import json
import math
import re
import subprocess
import sys
from pathlib import Path

import attrs
import h5py
import matplotlib
import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image
from scipy import stats

import pecnet
from pecnet.analysis import lifetime_bound
from pecnet.cli import main
from pecnet.errors import InputError, PecnetWarning
from pecnet.figures import style
from pecnet.kernel import Module, Simulation, column, param, signal
from pecnet.kernel.settings import Setting
from pecnet.latency import figure as latency_figure
from pecnet.trace import record

SWEEP = """
[General]
network = SensorNetwork
repeat = 3
**.protocol.typename = ${protocol=GAF,PeCO}
*.topology.count = ${nodes=14,8}
*.topology.width = 12m
*.topology.height = 8m
**.battery.initial_energy = uniform(80J, 220J)
"""
SMALL = {"*.topology.width": "25m", "*.topology.height": "6m", "**.battery.initial_energy": "uniform(40J, 150J)"}
TERMS = ["active", "communication", "listening", "computation", "sleep"]
TABLE_1 = json.loads((Path(__file__).parents[1] / "reference" / "table1.json").read_text())


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "sweep.ini").write_text(SWEEP)
    pecnet.run(folder / "sweep.ini", output=folder / "runs", jobs=1)
    return folder / "runs"


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    settings = {**SMALL, "**.record_events": "true", "*.channel.loss": 0.1, "**.deciding.record": "true"}
    settings["**.node[3].failures.crash_at"] = "[100s]"
    return pecnet.run(nodes=24, periods=3, settings=settings, output=tmp_path_factory.mktemp("logged")).traces[0]


@attrs.frozen
class Sample:
    word: str
    delay: float = column("s")


class Ticker(Module):
    ticks: int = param(4)
    load: str = param("")
    sample = signal(row=Sample)
    word = signal()

    def start(self):
        repetition = self.simulation.repetition
        for tick in range(self.ticks):
            self.schedule(tick, self.sample.emit, Sample("a", tick * (1.0 + repetition**2)))
        self.word.emit("text")
        self.record("$cost_$", self.ticks + repetition**2)


class RecordAll:
    def find(self, path, name):
        return Setting(True, "") if name == "record" else None


def ticker(repetition=0, ticks=4, **variables):
    sim = Simulation(Ticker, RecordAll(), values={"ticks": ticks}, repetition=repetition)
    return record(sim, about={"variables": variables})


def stored(folder, name, protocol, nodes):
    """A dataset of each repetition of a group, read with h5py alone."""
    found = []
    for path in sorted(folder.rglob("*.h5")):
        with h5py.File(path) as file:
            if json.loads(file.attrs["results"])["protocol"] == protocol and len(file["nodes/x"]) == nodes:
                found.append(file[name][:])
    assert len(found) == 3
    return found


def periods_above(coverage, level):
    return len(list(itertools.takewhile(lambda value: value >= level, coverage)))


def margin(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label() == label]
    return found.get_xydata()


def bars(axes, label):
    (found,) = [each for each in axes.containers if each.get_label() == label]
    return found


def segments(axes):
    return [part for each in axes.collections if isinstance(each, LineCollection) for part in each.get_segments()]


def has_segment(axes, wanted):
    return any(np.shape(part) == np.shape(wanted) and np.allclose(part, wanted) for part in segments(axes))


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def plot_command(*arguments):
    return CliRunner().invoke(main, ["plot", *map(str, arguments)])


def check_mean(axes, label, band, table):
    assert line(axes, label) == pytest.approx(np.column_stack([range(table.shape[1]), table.mean(axis=0)]))
    outline = band.get_paths()[0].vertices
    for period, values in enumerate(table.T):
        edges = outline[outline[:, 0] == period, 1]
        wanted = np.clip(values.mean() + np.array([-1, 1]) * margin(values), 0, 100)
        assert [edges.min(), edges.max()] == pytest.approx(wanted)


@pytest.mark.parametrize(("kind", "name"), [("coverage", "coverage"), ("active", "active_ratio")])
def test_a_mean_stops_with_the_first_run_that_was_stopped_and_the_others_go_on_alone(sweep, kind, name):
    figure = pecnet.plot(sweep, kind)
    assert [axes.get_title("left") for axes in figure.axes] == ["8 nodes", "14 nodes"]
    tails = 0
    for axes, nodes in zip(figure.axes, (8, 14), strict=True):
        bands = [each for each in axes.collections if not isinstance(each, LineCollection)]
        for protocol, band in zip(("PeCO", "GAF"), bands, strict=True):
            runs = stored(sweep, f"periods/{name}", protocol, nodes)
            common = min(map(len, runs))
            check_mean(axes, protocol, band, np.array([run[:common] for run in runs]))
            for run in (run for run in runs if len(run) > common):
                assert has_segment(axes, list(enumerate(run))[common - 1 :])
                tails += 1
    assert tails and "Runs end at different periods" in words(figure)


@pytest.mark.parametrize(("kind", "name"), [("coverage", "coverage"), ("alive", "live_ratio")])
def test_runs_to_the_last_node_have_a_mean_to_the_end(kind, name):
    results = pecnet.run(protocol="GAF", nodes=8, repeat=3, jobs=1, settings={**SMALL, "*.monitor.stop_coverage": 0})
    runs = [trace[f"periods/{name}"] for trace in results]
    assert len(set(map(len, runs))) > 1
    (axes,) = (figure := pecnet.plot(results, kind)).axes
    (band,) = axes.collections
    check_mean(axes, axes.lines[0].get_label(), band, np.array(list(itertools.zip_longest(*runs, fillvalue=0))).T)
    assert "no node left counts as 0" in words(figure)


def test_the_mean_over_the_period_is_drawn_only_where_it_parts():
    settings = {**SMALL, "*.monitor.stop_coverage": 0, "**.battery.initial_energy": "500J"}
    steady = pecnet.run(protocol="AlwaysOn", nodes=3, periods=2, settings=settings)
    assert len(pecnet.plot(steady, "coverage").axes[0].lines) == 1
    crashing = pecnet.run(protocol="AlwaysOn", nodes=3, periods=2, settings={**settings, "**.crash_at": "[75min]"})
    at_end, over_time = (each.get_ydata() for each in pecnet.plot(crashing, "coverage").axes[0].lines)
    assert (at_end[1], over_time[1]) == pytest.approx((0, at_end[0] / 4))


def test_the_harvest_stands_beside_what_was_used():
    settings = {**SMALL, "**.harvester.typename": "ConstantHarvester", "**.harvester.power": "2mW"}
    results = pecnet.run(protocol="AlwaysOn", nodes=5, periods=1, repeat=2, jobs=1, settings=settings)
    assert line(pecnet.plot(results, "energy").axes[0], "harvested")[0, 0] == pytest.approx(5 * 0.002 * 3600)
    assert pecnet.plot(results.traces[0], "energy").axes[0].patches[-1].get_data().values == pytest.approx([36])


def test_a_run_that_ended_before_its_first_period_is_drawn_as_nothing():
    trace = record(pecnet.build(nodes=5, settings=SMALL), until=10)
    for kind in ("overview", "energy", "metric"):
        FigureCanvasAgg(figure := pecnet.plot(trace, kind)).draw()
    assert len(pecnet.plot(trace, "coverage").axes[0].lines[0].get_xdata()) == 0
    assert "cut short" in words(figure)
    with pytest.raises(InputError, match="ended before its first period"):
        pecnet.plot(trace, "field")


def test_coverage_on_another_grid(logged):
    points = np.array(list(itertools.product(np.linspace(0, 25, 51), np.linspace(0, 6, 13))))
    near = np.hypot(points[:, :1] - logged["nodes/x"], points[:, 1:] - logged["nodes/y"]) <= 5
    wanted = [100 * near[:, active].any(axis=1).mean() for active in logged["periods/active"]]
    assert pecnet.plot(logged, "coverage", grid=0.5).axes[0].lines[0].get_ydata() == pytest.approx(wanted)
    figure = pecnet.plot(logged, metric="grid_early_coverage", grid=0.5)
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx([np.mean(wanted)])


def test_metrics_against_a_number(sweep):
    figure = pecnet.plot(sweep, metric=["lifetime_95", "lifetime_50"], x="nodes")
    for (axes, level), protocol in itertools.product(zip(figure.axes, (95, 50), strict=True), ("PeCO", "GAF")):
        assert axes.get_ylabel() == f"Lifetime{level} (periods)"
        for point, nodes in zip(line(axes, protocol), (8, 14), strict=True):
            values = [periods_above(run, level) for run in stored(sweep, "periods/coverage", protocol, nodes)]
            mean, half = np.mean(values), margin(values)
            assert point == pytest.approx([nodes, mean])
            assert has_segment(axes, [(nodes, mean - half), (nodes, mean + half)])
    assert "cut short" not in words(figure)


def test_metrics_against_names(sweep):
    (axes,) = pecnet.plot(sweep, metric="periods", x="protocol").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["PeCO", "GAF"]
    for nodes in (8, 14):
        wanted = [np.mean([len(run) for run in stored(sweep, "periods/coverage", p, nodes)]) for p in ("PeCO", "GAF")]
        x, y = line(axes, f"{nodes} nodes").T
        assert (x.round().tolist(), y) == ([0, 1], pytest.approx(wanted))


def test_protocols_on_the_same_deployments_share_one_bound(sweep):
    (axes,) = pecnet.plot(sweep, metric="lifetime_95", bound=True, where={"nodes": 8}, x="nodes").axes
    traces = [trace for trace in pecnet.load(sweep) if trace.about["variables"] == {"protocol": "GAF", "nodes": "8"}]
    assert line(axes, "upper bound")[:, 1] == pytest.approx([np.mean([lifetime_bound(t, 95) for t in traces])])
    (axes,) = pecnet.plot(sweep, metric="lifetime_95", bound=True, where={"repetition": 0}, x="protocol").axes
    assert [each.get_label() for each in axes.lines].count("upper bound") == 2


def test_lifetime_bars(sweep):
    figure = pecnet.plot(sweep, "lifetimes")
    for (axes, nodes), protocol in itertools.product(zip(figure.axes, (8, 14), strict=True), ("PeCO", "GAF")):
        runs = stored(sweep, "periods/coverage", protocol, nodes)
        levels = [int(label.get_text()) for label in axes.get_xticklabels()]
        assert levels == [50, 80, 85, 90, 95]
        wanted = [np.mean([periods_above(run, level) for run in runs]) for level in levels]
        assert [bar.get_height() for bar in bars(axes, protocol)] == pytest.approx(wanted)


def test_only_the_lifetimes_cut_short_are_marked():
    row = nx.empty_graph(1)
    row.nodes[0]["pos"] = (5, 5)
    results = pecnet.run(topology=row, periods=2, settings={"*.topology.width": "10m", "*.topology.height": "10m"})
    assert results.traces[0]["periods/coverage"] == pytest.approx([100 * 81 / 121] * 2)  # Gauss's circle problem
    (axes,) = pecnet.plot(results, "lifetimes").axes
    assert [round(text.xy[0]) for text in axes.texts if text.get_text() == "↑"] == [0]
    figure = pecnet.plot(results, "metric")
    assert [len(axes.texts) for axes in figure.axes] == [0, 1]
    assert "cut short" in words(figure)


def test_energy_by_group(sweep):
    whole, small = pecnet.plot(sweep, "energy", where={"nodes": 14}).axes
    for row, protocol in enumerate(("PeCO", "GAF")):
        lives = [periods_above(run, 50) for run in stored(sweep, "periods/coverage", protocol, 14)]
        total = 0
        for term in TERMS:
            runs = stored(sweep, f"periods/energy/{term}", protocol, 14)
            mean = np.mean([run[:life].mean() for run, life in zip(runs, lives, strict=True)])
            bar = bars(whole, term)[row]
            assert (bar.get_x(), bar.get_width()) == pytest.approx((total, mean))
            assert term == "active" or bars(small, term)[row].get_width() == pytest.approx(mean)
            total += mean


def test_one_run_s_energy_stacks_up_to_what_the_batteries_lost(logged):
    left = np.append(logged["nodes/initial_energy"].sum(), logged["periods/residual_energy"].sum(axis=1))
    assert pecnet.plot(logged, "energy").axes[0].patches[-1].get_data().values == pytest.approx(-np.diff(left))


def test_the_field_is_painted_as_a_hole_just_where_no_active_disk_lies(logged):
    figure = pecnet.plot(logged, period=2)
    (axes,) = figure.axes
    points = np.column_stack([logged["nodes/x"], logged["nodes/y"]])
    status, active = logged["periods/status"][2], logged["periods/active"][2]
    for label, which in {"active": active, "dead": status == 0, "leader": logged["periods/leader"][2]}.items():
        assert line(axes, label) == pytest.approx(points[which])
    assert line(axes, "crashed") == pytest.approx(points[[3]])
    (canvas := FigureCanvasAgg(figure)).draw()
    picture, seen = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255, set()
    for spot in np.random.default_rng(0).uniform((0.3, 0.3), (24.7, 5.7), (600, 2)):
        distances = np.hypot(*(points - spot).T)
        if distances.min() > 0.5 and abs(distances[active] - 5).min() > 0.15 and abs(spot[0] - 12.5) > 0.15:
            x, y = axes.transData.transform(spot).astype(int)
            seen.add((bool(distances[active].min() <= 5), to_hex(picture[y, x]).upper()))
    assert seen == {(True, style.COVERED), (False, style.HOLE)}


def test_the_topology_has_the_links_within_range(logged):
    points = list(zip(logged["nodes/x"], logged["nodes/y"], strict=True))
    wanted = {frozenset(pair) for pair in itertools.combinations(points, 2) if math.dist(*pair) <= 10}
    drawn = {frozenset(map(tuple, part)) for part in segments(pecnet.plot(logged, "topology").axes[0])}
    assert drawn - {frozenset([(12.5, 0), (12.5, 6)])} == wanted


def test_a_base_station_is_on_the_map_and_in_no_lane():
    (trace,) = pecnet.run(protocol="Horizon", nodes=10, periods=1, settings={**SMALL, "**.record_events": "true"})
    station = [trace.results["station_x"], trace.results["station_y"]]
    assert line(pecnet.plot(trace, "field").axes[0], "base station").tolist() == [station]
    assert pecnet.plot(trace, "sequence").axes[0].get_yticklabels()[-1].get_text() == "other nodes"


def test_the_sequence_chart_has_every_frame_and_ends_in_each_node_s_status(logged):
    (axes,) = pecnet.plot(logged, "sequence", node=3).axes
    members = np.flatnonzero(logged["nodes/subregion"] == logged["nodes/subregion"][3]).tolist()
    assert [int(label.get_text().split()[0]) for label in axes.get_yticklabels()] == members
    events = pecnet.load(logged).events().query("period == 0 and node in @members")
    assert (events.kind == "lost").any()
    for what in ("Info", "ActiveSleep"):
        own = events[events.what == what]
        sent = line(axes, f"{what} sent")
        assert [members[int(lane)] for lane in sent[:, 1]] == own[own.kind == "sent"].node.tolist()
        frames = dict(zip(sent[:, 0], own[own.kind == "sent"].frame, strict=True))
        for kind, marks in {"received": (f"{what} up", f"{what} down"), "lost": ("lost: channel loss",)}.items():
            drawn = {(frames[x], members[int(lane)]) for mark in marks for x, lane in line(axes, mark) if x in frames}
            assert drawn == set(own[own.kind == kind][["frame", "node"]].itertuples(index=False, name=None))
    assert np.diff(sent[:, 0]).min() > axes.get_xlim()[1] / 200  # Microseconds apart, in a period of an hour.
    last = {members[round(each[0].get_center()[1])]: each.get_label() for each in axes.containers}
    names = {0: "OFF", 4: "ACTIVE", 5: "SLEEP", 6: "CRASHED"}
    assert last == {member: names[logged["periods/status"][0, member]] for member in members}
    assert last[3] == "CRASHED"


def test_a_crowded_chart_says_what_it_leaves_out():
    (trace,) = pecnet.run(protocol="DESK", nodes=40, periods=1, settings={**SMALL, "**.record_events": "true"})
    figure = pecnet.plot(trace, "sequence")
    inside = trace["nodes/subregion"] == 0
    events = pecnet.load(trace).events().query("frame >= 0")
    touching = events[inside[events.node] | ((events.kind != "sent") & inside[events.peer])].frame.nunique()
    drawn = sum(len(each.get_xdata()) for each in figure.axes[0].lines if each.get_label().endswith(" sent"))
    assert f"{touching - drawn:,} frames to or from nodes outside the subregion are left out" in words(figure)


def paper_s_example(**settings):
    graph = nx.Graph()
    graph.add_nodes_from((index, {"pos": tuple(point)}) for index, point in enumerate(TABLE_1["positions"]))
    one = {"*.topology.width": "50m", "*.topology.height": "25m", "*.subregion_columns": 1, "*.subregion_rows": 1}
    return pecnet.run(topology=graph, periods=1, settings=one | settings)


@pytest.mark.parametrize("own", [True, False])
def test_the_perimeter_has_the_levels_of_the_paper_s_table(own):
    results = paper_s_example(**{"**.covers_own_perimeter": own})
    _, arcs, levels = pecnet.plot(results, "perimeter").axes
    drawn = [(bar.get_x(), bar.get_height()) for bar in levels.patches if bar.get_x() > 0]
    wanted = [(row["start"], len(row["sensors"]) - (not own)) for row in TABLE_1["intervals"]]
    assert np.array(drawn) == pytest.approx(np.array(wanted), abs=1e-3)
    spans = {each.get_label(): [path.get_extents().intervalx for path in each.get_paths()] for each in arcs.collections}
    for row in TABLE_1["intervals"]:
        angle = row["start"] + 0.01
        covering = [n for n in range(10) if any(a < angle < b for a, b in spans.get(str(n), ()))]
        assert covering == row["sensors"][0 if own else 1 :]


def test_arcs_outside_the_field_are_dropped():
    _, _, levels = pecnet.plot(paper_s_example(**{"*.topology.height": "20m"}), node=1).axes
    beyond = 2 * math.acos((20 - TABLE_1["positions"][1][1]) / 5)
    assert sum(each[0].get_width() for each in levels.containers) == pytest.approx(math.tau - beyond)


def test_a_signal_of_one_run_and_the_mean_of_several():
    (axes,) = pecnet.plot(ticker(), signal="sample").axes
    assert axes.lines[0].get_xydata().tolist() == [[0, 0], [1, 1], [2, 2], [3, 3]]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Time (s)", "sample.delay (s)")
    (axes,) = pecnet.plot([ticker(repetition) for repetition in range(3)], signal="sample").axes
    assert axes.lines[0].get_ydata() == pytest.approx(np.arange(4) * (1 + 2 + 5) / 3)
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(8 + margin([3, 6, 15]))
    (axes,) = pecnet.plot([ticker(repetition, 500) for repetition in range(2)], signal="sample").axes
    assert axes.lines[0].get_ydata() == pytest.approx(1.5 * np.arange(500).reshape(50, 10).mean(axis=1))


def test_the_signal_of_one_node(logged):
    leader = int(logged["periods/leader"][0].argmax())
    rows = pecnet.load(logged).signal("deciding")
    wanted = rows[rows.module.str.contains(f"node[{leader}]", regex=False)].value
    assert 0 < len(wanted) < len(rows)
    assert pecnet.plot(logged, "signal", node=leader).axes[0].lines[0].get_ydata() == pytest.approx(wanted.tolist())


@pytest.mark.parametrize(
    ("values", "places", "label"),
    [
        (["1s", "500ms", "2s"], [0.5, 1, 2], "gap (s)"),
        (["10ms", "5ms", "20ms"], [5, 10, 20], "gap (ms)"),
        (["0.01", "0", "1"], [0, 0.01, 1], "gap, log scale"),
        (["b", "1", "c"], [0, 1, 2], "gap"),
    ],
)
def test_the_x_axis_of_any_network(values, places, label):
    traces = [ticker(ticks=ticks, gap=value, twin=f"t{ticks}") for ticks, value in enumerate(values, 1)]
    figure = pecnet.plot(traces, x="gap")
    (axes,) = figure.axes
    assert axes.lines[0].get_xydata().tolist() == [list(pair) for pair in zip(places, [2, 1, 3], strict=True)]
    assert axes.get_xlabel() == label
    assert "Varying with gap: twin." in words(figure)


def test_where_takes_numbers_lists_and_unswept_variables(sweep, logged):
    figure = pecnet.plot(sweep, "coverage", where={"nodes": 8.0, "protocol": ["GAF"], "repetition": 1})
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx(stored(sweep, "periods/coverage", "GAF", 8)[1])
    figure = pecnet.plot([sweep, logged], "coverage", where={"protocol": "PeCO", "nodes": np.int64(24)})
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx(logged["periods/coverage"])


def test_a_variable_that_names_each_group_makes_series_and_no_panels(sweep):
    runs = [trace for trace in pecnet.load(sweep) if trace.about["variables"] != {"protocol": "GAF", "nodes": "8"}]
    for trace in runs:
        trace.about["variables"] = {"case": "-".join(trace.about["variables"].values())}
    (axes,) = pecnet.plot(runs, "active").axes
    assert [each.get_label().split(",")[0] for each in axes.lines] == ["PeCO", "PeCO", "GAF"]


def test_what_is_left_out_is_named(sweep, tmp_path):
    with pytest.warns(PecnetWarning, match="of 4 groups, only this is drawn: PeCO, 8 nodes, repetition 0"):
        pecnet.plot(sweep, "topology")
    with pytest.warns(PecnetWarning, match="left out 1 of 13 runs, which are not of a sensor network"):
        pecnet.plot([sweep, ticker()], "active")
    with pytest.warns(PecnetWarning, match="left out 1 of 2 runs, which never emitted sample"):
        pecnet.plot([ticker(), ticker(ticks=0)], signal="sample")
    (tmp_path / "bad.h5").write_text("no")
    with pytest.warns(PecnetWarning, match="bad.h5: not a pecnet trace"):
        assert "Means of 3 runs" in words(pecnet.plot([sweep, tmp_path], "active"))


def test_a_protocol_keeps_its_look_and_no_two_series_share_one():
    alone, among = style.looks(["GAF"]), style.looks(["Mine", "Horizon", "GAF", *map(str, range(37))])
    assert alone["GAF"] == among["GAF"]
    assert len({(look.colour, look.dashes, look.marker) for look in among.values()}) == 40
    bundled = style.looks(style.PROTOCOLS).values()
    assert all(len({getattr(look, cue) for look in bundled}) == 13 for cue in ("colour", "marker"))
    assert among["Mine"].colour not in {look.colour for look in bundled}


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_files_repeat_whatever_the_date_and_the_user_s_settings(logged, tmp_path, monkeypatch, suffix, start):
    files = []
    for width in (1, 5):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(10**8 * width))
        with matplotlib.rc_context({"lines.linewidth": width, "text.usetex": width > 1}):
            result = plot_command(logged.path, "--kind", "field", "-o", path := tmp_path / f"{width}/new/a.{suffix}")
            assert (result.exit_code, matplotlib.rcParams["lines.linewidth"]) == (0, width)
        files.append(path.read_bytes())
    assert files[0] == files[1] and files[0].startswith(start) and len(files[0]) < 150_000
    if suffix == "png":
        colours = {to_hex(np.divide(rgb, 255)).upper() for _, rgb in Image.open(path).convert("RGB").getcolors()}
        assert colours >= {"#FFFFFF", style.HOLE, style.COVERED, style.BLUE}


def test_a_user_s_text_stays_text(tmp_path):
    names = [r"$\oops$", "_hidden", "<b>&\x07"]
    figure = pecnet.plot([ticker(ticks=n, name=name, n=str(n)) for name in names for n in (1, 2)], x="n")
    style.save(figure, tmp_path / "a.svg")
    for text in (r"name = $\oops$", "name = _hidden", r"name = <b>&\x07", "$cost_$"):
        assert text in words(figure)
    assert "\x07" not in (tmp_path / "a.svg").read_text()


def test_a_folder_gets_the_figures_that_apply(logged, tmp_path, monkeypatch):
    monkeypatch.setattr(style, "save", lambda figure, path: None)  # Rendering is slow, and tested above.
    result = plot_command(logged.path, "-o", tmp_path, "--node", logged["periods/leader"][0].argmax())
    usual = {"overview", "coverage", "active", "alive", "lifetimes", "energy", "field", "topology", "modules"}
    drawn = {Path(name).stem for name in result.stdout.splitlines()}
    assert drawn == usual | {"sequence", "signal-deciding", "perimeter"}
    result = plot_command(ticker().save(tmp_path / "t.h5").path, "-o", tmp_path / "new")
    assert [Path(name).name for name in result.stdout.splitlines()] == ["metric.png", "signal-sample.png"]
    assert "no figure signal-word: the signal word holds no numbers" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o a.jpg", "a.jpg: a figure's name must end in .png, .svg or .pdf"),
        ("-o file/a.png --kind active", "file: a file, where a folder is needed"),
        ("--kind pie", "no kind of figure 'pie'; there are: overview, coverage"),
        ("--kind coverage --period 2", "the coverage figure has no use for --period, which is for: field, sequence"),
        ("--where nodes", "expected VAR=VALUE"),
        ("--where size=3", "--where: the runs have no variable 'size'; they have: protocol, nodes"),
        ("--where nodes=3", "no run has nodes=3; there are: 24"),
        ("--x size", "--x: the runs have no variable 'size'"),
        ("--metric life", "no metric 'life'; they have: nodes, periods"),
        ("--metric grid_lifetime_95", "needs --grid STEP"),
        ("--metric periods --grid 1", "--grid changes none of these metrics"),
        ("--metric periods --bound", "--bound needs the metric lifetime_95 or lifetime_50"),
        ("--period 3", "there is no period 3; the run has periods 0 to 2"),
        ("--period -1", "there is no period -1"),
        ("--node 24", "there is no node 24; give an index from 0 to 23"),
        ("--subregion 2", "no events were recorded in subregion 2 in period 0; subregions with some: 0, 1"),
        ("--subregion 2 --node 1", ", not 2"),
        ("--signal delay", "no signal 'delay'; they have: deciding"),
    ],
)
def test_bad_input(logged, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    result = plot_command(logged.path, "-o", "a.svg", *arguments.split())
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_figure_says_how_to_record_what_it_lacks(sweep):
    one = {"protocol": "GAF", "nodes": 8}
    with pytest.raises(InputError, match=re.escape("--set '**.record_events=true'")):
        pecnet.plot(sweep, "sequence", where=one)
    with pytest.raises(InputError, match=re.escape("--set '**.delay.record=true'")):
        pecnet.plot(sweep, signal="delay")
    with pytest.raises(InputError, match="choose a signal with --signal: sample, word"):
        pecnet.plot(ticker(), "signal")
    with pytest.raises(InputError, match="not the trace of a sensor network"):
        pecnet.plot(ticker(), "coverage")


def test_the_latency_figure(tmp_path):
    def item(nodes, solver, seconds, refused=0):
        times = {"wall_time_median": seconds, "wall_time_p95": seconds and 2 * seconds}
        cost = {"subregion_energy": seconds and 100 * seconds, "gap": seconds and 0.0}
        return {"nodes": nodes, "solver": solver, "refused": refused, **times, **cost}

    summary = [item(200, "A", 0.004), item(100, "A", 0.001), item(100, "B", 0.03, 1), item(200, "B", None, 5)]
    figure = latency_figure.draw(summary)
    style.save(figure, tmp_path / "a.svg")
    time, energy, _ = figure.axes
    assert line(time, "A")[:, 1] == pytest.approx([1, 4])
    assert line(energy, "B")[:, 1] == pytest.approx([3, math.nan], nan_ok=True)
    assert "refused" in words(figure) and "$" not in words(figure)


def test_help_loads_no_heavy_library_and_a_figure_no_pyplot(logged):
    code = (
        "import sys, pecnet.cli.plot; assert not {'matplotlib', 'numpy', 'h5py'} & set(sys.modules); "
        f"pecnet.plot({str(logged.path)!r}); assert 'matplotlib.pyplot' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
