"""Figures of networks without sensors, of statistics, and in a notebook."""

import base64
import io
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Annotation, Text
from PIL import Image

import pecnet
from pecnet import Compound, InputError, Module, param, signal, slots
from pecnet.figures import style

ROOT = Path(__file__).parents[2]
ON = {"**.record_events": True}


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def arrows(axes):
    """Departure, sender, arrival and receiver of each."""
    lanes = [label.get_text() for label in axes.get_yticklabels()]
    found = [each for each in axes.texts if isinstance(each, Annotation) and each.arrowprops]
    return [(each.xyann[0], lanes[each.xyann[1]], each.xy[0], lanes[each.xy[1]]) for each in found]


@pytest.fixture(scope="module")
def wired():
    settings = {"sim-time-limit": "0.4s", "**.rate": "150Hz", "**.capacity": 2, **ON}
    return pecnet.run(None, network=f"{ROOT}/tests/released/programs/wired.py:Wired", settings=settings).traces[0]


def test_the_pings_cross_when_the_delays_say():
    results = pecnet.run(ROOT / "docs/examples/ping.ini", settings={**ON, "**.delay": "225ms"})
    wanted = [(k / 4, ["left", "right"][k % 2], k / 4 + 0.025, ["right", "left"][k % 2]) for k in range(5)]
    assert arrows(pecnet.plot(results, "sequence").axes[0]) == [pytest.approx(arrow) for arrow in wanted]
    assert arrows(pecnet.plot(results, start=0.5).axes[0]) == [pytest.approx(arrow) for arrow in wanted[3:]]
    with pytest.raises(InputError, match="--start must be from 0 to 1 s"):
        pecnet.plot(results, start=2)


def test_a_link_is_part_of_its_arrow_and_a_drop_is_marked(wired):
    figure = pecnet.plot(wired, "sequence", start=0.1)
    drawn, graph = arrows(figure.axes[0]), nx.petersen_graph()
    for departure, sender, arrival, receiver in drawn:
        assert graph.has_edge(int(sender[7]), int(receiver[7]))
        assert 0.009 - 1e-9 <= arrival - departure <= 0.017 + 1e-9  # 8 ms to send, one packet ahead at most, and 1 ms.
    crosses = [each for each in figure.axes[0].lines if each.get_marker() == "x"]
    assert 0 < len(crosses) == 60 - len(drawn)
    assert all("router[3]" in arrow for arrow in arrows(pecnet.plot(wired, "sequence", node=3).axes[0]))


def test_a_user_s_network_is_drawn_as_its_graph(wired):
    (axes,) = pecnet.plot(wired, "topology").axes
    names = {tuple(text.xy): int(text.get_text()[7]) for text in axes.texts}
    edges, coloured = axes.collections
    found = [tuple(names[tuple(end)] for end in segment) for segment in edges.get_segments()]
    assert found == list(nx.petersen_graph().to_directed().edges)
    drops = pecnet.load(wired).scalars().query("name == 'drops'")
    assert coloured.get_array().tolist() == drops.value.tolist() and drops.value.max() > 0


def test_a_graph_s_names_and_positions_are_kept(tmp_path):
    graph = nx.path_graph(["Oslo", "Bern", "$Roma"])
    places = {"Oslo": (10.0, 60.0), "Bern": (7.0, 47.0), "$Roma": (12.0, 42.0)}
    for axis, name in enumerate("xy"):
        nx.set_node_attributes(graph, {city: place[axis] for city, place in places.items()}, name)
    nx.write_graphml(graph, tmp_path / "g.graphml")
    results = pecnet.run(
        "wired",
        topology=tmp_path / "g.graphml",
        settings={"sim-time-limit": "0.3s", "warmup-period": "0s", **ON},
        jobs=1,
    )
    assert {
        text.get_text(): tuple(text.xy) for text in pecnet.plot(results.traces[0], "topology").axes[0].texts
    } == places
    hops = {frozenset(arrow[1::2]) for arrow in arrows(pecnet.plot(results.traces[0], "sequence").axes[0])}
    assert hops == set(map(frozenset, graph.edges))


def test_a_compound_s_submodules_and_connections(wired):
    (axes,) = pecnet.plot(wired, "modules").axes
    assert {text.get_text() for text in axes.texts} >= {"router[10]", "Router", "link[30]", "Link"}
    assert [type(patch) for patch in axes.patches].count(FancyArrowPatch) == 2
    results = pecnet.run(nodes=3, periods=1, protocol="GAF")
    (axes,) = pecnet.plot(results, module="node[2]").axes
    assert {text.get_text() for text in axes.texts} >= {"protocol", "GAF", "battery", "antenna", "network · upper"}
    with pytest.raises(InputError, match="there is no compound nod; there are, for example: SensorNetwork, node"):
        pecnet.plot(results, module="nod")


class Queue(Module):
    """M/M/1."""

    load: float = param(0.5)
    length = signal(level=True, statistics="timeavg, histogram, vector")

    def start(self):
        self.count = 0
        self.change(0)

    def change(self, by):
        self.count += by
        self.length.emit(self.count)
        rate = self.load + (self.count > 0)
        self.schedule(
            self.rng().exponential(1 / rate), self.change, 1 if self.rng().random() < self.load / rate else -1
        )


def test_a_queue_s_length_is_averaged_over_time():
    settings = {"**.load": "${load=0.2,0.5,0.8}", "sim-time-limit": "20000s"}
    results = pecnet.run(None, network=Queue, settings=settings, jobs=1)
    (axes,) = pecnet.plot(results, signal="length").axes
    means = [line.get_ydata().mean() for line in axes.lines]
    for mean, load, wanted in zip(means, (0.2, 0.5, 0.8), (0.25, 1, 4), strict=True):
        deviation = (2 * load * (1 + load) / (1 - load) ** 4 / 20000) ** 0.5  # Of a time average, in a long run.
        assert mean == pytest.approx(wanted, abs=3 * deviation)
    assert means == pytest.approx([trace.results["length:timeavg"] for trace in results])
    (axes,) = pecnet.plot(results, "histogram", where={"load": 0.5}).axes
    shares, edges, _ = axes.patches[0].get_data()
    assert (edges[:2].tolist(), axes.get_ylabel()) == ([0, 1], "Share of the time (%)")
    assert shares[:3] == pytest.approx([50, 25, 12.5], abs=1.5)


class Step(Module):
    height = signal(level=True)

    def start(self):
        self.height.emit(0)
        self.schedule(1 + self.index, self.height.emit, 6)
        self.record("rank", self.index**2, unit="m")


class Steps(Compound):
    step = slots(Step)

    def wire(self):
        for _ in range(3):
            self.step.add()


def test_a_level_is_drawn_in_steps_to_the_end_and_a_result_with_its_spread():
    results = pecnet.run(None, network=Steps, settings={"sim-time-limit": "4s", "**.height.record": True})
    figure = pecnet.plot(results, "signal")
    assert figure.axes[0].lines[1].get_xydata().tolist() == [[0, 0], [2, 0], [2, 6], [4, 6]]
    assert "average over time: 3." in words(figure)
    (axes,) = pecnet.plot(results).axes
    assert (axes.lines[0].get_ydata().tolist(), axes.get_ylabel()) == ([5 / 3], "rank, mean over modules (m)")
    assert axes.collections[-1].get_segments()[0][:, 1].tolist() == [0, 4]


def test_several_results_and_a_user_s_protocol_by_its_class():
    mine = pecnet.run(protocol=f"{ROOT}/docs/examples/richest.py:Richest", nodes=8, periods=1)
    other = pecnet.run(protocol="GAF", nodes=8, periods=1)
    for figure in pecnet.plot(mine, other, "active"), pecnet.plot([mine, other], "active"), pecnet.plot(mine, other):
        assert [text.get_text() for text in figure.legends[0].texts][:2] == ["GAF", "Richest"]
    with pytest.raises(InputError, match="no kind of figure 'pie'"):
        pecnet.plot(mine, other, "pie")


@pytest.mark.parametrize("beside", [["PeCO"], ["DESK", "GAF"], style.PROTOCOLS[:6], style.PROTOCOLS])
def test_users_protocols_stand_apart(beside):
    looks = style.looks([*beside, "Mine", "Yours"])
    for name in ("Mine", "Yours"):
        others = [look.colour for other, look in looks.items() if other != name]
        assert min(style.distance(looks[name].colour, colour) for colour in others) > style.distance(
            style.SKY, "#44AA99"
        )


def test_a_notebook_shows_a_table_and_a_picture_with_no_magic(tmp_path, monkeypatch):
    from jupyter_client.manager import start_new_kernel

    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    manager, client = start_new_kernel(cwd=tmp_path)

    def shown(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        (data,) = [message["content"]["data"] for message in messages if "data" in message["content"]]
        return data

    try:
        table = shown("import pecnet; results = pecnet.run(protocol='GAF', nodes=8, periods=2); results")
        assert "<table" in table["text/html"] and "GAF" in table["text/html"]
        picture = Image.open(io.BytesIO(base64.b64decode(shown("pecnet.plot(results, 'alive')")["image/png"])))
        assert style.looks(["GAF"])["GAF"].colour in {
            "#{:02X}{:02X}{:02X}".format(*rgb) for _, rgb in picture.convert("RGB").getcolors()
        }
        assert np.min(picture.size) > 500
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
