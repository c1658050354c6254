"""Ordinary mistakes: each is named, and none costs data or passes for a result."""

import networkx as nx
import pytest
from click.testing import CliRunner

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.cli import main
from pecnet.modules import LeaderProtocol

TINY = {"nodes": 8, "periods": 1}


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.csv").write_text("x,y,energy\n0,0,600\n8,4,500\n")
    return tmp_path / "site.csv"


def test_csv_never_replaces_a_trace(tmp_path):
    pecnet.run("peco", **TINY, repeat=2, jobs=1, output=tmp_path)
    first, second = sorted(tmp_path.glob("*.h5"))
    before = first.read_bytes()
    assert CliRunner().invoke(main, ["summary", "--csv", str(first), str(second)]).exit_code == 2
    assert first.read_bytes() == before


def test_a_line_that_the_file_overrules_on_every_node_is_named(site):
    ini = site.with_name("a.ini")
    ini.write_text("[General]\nnetwork = SensorNetwork\n**.battery.initial_energy = 900J\n")
    with pytest.warns(PecnetWarning, match=r"a\.ini, line 3: this line has no effect"):
        pecnet.run(ini, topology=site, periods=1)
    site.write_text("x,y,energy\n0,0,600\n8,4,\n")
    (trace,) = pecnet.run(ini, topology=site, periods=1)
    assert trace["nodes/initial_energy"][:].tolist() == [600, 900]


def test_a_forgotten_section_is_not_run_as_the_defaults(tmp_path):
    (tmp_path / "a.ini").write_text("[Config A]\n*.topology.count = 5\n")
    with pytest.raises(InputError, match="choose a section with -c: A"):
        pecnet.run(tmp_path / "a.ini")


def test_keys_that_the_topology_lacks(site):
    with pytest.raises(InputError, match=r"also set \*\.topology\.typename = File"):
        pecnet.run("peco", settings={"*.topology.file": site})
    with pytest.raises(InputError, match="decides the number of nodes itself"):
        pecnet.run("peco", topology=site, nodes=20)


def test_graph_attributes_that_are_not_read():
    graph = nx.Graph()
    graph.add_nodes_from([(0, {"x": 0, "y": 0, "Rs": 2, "colour": "red"}), (1, {"x": 8, "y": 4})])
    with pytest.warns(PecnetWarning, match="attributes Rs are not used"):
        pecnet.run("peco", topology=graph, periods=1)


def test_wrong_magnitudes():
    with pytest.warns(PecnetWarning, match="no node starts with its energy_threshold"):
        pecnet.run("peco", **TINY, settings={"**.initial_energy": "600mJ"})
    with pytest.warns(PecnetWarning, match="are the positions in metres"):
        pecnet.run("peco", topology=nx.random_geometric_graph(6, 0.5, seed=1), periods=1)


def test_values_in_mixed_units_are_ordered_by_size():
    results = pecnet.run("peco", **TINY, jobs=1, settings={"**.initial_energy": "${e=2kJ, 500J, 1kJ}"})
    assert [group.variables["e"] for group in results.groups()] == ["500J", "1kJ", "2kJ"]


def test_python_arguments(tmp_path):
    results = pecnet.run("peco", **TINY)
    assert results.export(tmp_path, "periods") == [tmp_path / "periods.csv"]
    with pytest.raises(InputError, match="number of metres, not '25cm'"):
        results.summary(grid="25cm")


def test_a_decision_with_no_return():
    class Forgetful(LeaderProtocol):
        def decide(self, subregion):
            pass

    with pytest.raises(pecnet.RunError, match=r"Forgetful\.decide\(\) returned None"):
        pecnet.run("peco", **TINY, protocol=Forgetful)
