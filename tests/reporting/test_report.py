"""The report, opened in headless Chromium, against the traces as h5py reads them."""

import json
import os
import re
import shutil

import h5py
import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import pecnet
from pecnet.cli import main
from pecnet.figures import style
from pecnet.kernel import Module, Simulation, param
from pecnet.modules.energy.power import Status
from pecnet.reporting import curves, replays
from pecnet.trace import record

MARKUP = '</script><b id="bold">é{{7*7}}&amp;<!--'
STUDY = """
[General]
network = SensorNetwork
**.protocol.typename = ${protocol="PeCO","GAF"}
*.topology.count = ${nodes=20,30}
*.topology.width = 25m
*.topology.height = 12m
**.battery.initial_energy = uniform(100J, 220J)
**.failures.probability = 0.04
repeat = 3
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "small.ini").write_text(STUDY)
    pecnet.run(folder / "small.ini", output=folder / "traces", jobs=1)
    return folder / "traces"


@pytest.fixture
def one(study, tmp_path):
    """A copy of one run, which a test may change."""
    return shutil.copy(files(study, "PeCO", 30)[0], tmp_path / "one.h5")


def files(study, protocol, nodes):
    return sorted(study.glob(f"*={protocol}-*={nodes}-*.h5"))


def read(path, name):
    with h5py.File(path) as file:
        return file[name][:]


def amend(path, document, **values):
    with h5py.File(path, "r+") as file:
        file.attrs[document] = json.dumps(json.loads(file.attrs[document]) | values)


def interval(values):
    return pytest.approx([np.mean(values), stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)], abs=0.051)


def numbers(text):
    return [float(number) for number in re.findall(r"-?[0-9]+\.?[0-9]*(?:e[-+][0-9]+)?", text)]


def pixel(page, x, y):
    """Where a point of the study's field lies on the canvas, when all of the field is shown."""
    box = page.locator("#field").bounding_box()
    scale = min((box["width"] - 28) / 25, (box["height"] - 28) / 12)
    return {"x": box["width"] / 2 + (x - 12.5) * scale, "y": box["height"] / 2 - (y - 6) * scale}


def colours_at(page, points):
    script = """points => points.map(({x, y}) =>
        [...document.getElementById("field").getContext("2d").getImageData(x, y, 1, 1).data].slice(0, 3))"""
    return ["#{:02X}{:02X}{:02X}".format(*colour) for colour in page.evaluate(script, points)]


def choose(page, label, value):
    page.locator("#curves").get_by_label(label).select_option(label=value)


def test_the_table_has_each_groups_mean_and_interval(visit, study):
    rows = visit(study).locator(".figures tbody tr").all()
    assert len(rows) == 4
    for row in rows:
        protocol, nodes, runs, early, _, _, lifetime, *_ = row.locator("th, td").all_inner_texts()
        coverages = [read(path, "periods/coverage") for path in files(study, protocol, nodes)]
        assert runs == "3"
        assert numbers(early) == interval([coverage[:14].mean() for coverage in coverages])
        assert numbers(lifetime) == interval([(coverage < 50).argmax() for coverage in coverages])
        assert "≥" not in lifetime


def test_a_lifetime_cut_short_is_marked(visit):
    page = visit(pecnet.run("peco", protocol="GAF", nodes=60, periods=2))
    assert page.locator("td[data-title^=Lifetime50]").inner_text() == "≥ 2"
    assert "≥ marks a lifetime cut short" in page.inner_text("#notes")


def test_charts_read_out_means_and_take_the_colours_of_the_figures(visit, study):
    page = visit(study)
    assert page.locator("#curves figcaption").all_inner_texts() == [f"Coverage (%), nodes={n}" for n in (20, 30)]
    choose(page, "Show", "Active ratio")
    chart = page.locator("#curves figure").last
    strokes = [line.get_attribute("stroke") for line in chart.locator("> svg .line").all()]
    assert strokes == [look.colour for look in style.looks(["GAF", "PeCO"]).values()]
    chart.locator("> svg").press("ArrowRight")
    assert chart.locator(".tip strong").inner_text() == "Period 1"
    expected = [read(path, "periods/active_ratio")[1] for path in files(study, "PeCO", 30)]
    assert numbers(chart.locator(".tip div", has_text="PeCO").inner_text()) == interval(expected)

    against_nodes = page.locator("#results figure", has_text="Early active ratio")
    against_nodes.locator("> svg").press("End")
    expected = [read(path, "periods/active_ratio")[:14].mean() for path in files(study, "GAF", 30)]
    assert numbers(against_nodes.locator(".tip div", has_text="GAF").inner_text()) == interval(expected)

    choose(page, "A line for each", "nodes")
    assert page.locator("#curves figcaption").last.inner_text() == "Active ratio (%), protocol=PeCO"


def test_curves_are_those_of_pecnet_plot(study, tmp_path):
    traces = files(study, "PeCO", 30)
    text = pecnet.report(traces, tmp_path / "report.html").read_text(encoding="utf-8")
    curve = json.loads(re.search(r'id="study">([^<]*)', text)[1])["groups"][0]["curves"][0]
    axes = pecnet.plot(traces, "coverage").axes[0]
    assert np.array(curve["means"])[:, :2] == pytest.approx(axes.lines[0].get_xydata(), abs=0.0051)
    tails = np.vstack(axes.collections[-1].get_segments())
    assert np.vstack(curve["tails"]) == pytest.approx(tails, abs=0.0051)


def test_filters_narrow_the_table_the_charts_and_the_replay(visit, study):
    page = visit(study)
    filters = page.locator("#filters")
    filters.get_by_label("GAF").uncheck()
    filters.get_by_label("20").uncheck()
    assert page.locator(".figures tbody tr:visible th").all_inner_texts() == ["PeCO", "30"]
    assert page.locator("#curves figure > svg .line").count() == 1
    page.wait_for_selector(f"#source:has-text('{files(study, 'PeCO', 30)[0].name}')")
    filters.get_by_label("PeCO").uncheck()
    assert page.locator("figure").count() == 0
    assert page.is_visible("#no-replay")
    filters.get_by_role("button").first.click()
    assert page.inner_text("#shown") == "2 of 4 groups"
    assert page.is_visible("#field")


def test_parameters_that_differ_come_first(visit, study):
    page = visit(study)
    rows = [row.split("\t") for row in page.locator("#differing tbody tr").all_inner_texts()]
    assert rows[:4] == [
        ["node[*].protocol.typename", "GAF", "protocol=GAF"],
        ["PeCO", "protocol=PeCO"],
        ["topology.count", "20", "nodes=20"],
        ["30", "nodes=30"],
    ]
    assert ["node[*].protocol.alpha", "0.6", "protocol=PeCO"] in rows
    assert "uniform(100J, 220J)" in page.inner_text("#common")
    assert "alpha" not in page.inner_text("#common")


def test_a_group_has_one_name_throughout(tmp_path):
    (tmp_path / "my.py").write_text("from pecnet.modules import GAF\nclass Mine(GAF): pass")
    options = {"nodes": 5, "periods": 1, "protocol": [f"{tmp_path}/my.py:Mine"]}
    runs = [pecnet.run(settings={"**.power.active": power}, **options) for power in (0.00972, 0.005)]
    page = pecnet.report(runs, tmp_path / "a.html").read_text(encoding="utf-8")
    labels = re.findall(r'"label":"([^"]*active=[^"]*)"', page)
    assert [sorted(label.split(", ")) for label in labels] == [
        [f"active={power}", "nodes=5", "protocol=Mine"] for power in ("5mW", "9.72mW")
    ]
    assert "0.00972W" not in page


def test_pointing_at_a_node_shows_what_the_trace_holds(visit, study):
    page, path = visit(study), files(study, "PeCO", 30)[1]
    page.select_option("#group", label="protocol=PeCO, nodes=30")
    page.select_option("#repetition", label="1")
    page.wait_for_selector(f"#source:has-text('{path.name}')")
    status, leader, energy = (read(path, f"periods/{name}") for name in ("status", "leader", "residual_energy"))
    names, x, y, initial = (read(path, f"nodes/{name}") for name in ("name", "x", "y", "initial_energy"))
    period = int(np.argmax([len(set(row)) for row in status]))
    assert set(status[period]) == {Status.ACTIVE, Status.SLEEP, Status.OFF, Status.CRASHED}
    page.fill("#period", str(period))
    assert numbers(page.inner_text("#coverage")) == pytest.approx([read(path, "periods/coverage")[period]], abs=0.0051)
    counts = [int(page.inner_text(f"#count-{kind}")) for kind in ("dead", "active", "asleep", "crashed", "leader")]
    assert counts == [*np.bincount(status[period])[[0, 4, 5, 6]], leader[period].sum()]
    page.locator("#field").scroll_into_view_if_needed()
    box = page.locator("#field").bounding_box()
    for node in range(30):
        place = pixel(page, x[node], y[node])
        page.mouse.move(box["x"] + place["x"], box["y"] + place["y"])
        name, state, joules = page.inner_text("#tip").splitlines()[:3]
        assert name == names[node].decode()
        assert state == Status(status[period, node]).name + ", leader" * int(leader[period, node])
        assert numbers(joules) == pytest.approx([energy[period, node], initial[node]], abs=0.0051)


def test_holes_are_where_no_active_disk_reaches_and_the_station_is_drawn(visit, one):
    amend(one, "results", station_x=20.0, station_y=3.0)
    page = visit(one)
    period = len(read(one, "periods/coverage")) - 1
    page.fill("#period", str(period))
    page.get_by_label("Subregions").uncheck()
    nodes = np.column_stack([read(one, "nodes/x"), read(one, "nodes/y")])
    points = np.mgrid[0.5:25, 0.5:12].reshape(2, -1).T
    distances = np.linalg.norm(points[:, None] - np.vstack([nodes, [20, 3]]), axis=2)
    to_active = distances[:, :-1][:, read(one, "periods/active")[period]]
    clear = (distances.min(axis=1) > 0.5) & (np.abs(to_active - 5).min(axis=1) > 0.1)  # Of marks and outlines.
    covered = to_active.min(axis=1)[clear] <= 5
    assert 0 < covered.mean() < 1
    colours = json.loads(page.text_content("#study"))["colours"]
    shown = colours_at(page, [pixel(page, *point) for point in points[clear]])
    assert shown == [colours["covered" if inside else "hole"] for inside in covered]
    assert colours_at(page, [pixel(page, 20, 3)]) == [colours["station"]]


def test_play_runs_to_the_end_and_starts_again(visit, one):
    page = visit(one)
    page.clock.install(time=0)
    page.clock.pause_at(1000)
    page.click("#play")
    page.clock.run_for(260)
    assert (page.inner_text("#now"), page.inner_text("#play")) == ("2", "Pause")
    page.clock.run_for(10_000)
    assert (int(page.inner_text("#now")), page.inner_text("#play")) == (len(read(one, "periods/coverage")) - 1, "Play")
    page.click("#play")
    page.click("#play")
    page.clock.run_for(1000)
    assert page.inner_text("#now") == "0"


def test_the_keyboard_reaches_periods_and_nodes_even_when_zoomed(visit, one):
    page = visit(one)
    page.press("#period", "ArrowRight")
    page.keyboard.press("Tab")
    page.keyboard.type(".+++")
    assert page.inner_text("#now") == "2"
    names = [name.decode() for name in read(one, "nodes/name")]
    page.keyboard.press("p")
    assert page.inner_text("#node-name") == names[-1]
    x = dict(zip(names, read(one, "nodes/x"), strict=True))
    page.fill("#find", min(x, key=x.get))
    visited = [page.inner_text("#node-name")]
    while len(visited) < 2 or visited[-1] != visited[-2]:
        page.press("#field", "ArrowRight")
        assert page.is_visible("#tip")
        visited.append(page.inner_text("#node-name"))
    assert visited == sorted(visited, key=x.get)
    assert (visited[0], visited[-1]) == (min(x, key=x.get), max(x, key=x.get))


def test_a_double_click_zooms_on_its_spot_and_dragging_moves_the_field(visit, one):
    with h5py.File(one, "r+") as file:
        file["nodes/x"][:2], file["nodes/y"][:2] = 10, 5
        file["nodes/initial_energy"][0] = np.inf
    page = visit(one)
    page.dblclick("#field", position=pixel(page, 10, 5))
    box = page.locator("#field").bounding_box()
    x, y = (box[axis] + pixel(page, 10, 5)[axis] for axis in "xy")
    page.mouse.down()
    page.mouse.move(x + 60, y - 40)
    page.mouse.up()
    ring = page.locator("#ring").bounding_box()
    assert ring["width"] == pytest.approx(2 * (pixel(page, 10, 0)["x"] - pixel(page, 0, 0)["x"]), abs=2)
    centre = (ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    assert centre == pytest.approx((x + 60, y - 40), abs=3)
    assert page.inner_text("#node-energy") == "unlimited energy"
    assert f"On this spot too: {read(one, 'nodes/name')[1].decode()}" in page.inner_text("#tip")


def test_a_narrow_screen_does_not_scroll_sideways(visit, study):
    page = visit(study)
    page.set_viewport_size({"width": 340, "height": 700})
    page.wait_for_selector("#field[width='316']")
    assert page.evaluate("document.documentElement.scrollWidth") == 340


def test_users_text_stays_text(visit, study, one, tmp_path):
    other = shutil.copy(files(study, "GAF", 30)[0], tmp_path / "<b id='bold'>.h5")
    amend(one, "about", variables={MARKUP: MARKUP}, scenario="<b id='bold'>")
    amend(other, "about", variables={MARKUP: "__proto__"}, scenario="<b id='bold'>")
    amend(one, "parameters", **{f"net.{MARKUP}": MARKUP})
    amend(one, "results", **{MARKUP: 1.5})
    with h5py.File(one, "r+") as file:
        del file["nodes/name"]
        file["nodes/name"] = [MARKUP.encode()] * 30
    (tmp_path / "<i id='bold'>.h5").write_text("no trace")
    with pytest.warns(pecnet.PecnetWarning):
        page = visit(tmp_path)
    page.fill("#find", MARKUP)
    assert page.inner_text("#node-name") == MARKUP
    for part in ("#filters", "#results thead", "#results tbody", "#curves .legend", "#differing", "#group"):
        assert MARKUP in page.text_content(part)
    assert "<i id='bold'>.h5" in page.inner_text("#skipped")
    assert page.locator("#bold").count() == 0


def test_skipped_files_are_named_with_their_causes(visit, one, tmp_path):
    (tmp_path / "cut.h5").write_bytes(one.read_bytes()[:5000])
    h5py.File(tmp_path / "foreign.h5", "w").close()
    with h5py.File(shutil.copy(one, tmp_path / "later.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.warns(pecnet.PecnetWarning):
        page = visit(tmp_path)
    cut, foreign, later = page.locator("#skipped li").all_inner_texts()
    assert "cut.h5: the trace is truncated" in cut
    assert "foreign.h5: an HDF5 file, but not a pecnet trace" in foreign
    assert "later.h5: the trace has format version 99" in later
    assert "1 run" in page.inner_text("header")


class Queue(Module):
    load: float = param(1.0)

    def start(self):
        self.record("throughput", self.load + self.simulation.repetition)


def queues(loads):
    return [
        record(Simulation(Queue, values={"load": load}, repetition=repetition), about={"variables": {"G": str(load)}})
        for load in loads
        for repetition in range(2)
    ]


def test_another_model_gets_its_results_against_its_variable(visit):
    page = visit(queues([0.5, 2, 10]))
    assert page.locator("nav a").all_inner_texts() == ["Comparison", "Parameters"]
    assert page.locator(".figures tbody tr").last.inner_text().split("\t") == ["10", "2", "10.5 ± 6.4"]
    assert page.locator("figcaption").all_inner_texts() == ["throughput"]
    places = [float(dot.get_attribute("cx")) for dot in page.locator("figure circle").all()]
    assert (places[1] - places[0]) / (places[2] - places[0]) == pytest.approx(1.5 / 9.5)


def test_a_line_never_joins_two_protocols(visit, study, one):
    amend(one, "about", variables={"protocol": "PeCO", "nodes": "40"})
    page = visit([one, files(study, "GAF", 20)[0], files(study, "GAF", 30)[0]])
    lines = page.locator("#results figure").first.locator("> svg .line").all()
    assert [line.get_attribute("d").count("L") + 1 for line in lines] == [2, 1]


def test_unlike_runs_share_a_page(visit, one):
    unfinished = record(pecnet.build("peco", nodes=5), until=10)
    page = visit([one, unfinished, record(Simulation(Module)), *queues([1, 2])])
    assert page.locator(".figures").count() == 4
    assert page.locator("script.run").count() == 1
    assert "records no number" in page.inner_text("#results")


def test_what_does_not_fit_is_left_out_and_the_page_says_so(visit, study, monkeypatch):
    monkeypatch.setattr(replays, "BUDGET", 1)
    monkeypatch.setattr(replays, "MOST_STATES", 60)
    monkeypatch.setattr(curves, "MOST_POINTS", 4)
    page, path = visit(study), files(study, "GAF", 20)[0]
    assert "replays 1 of the 12 runs" in page.inner_text("#replay")
    assert "one period in" in page.inner_text("#curves")
    stride, periods = map(int, numbers(page.inner_text("#stride")))
    assert (stride > 1, periods) == (True, len(read(path, "periods/coverage")))
    page.fill("#period", "1")
    page.press("#field", "n")
    assert int(page.inner_text("#now")) == stride
    energy = read(path, "periods/residual_energy")[stride, 0]
    assert numbers(page.inner_text("#node-energy"))[0] == pytest.approx(energy, abs=0.0051)


def test_groups_take_turns_for_the_room_for_replays(study, tmp_path, monkeypatch):
    def packed():
        text = pecnet.report(study, tmp_path / "report.html").read_text(encoding="utf-8")
        return re.findall(r'data-group="(.)" data-label="(.)">([^<]*)', text)

    monkeypatch.setattr(replays, "BUDGET", sum(len(data) for _, _, data in packed()) / 2)
    kept = [(group, repetition) for group, repetition, _ in packed()]
    assert kept[:5] == [("0", "0"), ("1", "0"), ("2", "0"), ("3", "0"), ("0", "1")]
    assert len(kept) < 12


@pytest.mark.parametrize("dataset", ["periods/status", "periods/live_ratio"])
def test_damage_that_the_summary_does_not_meet_is_named(study, one, tmp_path, dataset):
    with h5py.File(one) as file:
        chunk = file[dataset].id.get_chunk_info(0)
    with open(one, "r+b") as file:
        file.seek(chunk.byte_offset)
        file.write(bytes(chunk.size))
    with pytest.warns(pecnet.PecnetWarning, match="damaged"):
        text = pecnet.report([one, *files(study, "GAF", 20)], tmp_path / "report.html").read_text(encoding="utf-8")
    assert "one.h5: the trace is damaged" in text
    assert text.count('class="run"') == 3


def test_the_command_writes_one_file_and_the_same_bytes_each_time(study, tmp_path):
    path = tmp_path / "new" / "report.html"
    result = CliRunner().invoke(main, ["report", str(study), "-o", str(path)])
    assert (result.exit_code, result.output) == (0, f"{path}\n")
    first = path.read_bytes()
    assert pecnet.report(pecnet.load(study), path).read_bytes() == first
    assert os.listdir(path.parent) == ["report.html"]


@pytest.mark.parametrize(
    ("output", "cause"),
    [("one.h5", "must end in .html"), (".", "a folder has that name"), ("one.h5/a.html", "where a folder is needed")],
)
def test_a_bad_output_path_is_refused(one, tmp_path, output, cause):
    before = one.read_bytes()
    result = CliRunner().invoke(main, ["report", str(one), "-o", str(tmp_path / output)])
    assert result.exit_code == 2
    assert cause in result.output
    assert one.read_bytes() == before
