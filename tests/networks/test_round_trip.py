import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet import InputError
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.deployment.deployment import plain_value
from pecnet.networks import read_topology, save_topology
from pecnet.text import tidy
from pecnet.values.expressions import parse

FORMATS = ["csv", "xlsx", "json", "graphml", "gml"]
AWKWARD = ["007", "'007", "1.0", "=1+1", '="a"', "#1", "% a", "Total", "'Total", "'", "x", "id", "a,b", "a;b", "a|b"]
AWKWARD += [
    '"',
    "&amp;",
    "<b>",
    "---",
    "nan",
    "None",
    "true",
    "[",
    "()",
    "[]",
    "#N/A",
    "_x0041_",
    "a\u200db",
    "graph [",
]

names = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), max_size=6).map(tidy)
numbers = st.floats(-1e9, 1e9) | st.sampled_from([0.0, 1.0, 1.234, 47.6412, 1e-5])
sizes = st.floats(1e-6, 1e9)
VALUES = {
    "battery.initial_energy": st.floats(0, 1e9) | st.just(parse("uniform(1J, 2kJ)")),
    "sensor.sensing_range": sizes | st.just(parse("450cm")),
    "radio.communication_range": sizes,
    "power.active": sizes | st.just(parse("20mW")),
    "protocol.typename": st.sampled_from(["DESK", "GAF"]),
    "failures.enabled": st.booleans(),
}


@st.composite
def deployments(draw):
    chosen = draw(st.lists(names.filter(bool), min_size=1, max_size=6, unique=True))

    def each(strategy):
        return draw(st.lists(strategy, min_size=len(chosen), max_size=len(chosen)))

    index = st.integers(0, len(chosen) - 1)
    return Deployment(
        chosen,
        each(st.tuples(numbers, numbers)),
        Field(*draw(st.tuples(numbers, numbers, sizes, sizes))),
        draw(st.none() | st.lists(st.tuples(index, index), max_size=6)),
        {key: each(st.none() | VALUES[key]) for key in draw(st.lists(st.sampled_from(list(VALUES)), unique=True))},
    )


def content(deployment):
    values = {key: list(map(plain_value, column)) for key, column in deployment.node_values.items()}
    return (
        deployment.names,
        deployment.positions.tolist(),
        deployment.field,
        None if deployment.links is None else deployment.links.tolist(),
        {key: column for key, column in values.items() if set(column) != {None}},
    )


def saved_and_read(deployment, suffix):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        save_topology(deployment, path := Path(folder, f"site.{suffix}"))
        return read_topology(path)


@pytest.mark.parametrize("suffix", FORMATS)
@given(deployment=deployments())
def test_any_deployment_reads_back_the_same(suffix, deployment):
    back = saved_and_read(deployment, suffix)
    assert content(back) == content(deployment)
    assert back.digest() == deployment.digest()


@pytest.mark.parametrize("suffix", FORMATS)
def test_awkward_names_read_back_the_same(suffix):
    count = len(AWKWARD)
    chain = Deployment(AWKWARD, np.ones((count, 2)), Field(0, 0, 2, 2), [(i - 1, i) for i in range(1, count)])
    assert content(saved_and_read(chain, suffix)) == content(chain)


@given(deployment=deployments())
def test_any_deployment_survives_being_a_graph(deployment):
    assert content(Deployment.from_graph(deployment.to_graph())) == content(deployment)


@pytest.mark.parametrize(("suffix", "load"), [("graphml", nx.read_graphml), ("gml", nx.read_gml)])
def test_networkx_reads_what_was_saved_from_tuples_and_numpy_numbers(tmp_path, suffix, load):
    graph = nx.path_graph(3)
    for node, place in enumerate(np.array([[1.5, 2], [1e-5, 4], [5, 6]])):
        graph.nodes[node].update({"pos": tuple(place), "energy": np.float64(9), "node.power.active": "20mW"})
    save_topology(graph, tmp_path / f"site.{suffix}")
    loaded = load(tmp_path / f"site.{suffix}")
    assert dict(loaded.nodes(data="x")) == {"0": 1.5, "1": 1e-5, "2": 5}
    assert Deployment.from_graph(loaded).digest() == Deployment.from_graph(graph).digest()


@pytest.mark.parametrize("suffix", ["csv", "json", "graphml", "gml"])
@given(deployment=deployments(), data=st.data())
def test_a_damaged_file_is_read_or_refused_by_name(suffix, deployment, data):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        save_topology(deployment, path := Path(folder, f"site.{suffix}"))
        whole = path.read_bytes()
        start = data.draw(st.integers(0, len(whole)))
        patch = data.draw(st.sampled_from([b"", b"\n", b'"', b",", b"[", b"]", b"[]", b"{}", b"<", b"-", b"\xff"]))
        path.write_bytes(whole[:start] + patch + whole[start + data.draw(st.integers(0, 40)) :])
        try:
            assert np.isfinite(read_topology(path).positions).all()
        except InputError as error:
            assert str(error).startswith(str(path))
