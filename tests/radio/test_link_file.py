import re
import shlex
import warnings
from collections import Counter

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.cli import main
from pecnet.deployment.overview import overview
from pecnet.study.inputs import Inputs

HEAD = '{"start_date": "2020-01-01 00:00:00"}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
TRIANGLE = "1 2 1\n2 1 0.95\n2 3 1\n3 2 1\n1 3 1\n3 1 0.5\n"
COLLECTING = {"**.app.typename": "Reporter", "**.collection.typename": "OneHop", "**.protocol.keeps_listening": True}


def k7(*rows):
    """From (second, sender, receiver, channel, pdr)."""
    return HEAD + "".join(
        f"2020-01-01T00:00:{t:02},{a},{b},{channel},-75,{pdr},100\n" for t, a, b, channel, pdr in rows
    )


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    def keys(text, more=None, positions=None, **own):
        folder = tmp_path_factory.mktemp("links")
        (folder / "links.txt").write_text(text)
        found = {"*.channel.typename": "Medium", "*.topology.typename": "LinkedNodes"}
        if positions:
            (folder / "nodes.csv").write_text(positions)
            found |= {"*.topology.typename": "File", "*.topology.file": folder / "nodes.csv"}
        own |= {"typename": "LinkFile", "file": folder / "links.txt"}
        return found | {f"*.channel.propagation.{key}": value for key, value in own.items()} | (more or {})

    return keys


def build(settings, protocol="AlwaysOn"):
    return pecnet.build(None, network="SensorNetwork", protocol=protocol, settings=settings)


def run(settings, **options):
    return pecnet.run(None, network="SensorNetwork", protocol="AlwaysOn", settings=settings, jobs=1, **options)


def edges(simulation):
    network = simulation.network
    return {"-".join(sorted(network.devices[end].place.name for end in edge)) for edge in network.channel.graph.edges}


def test_frames_get_the_measured_delivery_of_their_time_and_channel(air, keys):
    rows = [(0, 0, 1, 12, 0.8), (0, 0, 2, "", 0.3), (0, 0, 3, 11, 1), (2, 0, 1, "", 0), (2, 0, 3, 12, 1)]
    simulation = build(keys(k7(*rows), channel=12), air.Puppet)
    sender, *others = (node.protocol for node in simulation.network.node)
    for number in range(2000):
        sender.at(0.0005 + number * 0.002, size=10, label=number // 1000)
    simulation.advance(5)
    counts = [Counter(label for _, label in each.heard) for each in others]
    near = pytest.approx
    assert [(each[0], each[1]) for each in counts] == [(near(800, abs=50), 0), near((300, 300), abs=55), (0, 1000)]


ROWS = st.tuples(st.integers(0, 9), st.integers(0, 2), st.integers(0, 2), st.sampled_from([11, 12, ""]))


@settings(max_examples=20)
@given(st.dictionaries(ROWS, st.sampled_from([0, 0.5, 1]), min_size=8), st.integers(0, 9))
def test_the_last_row_holds_from_its_very_instant(keys, table, offset):
    rows = [(*key, pdr) for key, pdr in table.items()] + [(10, 0, 1, 11, 1), (10, 1, 2, 11, 1)]
    rows.sort(key=lambda row: row[0])
    with warnings.catch_warnings(action="ignore"):
        simulation = build(keys(k7(*rows), offset=f"{offset}s"))
    for now in [time + part for time in range(12 - offset) for part in (0, 0.999999999)]:
        simulation.advance(now)
        held = {(a, b): pdr for t, a, b, channel, pdr in rows if t <= now + offset and channel != 12 and a != b}
        footprints = [simulation.network.channel.footprint(sender, 0.0) for sender in range(3)]
        found = {(a, b): each.delivery(b, 10**6) for a, each in enumerate(footprints) for b in each.reached}
        assert found == {ends: pdr for ends, pdr in held.items() if pdr}


def test_the_graph_follows_the_file_with_no_events(keys):
    rows = [(0, 0, 1, 11, 1), (0, 1, 0, 11, 1), (0, 2, 1, 11, 1), (5, 1, 2, 11, 0.9), (7, 0, 1, 11, 0.8)]
    simulation, seen = build(keys(k7(*rows))), []
    for time in (1, 6, 8):
        simulation.advance(time)
        seen.append((edges(simulation), simulation.events))
    assert seen == [(each, seen[0][1]) for each in ({"0-1"}, {"0-1", "1-2"}, {"1-2"})]


def test_connectivity_follows_the_file(keys):
    rows = [(0, 0, 1, 11, 1), (0, 1, 0, 11, 1), (15, 0, 1, 11, 0), (30, 0, 1, 11, 0)]
    (trace,) = run(keys(k7(*rows), {"*.period": "10s"}), periods=2)
    assert trace["periods/live_connected"].tolist() == [True, False]


def test_a_late_start_and_an_early_end_are_told(keys):
    with pytest.warns(PecnetWarning) as caught:
        build(keys(k7((0, 0, 1, 11, 1), (7, 1, 0, 11, 1), (9, 1, 0, 11, 1)))).run(10)
    assert re.search(
        "1 of 2 senders .*offset = 7s.* past the file's end, at 9s", " ".join(str(w.message) for w in caught)
    )


@pytest.mark.parametrize(("power", "linked"), [("0dBm", {"0-1", "1-2"}), ("-10dBm", {"0-1"})])
def test_gains_answer_to_the_transmit_power(keys, power, linked):
    text = "0 1 -60\n1 0 -60\n1 2 -90\n2 1 -90\n0 2 -60\n2 0 -99\n"
    assert edges(build(keys(text, {"**.radio.typename": "CC2420", "**.transmit_power": power}))) == linked


@pytest.mark.parametrize(("text", "rssi"), [(k7((0, 0, 1, 11, 1)), -75), ("0 1 1", -70), ("0 1 -66", -66)])
def test_a_frame_arrives_as_strong_as_was_measured(air, keys, text, rssi):
    more = {"**.radio.typename": "CC2420", "**.transmit_power": "-5dBm"}
    simulation = build(keys(text, more, measured_power="-5dBm"), air.Puppet)
    simulation.network.node[0].protocol.at(0.01)
    simulation.advance(0.1)
    assert simulation.network.node[1].radio.phy.rssi == pytest.approx(rssi)


def test_ids_are_those_of_the_topology(keys):
    simulation = build(keys(TRIANGLE, positions="id,x,y\n3,0,0\n01,9,0\n2,0,9\n"), "PeCO")
    assert edges(simulation) == {"01-2", "2-3"}


def test_nodes_without_ids_take_the_files_in_order(keys):
    with pytest.warns(PecnetWarning, match="take these ids in order: 1, 2, 3"):
        assert edges(build(keys(TRIANGLE, positions="x,y\n0,0\n9,0\n0,9\n"))) == {"0-1", "1-2"}


def test_unknown_and_absent_ids(keys):
    positions = "id,x,y\n1,0,0\n2,9,0\n7,0,9\n"
    with pytest.raises(InputError, match=r"the topology lacks: 3\..*skip_unknown"):
        build(keys(TRIANGLE, positions=positions))
    with pytest.warns(PecnetWarning, match="no links: 7"):
        assert edges(build(keys(TRIANGLE, positions=positions, skip_unknown=True))) == {"1-2"}


def test_a_sink_has_the_links_of_its_id(keys):
    more = COLLECTING | {"*.period": "100s", "**.app.interval": "1s"}
    (trace,) = run(keys("1 2 1\n2 1 1\n3 1 1\n", more, sink_ids=[2]), periods=1)
    assert trace["nodes/name"].tolist() == ["1", "3"] and trace.results["coverage_measured"] is False
    assert trace.results["delivery_ratio"] == pytest.approx(50, abs=1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("protocol", "more", "own", "cause"),
    [
        ("PeCO", {}, {}, "PeCO plans coverage, and LinkedNodes does not know where"),
        ("GAF", {"*.topology.typename": "Uniform", "*.topology.count": 3}, {}, "GAF plans coverage, and Uniform"),
        ("AlwaysOn", {"*.monitor.k": 2}, {}, "monitor.k: is for measuring coverage"),
        ("AlwaysOn", {"**.radio.typename": "FirstOrder"}, {}, "sends by distance"),
        ("AlwaysOn", COLLECTING, {"sink_ids": [1, 2]}, "OneHop chooses the nearest sink"),
        ("AlwaysOn", COLLECTING, {}, r"sink_ids: needs one .* for example \[1\]"),
        ("AlwaysOn", {"*.sinks": "[1m, 1m]"}, {}, "name the sinks in"),
        ("AlwaysOn", {}, {"sink_ids": [9]}, "has no id 9"),
        ("AlwaysOn", {}, {"sink_ids": [1], "positions": "id,x,y\n1,0,0\n2,5,5\n3,0,5"}, "sink_ids: needs one"),
        ("AlwaysOn", COLLECTING, {"sink_ids": [1], "positions": "id,x,y\n1,0,0\n2,5,5\n3,0,5"}, "1 is also a node"),
        ("AlwaysOn", {}, {"offset": "1s"}, "does not change with time"),
        ("AlwaysOn", {"**.mobility.typename": "RandomWaypoint"}, {}, "cannot follow nodes that move"),
        ("AlwaysOn", {"**.radio.typename": "CC2420", "**.transmit_power": "-5dBm"}, {}, "measured at 0dBm"),
    ],
)
def test_refusals(keys, protocol, more, own, cause):
    with pytest.raises(InputError, match=cause):
        build(keys(TRIANGLE, more, **own), protocol)


def test_a_channel_must_be_in_the_file(keys):
    with pytest.raises(InputError, match="has only the channels 11, 13"):
        build(keys(k7((0, 0, 1, 11, 1), (0, 0, 1, 13, 1)), channel=12))


def test_the_file_is_an_input_of_the_run(keys, tmp_path):
    given = keys(TRIANGLE)
    file = given["*.channel.propagation.file"]
    assert file in Inputs.gather(build(given).input_files, [], {}).contents
    for text, links, traces in [(TRIANGLE, 2, 1), (TRIANGLE, 2, 1), (TRIANGLE.replace("0.5", "1"), 3, 2)]:
        file.write_text(text)
        (trace,) = run(given, periods=1, output=tmp_path)
        assert (trace.results["links"], len(list(tmp_path.glob("*.h5")))) == (links, traces)


def test_stand_in_positions_are_not_shown(keys):
    text = overview(build(keys(TRIANGLE)).network)
    assert "positions  not known" in text and "(m)" not in text and "initial_energy" in text


def test_the_figure_and_the_report(keys, tmp_path):
    results = run(keys(TRIANGLE + "4 1 0\n", sink_ids=[2]), periods=1)
    figure = pecnet.plot(results, kind="topology")
    (axes,) = figure.axes
    assert len(axes.collections[0].get_segments()) == 2 and [each.get_text() for each in axes.texts] == ["1", "3", "4"]
    pecnet.report(results, tmp_path / "report.html")
    assert "places mean nothing" in " ".join(
        each.get_text() for each in figure.findobj(lambda a: hasattr(a, "get_text"))
    )
    assert "No replay" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("text", [TRIANGLE, k7((0, 1, 2, 11, 1), (0, 2, 3, 11, 1)), "gain 1 2 -60\ngain 2 3 -60\n"])
def test_the_hint_for_links_given_as_a_topology_can_be_followed(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my links.txt").write_text(text)
    (tmp_path / "nodes.csv").write_text("id,x,y\n1,0,0\n2,9,0\n3,0,9\n")
    command = ["run", "peco", "--periods", "1", "-j", "1"]
    hint = CliRunner().invoke(main, [*command, "--topology", "my links.txt"]).output
    channel, unplaced = (shlex.split(each) for each in re.findall(r"(?:--set '[^']*' ?)+", hint))
    for rest, protocol in (unplaced, "AlwaysOn"), (["--topology", "nodes.csv"], "PeCO"):
        done = CliRunner().invoke(main, [*command, *channel, *rest])
        assert done.exit_code == 0 and re.search(rf"{protocol} +3 ", done.output), done.output


def test_positions_that_stand_in_are_not_saved(keys, tmp_path):
    settings = [part for key, value in keys(TRIANGLE).items() for part in ("--set", f"{key}={value}")]
    (tmp_path / "a.ini").write_text("**.protocol.typename = AlwaysOn")
    done = CliRunner().invoke(main, ["topology", str(tmp_path / "a.ini"), *settings, "-o", str(tmp_path / "a.csv")])
    assert done.exit_code == 2 and "positions are not known" in done.stderr
    assert not (tmp_path / "a.csv").exists()
