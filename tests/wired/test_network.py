"""Networks over graphs, against figures worked by hand and paths found by NetworkX."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, PecnetError, PecnetWarning, Simulation
from pecnet.modules import Datagram, GraphNetwork, Router, TrafficSource

FIRST_ONLY = {"*.node[0].source.typename": "TrafficSource", "**.source.typename": "none"}
GUIDE = Path(__file__).parents[2] / "docs" / "guides" / "wired.md"


def build(graph, **values):
    return Simulation(GraphNetwork, values={"topology.typename": "Graph", "topology.graph": graph, **values})


def test_a_burst_is_stored_and_forwarded_and_the_tail_is_dropped(simulate):
    graph = nx.Graph([(0, 1, {"datarate": "1Mbps", "delay": "3ms"}), (1, 2, {"datarate": 500e3, "delay": 0.002})])
    burst = {"**.interval": 0, "**.count": 5, "**.destinations": "[2]", "**.queue_capacity": 3, **FIRST_ONLY}
    results, total = simulate(graph, 1, burst)
    assert (total["sent"], total["delivered"], total["dropped"], total["hops:mean"]) == (5, 3, 2, 2)
    # 8 ms and 3 ms on the first link, 2 ms on the second, whose 16 ms each packet waits out for those before it.
    assert (total["end_to_end_delay:mean"], total["end_to_end_delay:max"]) == pytest.approx((0.045, 0.061))
    levels = results.scalars().query("module == 'GraphNetwork.link[0]'").set_index("name")["value"]
    assert (levels["busy:timeavg"], levels["length:timeavg"]) == pytest.approx((0.024, 0.048))
    assert total["delivery_ratio"] == 60


def test_each_delay_is_that_of_lindleys_recursion():
    made, delays = [], []

    class Noting(TrafficSource):
        def make(self, destination):
            made.append(super().make(destination))
            return made[-1]

    source = {"typename": Noting, "interval": "exponential(10ms)", "size": "exponential(1000B)", "count": 500}
    values = {f"node[0].source.{name}": value for name, value in source.items()}
    simulation = build(nx.path_graph(2), **values, **{"node[1].source.typename": "none"})
    simulation.network.node[1].sink.delay.subscribe(delays.append)
    simulation.run()
    free, expected = 0, []
    for datagram in made:
        free = max(free, datagram.born) + datagram.bits / 1e6
        expected.append(free - datagram.born)
    assert len(delays) == 500 and delays == pytest.approx(expected, abs=2e-9)


def test_packets_in_the_queue_and_on_the_line_are_under_way(simulate):
    burst = {"**.interval": 0, "**.count": 5, "*.link[*].delay": "10ms", **FIRST_ONLY}
    _, total = simulate(nx.path_graph(2), 0.025, burst)  # sent by 8, 16 and 24 ms; the first is there at 18
    assert (total["delivered"], total["under_way"]) == (1, 4)


def test_loss_is_drawn_on_each_link(simulate):
    lossy = {"**.interval": "10ms", "**.destinations": "[2]", "**.loss": 0.2, **FIRST_ONLY}
    assert simulate(nx.path_graph(3), 30, lossy)[1]["delivery_ratio"] == pytest.approx(64, abs=3)


def test_a_fast_link_keeps_its_rate_though_time_is_whole_nanoseconds(simulate):
    burst = {"**.interval": 0, "**.count": 100, "**.size": "64B", "**.datarate": "400Gbps", **FIRST_ONLY}
    assert simulate(nx.path_graph(2), 1, burst)[1]["end_to_end_delay:max"] == pytest.approx(128e-9)


def test_every_fate_occurs_and_the_account_balances(simulate):
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3)])
    _, total = simulate(graph, 1, {"**.interval": "exponential(5ms)", "**.loss": 0.1, "**.queue_capacity": 4})
    assert all(total[fate] > 0 for fate in ("delivered", "dropped", "lost", "unroutable", "under_way"))


def test_a_source_spreads_its_datagrams_evenly_over_the_others_until_it_stops(simulate):
    one = {"*.node[1].source.typename": "TrafficSource", "**.source.typename": "none"}
    results, total = simulate(nx.complete_graph(4), 20, {"**.interval": "10ms", "**.stop_time": "15s", **one})
    assert total["sent"] == 1500
    assert results.scalars().query("name == 'delivered'")["value"].tolist() == pytest.approx(
        [500, 0, 500, 500], rel=0.13
    )


@pytest.mark.filterwarnings("ignore:.*(several links|falls into)")
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["cost", "hops", "delay"]))
def test_routes_are_as_short_as_those_of_networkx(seed, directed, metric):
    rng, graph = np.random.default_rng(seed), nx.empty_graph(6, nx.MultiDiGraph if directed else nx.MultiGraph)
    for _ in range(9):
        graph.add_edge(*rng.choice(6, 2, replace=False).tolist(), cost=rng.integers(4), delay=rng.integers(4) / 1000)
    network = build(graph, **{f"node[{index}].router.metric": metric for index in graph}).network
    for start in graph:
        shortest = nx.single_source_dijkstra_path_length(graph, start, weight=metric)
        for end in set(graph) - {start}:
            here, steps = start, []
            while here != end and (port := network.node[here].router.route(Datagram(start, end, 1, 0))) is not None:
                link = [link for link in network.link if link.source == here][port]
                here, steps = link.target, [*steps, getattr(link, metric, 1)]
                assert len(steps) < 6
            assert (sum(steps) if here == end else None) == pytest.approx(shortest.get(end))


def test_of_parallel_links_the_faster_is_taken():
    with pytest.warns(PecnetWarning, match="several links run from 0 to 1"):
        network = build(nx.MultiGraph([(0, 1, {"datarate": 1e6}), (0, 1, {"datarate": 1e9})])).network
    assert network.node[0].router.route(Datagram(0, 1, 1, 0)) == 1


class Backwards(Router):
    def route(self, datagram):
        return 0


def test_a_loop_ends_at_the_hop_limit(simulate):
    own = {"**.router.typename": Backwards, "**.hop_limit": 4, "**.count": 1, "**.destinations": "[2]", **FIRST_ONLY}
    results, total = simulate(nx.path_graph(3), 5, own)
    assert total["unroutable"] == 1
    assert results.scalars().query("name == 'busy:timeavg'")["value"].sum() * 5 == pytest.approx(4 * 0.008)


def test_destinations_by_name_and_the_tables_of_the_trace(simulate):
    graph = nx.Graph([("a", "b"), ("b", "c")])
    graph.nodes["b"]["pos"] = (3, 4)
    results, total = simulate(graph, 1, {"**.destinations": '["c"]', "**.interval": "0.3s", **FIRST_ONLY})
    assert (total["delivered"], total["hops:mean"]) == (3, 2)
    vertices, edges = (results.traces[0].table(name) for name in ("vertices", "edges"))
    assert vertices["name"].tolist() == ["a", "b", "c"]
    assert vertices["y"].tolist() == pytest.approx([np.nan, 4, np.nan], nan_ok=True)
    assert list(zip(edges["source"], edges["target"], strict=True)) == [(0, 1), (1, 0), (1, 2), (2, 1)]


def test_numbered_vertices_keep_their_numbers_and_other_numbers_are_not_mistaken():
    network = build(nx.Graph([(2, 0), (0, 1)])).network
    assert [(node.vertex.name, node.vertex.successors) for node in network.node] == [
        ("0", [2, 1]),
        ("1", [0]),
        ("2", [0]),
    ]
    with pytest.warns(PecnetWarning, match='2 is an address, and not the vertex named "2"'):
        build(nx.path_graph([1, 2, 3]), **{"node[0].source.destinations": [2]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"topology": None}, "needs a graph: give --topology FILE"),
        ({"topology": None, "settings": {"*.topology.typename": "Uniform"}}, "needs a graph"),
        ({"topology": nx.Graph()}, "needs a vertex"),
        ({"topology": nx.Graph([(1, "1")])}, "no two may have one name"),
        ({"settings": {"*.topology.width": "5m"}}, "width: is for sensors in a field"),
        ({"settings": {"**.destinations": "[7]"}}, "addresses are 0 to 1, not 7"),
        ({"settings": {"**.destinations": '["x"]'}}, "no vertex is named 'x'"),
        ({}, "would never end; set sim-time-limit"),
    ],
)
def test_what_cannot_run_is_refused(options, message):
    with pytest.raises(PecnetError, match=message):
        pecnet.run(None, **{"network": "GraphNetwork", "topology": nx.path_graph(2), "jobs": 1, **options})


def test_the_parameters_tell_graphs_apart():
    texts = [build(nx.path_graph(size)).parameters["GraphNetwork.topology.graph"] for size in (2, 2, 3)]
    assert texts[0] == texts[1] != texts[2]


def test_a_network_with_its_own_graph_refuses_a_topology():
    class Own(GraphNetwork):
        def graph(self):
            return nx.path_graph(2)

    with pytest.raises(InputError, match="makes its own graph"):
        pecnet.build(None, network=Own, topology=nx.path_graph(3))


def test_the_bundled_scenario_loses_only_on_the_way_to_the_island():
    results = pecnet.run("wired", settings={"sim-time-limit": "4s"})
    (trace,) = results
    names, edges = trace["vertices/name"], pd.DataFrame(trace.table("edges")).set_index("module")
    lossy = edges.loc[results.scalars().query("name == 'lost' and value > 0")["module"]]
    assert {names[end] for end in (*lossy["source"], *lossy["target"])} == {"Port", "Island"}


def test_the_examples_of_the_guide():
    routed, flooded = re.findall(r"```python\n(.*?)```", GUIDE.read_text(), flags=re.S)
    assert len(routed.splitlines()) < 20
    exec(routed, scope := {})
    light, heavy = (trace.results for trace in scope["results"])
    assert light["dropped"] == 0 < heavy["dropped"]
    assert light["hops:mean"] == pytest.approx(15 / 9, abs=0.07)  # three neighbours, and six at two hops
    exec(flooded, scope := {"__name__": "flooded"})
    assert scope["results"].traces[0].results["heard_at"] == pytest.approx(7e-3)  # 7 hops of 1 ms
