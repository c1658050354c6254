"""Topologies as a user meets them: in scenarios, runs and commands."""

import shlex

import h5py
import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from scipy.spatial.distance import pdist, squareform

import pecnet
from pecnet.cli import main
from pecnet.coverage.field import Field

pytestmark = pytest.mark.filterwarnings("ignore:a communication range is less")

UNION = """[General]
network = SensorNetwork
*.topology.typename = Union
*.topology.part[0].typename = Grid
*.topology.part[0].count = 2
*.topology.part[0].sensing_range = 8m
*.topology.part[0].communication_range = 30m
*.topology.part[0].initial_energy = uniform(2kJ, 3kJ)
*.topology.part[0].node_values = ["power.active = 20mW"]
*.topology.part[1].count = 10
*.topology.part[1].width = 10m
*.topology.part[1].offset = [50m, 0m]
*.node[1].sensor.sensing_range = 9m
**.sensing_range = 4m
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "union.ini").write_text(UNION)
    return tmp_path


def cli(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line))
    assert result.exit_code == status, result.output
    return result


def fingerprint(*scenario, **overrides):
    simulation = pecnet.build(*scenario, periods=2, **overrides)
    simulation.run()
    return simulation.fingerprint


def test_a_real_file_runs_with_its_own_values(folder):
    rows = ["mac,x,y,z,energy,Rs", "00:0a,-3,-2,1,300,4", "00:0b,-3,-2,2,,", "Küche,2,1,1,0.5kJ,3"]
    (folder / "site.csv").write_text("\n".join(rows), encoding="utf-16")
    assert "z coordinate" in cli("run peco --topology site.csv --periods 2 -o out").stderr
    with h5py.File(next(folder.glob("out/**/*.h5"))) as trace:
        assert list(trace["nodes/name"].asstr()) == ["00:0a", "00:0b", "Küche"]
        assert list(trace["nodes/x"]) == [-3, -3, 2]
        assert list(trace["nodes/sensing_range"]) == [4, 5, 3]
        first, drawn, last = trace["nodes/initial_energy"]
        assert (first, last) == (300, 500) and 500 < drawn < 700


def test_the_option_in_a_refusal_can_be_pasted(folder):
    (folder / "site.csv").write_text("id,x,y,range\na,1,2,7\n")
    option = cli("topology site.csv", 2).stderr.partition("say which with ")[2].partition(" or ")[0]
    assert cli(f"topology site.csv {option}").stdout.split()[-2:] == ["7", "10"]


def test_a_graph_keeps_its_edges_unless_told_otherwise():
    graph = nx.Graph([("a", "c")])
    graph.add_node("b")
    nx.set_node_attributes(graph, {"a": (0, 0), "c": (40, 0), "b": (1, 1)}, "pos")
    assert list(pecnet.build(topology=graph).network.channel.graph.edges) == [(0, 1)]
    by_range = {"*.topology.keep_edges": False}
    assert list(pecnet.build(topology=graph, settings=by_range).network.channel.graph.edges) == [(0, 2)]
    assert fingerprint(topology=graph) != fingerprint(topology=graph, settings=by_range)


def test_a_changed_graph_is_another_run(folder):
    graph = nx.Graph()
    for x in (1, 2, 2):
        graph.add_node("a", x=x, y=0)
        pecnet.run(topology=graph, periods=1, output=folder / "out")
    assert len(list(folder.glob("out/**/*.h5"))) == 2


def test_the_parts_of_a_union_have_their_own_nodes():
    network = pecnet.build("union.ini").network
    nodes = network.node
    assert network.deployment.field == Field(0, 0, 60, 25)
    assert (network.deployment.positions[2:, 0] >= 50).all()
    assert [node.sensor.sensing_range for node in nodes] == [8, 9] + [4] * 10
    assert [node.radio.communication_range for node in nodes] == [30] * 2 + [10] * 10
    assert [node.power.active for node in nodes] == [0.02] * 2 + [0.00972] * 10
    energies = [node.battery.initial_energy for node in nodes]
    assert energies[0] != energies[1] and min(energies[:2]) >= 2000 and max(energies[2:]) <= 700


def test_a_part_is_billed_by_its_own_power_table(folder):
    pecnet.run("union.ini", periods=1, output=folder / "out")
    with h5py.File(next(folder.glob("out/**/*.h5"))) as trace:
        spent, active = (
            trace["nodes/initial_energy"][:] - trace["periods/residual_energy"][0],
            trace["periods/active"][0],
        )
    assert active[:2].any() and active[2:].any()
    assert spent[active] == pytest.approx(3600 * np.array([0.02] * 2 + [0.00972] * 10)[active], rel=0.05)


def test_the_command_line_beats_a_part():
    nodes = pecnet.build("union.ini", settings={"**.sensing_range": "3m"}).network.node
    assert {node.sensor.sensing_range for node in nodes} == {3}


def test_a_demand_uses_the_ranges_that_the_nodes_will_draw():
    settings = {"*.topology.connected": True, "**.communication_range": "uniform(8m, 16m)"}
    for seed in range(4):
        network = pecnet.build(nodes=20, settings=settings, seed=seed).network
        ranges = [node.radio.communication_range for node in network.node]
        linked = squareform(pdist(network.deployment.positions)) <= np.minimum.outer(ranges, ranges)
        assert nx.is_connected(nx.from_numpy_array(linked))


def test_a_union_refuses_the_edges_of_a_part(folder):
    (folder / "a.csv").write_text('id,x,y,linked_to\na,1,2,"[""b""]"\nb,3,4,[]')
    settings = {"*.topology.typename": "Union", "**.part[0].typename": "File", "**.part[0].file": "a.csv"}
    with pytest.raises(pecnet.InputError, match="keep_edges=false"):
        pecnet.build(settings=settings)
    deployment = pecnet.build(settings=settings | {"**.part[0].keep_edges": False}).network.deployment
    assert deployment.names[:3] == ("a", "b", "0") and deployment.links is None


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "graphml", "gml"])
def test_a_saved_topology_gives_the_same_run(suffix):
    cli(f"topology union.ini -o saved.{suffix}")
    assert fingerprint("union.ini", topology=f"saved.{suffix}") == fingerprint("union.ini")


def test_the_overview(folder):
    (folder / "site.csv").write_text("id,x,y,energy,Rs\na,0,0,1,1\nb,6,0,2,1\nc,19,4,3,1\n")
    # Of the 20 x 5 points, two corner disks hold 3 each and one on the border holds 4.
    assert [" ".join(line.split()) for line in cli("topology site.csv").stdout.splitlines()] == [
        "nodes 3",
        "field 19 m x 4 m, from (0, 0)",
        "links 1, by radio range",
        "connected no: 2 separate groups",
        "coverage 10.00 % with every node active",
        "node values battery.initial_energy, sensor.sensing_range",
        "",
        "node id x (m) y (m) initial_energy (J) sensing_range (m) communication_range (m)",
        "0 a 0 0 1 1 10",
        "1 b 6 0 2 1 10",
        "2 c 19 4 3 1 10",
    ]


def test_each_repetition_can_be_shown():
    assert cli("topology peco --nodes 9").stdout != cli("topology peco --nodes 9 --repetition 1").stdout


def test_saving_never_replaces_the_file_that_was_read(folder):
    (folder / "site.csv").write_text(text := "x,y,room\n1,2,hall\n")
    assert "another name" in cli("topology site.csv -o ./site.csv", 2).stderr
    assert (folder / "site.csv").read_text() == text
