import attrs
import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet import InputError, PecnetWarning
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.networks import save_topology

PAIR = Deployment(["a", "b"], [(0, 0), (1, 2)], Field(0, 0, 5, 5))


@given(st.lists(st.tuples(st.floats(-1e9, 1e9), st.floats(-1e9, 1e9)), min_size=1, max_size=5))
def test_the_default_field_holds_every_node(points):
    field = Deployment.from_positions(points).field
    assert all(field.contains(*point) for point in points)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"names": [1, "1"]}, "two nodes are named '1'"),
        ({"names": ["a"]}, "2 positions, but 1 values of names"),
        ({"positions": []}, "at least one node"),
        ({"positions": [(0, 0), (np.nan, 1)]}, "position 1 is not finite"),
        ({"positions": np.zeros((2, 3))}, "N x 2"),
        ({"links": [(0, 2)]}, "indices from 0 to 1"),
        ({"field": Field(0, 0, 0, 1)}, "a size above zero"),
    ],
)
def test_faults(change, message):
    with pytest.raises(InputError, match=message):
        attrs.evolve(PAIR, **change)


def test_the_digest_sees_every_part():
    changes = [{}, {"names": "ac"}, {"positions": [(0, 0), (2, 1)]}, {"field": Field(0, 0, 5, 6)}, {"links": []}]
    changes += [{"links": [(0, 1)]}, {"node_values": {"power.active": [1, None]}}]
    assert len({attrs.evolve(PAIR, **change).digest() for change in changes}) == len(changes)
    assert attrs.evolve(PAIR, links=[(1, 0), (0, 1), (1, 1)]).digest() == attrs.evolve(PAIR, links=[(0, 1)]).digest()


@pytest.mark.parametrize("data", [{"x": 1, "y": "2"}, {"pos": (1, 2)}, {"pos": np.array([1, 2])}, {"pos": "1,2!"}])
def test_positions_in_a_graph(data):
    deployment = Deployment.from_graph(_graph(data))
    assert (deployment.names, deployment.positions.tolist(), deployment.links) == (("(0, 1)",), [[1, 2]], None)


@pytest.mark.parametrize("data", [{}, {"x": 1}, {"pos": 5}, {"pos": (1, np.inf)}, {"x": None, "y": 1}])
def test_a_node_without_a_position_is_named(data):
    with pytest.raises(InputError, match=r"node \(0, 1\)"):
        Deployment.from_graph(_graph(data))


def test_z_is_dropped_with_a_notice():
    with pytest.warns(PecnetWarning, match="z coordinate"):
        assert Deployment.from_graph(_graph({"pos": (1, 2, 3)})).positions.tolist() == [[1, 2]]


def test_no_saved_name_is_a_formula(tmp_path):
    deployment = attrs.evolve(PAIR, names=["=1+1", "@a"])
    save_topology(deployment, tmp_path / "a.csv")
    save_topology(deployment, tmp_path / "a.xlsx")
    assert [line[:2] for line in (tmp_path / "a.csv").read_text().splitlines()[1:]] == ["'=", "'@"]
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]} == {"s"}


@pytest.mark.parametrize(
    ("change", "name", "message"),
    [
        ({}, "a.txt", "must end in one of"),
        ({"names": ["a", " b"]}, "a.csv", "would not read back"),
        ({"node_values": {"protocol.typename": [int, None]}}, "a.json", "cannot be saved"),
    ],
)
def test_what_cannot_be_saved_leaves_the_old_file(tmp_path, change, name, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=message):
        save_topology(attrs.evolve(PAIR, **change), tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def _graph(data):
    graph = nx.Graph()
    graph.add_node((0, 1), **data)
    return graph
