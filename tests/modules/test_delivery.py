"""The radio, the channel and both routings, under a protocol that only sends probes."""

import attrs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, Packet, PecnetWarning, on, param
from pecnet.modules import CoverageProtocol, Radio, Status


@attrs.frozen
class Probe(Packet):
    bits = 2


class Prober(CoverageProtocol):
    """Node 0 sends one probe."""

    to: int | None = param(None)
    relayed: bool = param(True)
    asleep: bool = param(False)

    def setup(self):
        super().setup()
        self.routing.join("all")
        self.arrivals = []

    def begin_period(self):
        self.power.enter(Status.SLEEP if self.asleep else Status.COMMUNICATION)
        if self.address == 0:
            self.after(1, lambda: self.send(Probe(), self.to, group="all" if self.relayed else None))

    @on(Probe)
    def hear(self, probe):
        self.arrivals.append(self.now - 1)


def probe(graph, **more):
    nx.set_node_attributes(graph, {node: (node, node % 2) for node in graph}, "pos")
    keys = {key if "." in key else f"**.{key}": value for key, value in more.items()}
    simulation = pecnet.build(None, protocol=Prober, topology=graph, settings=keys)
    simulation.advance(10)
    nodes = simulation.network.node
    hops = [[round(time * 250e3 / 2) for time in node.protocol.arrivals] for node in nodes]
    return hops, [round(node.battery.ledger()[0] / 0.515e-3) for node in nodes]


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.sampled_from(["FewestHops", "Flooding"]))
def test_each_reachable_member_gets_one_copy_by_the_fewest_hops(seed, routing):
    graph = nx.gnm_random_graph(14, 17, seed=seed)
    distance = nx.single_source_shortest_path_length(graph, 0)
    hops, messages = probe(graph, **{"**.routing.typename": routing})
    assert hops == [[distance[node]] if distance.get(node) else [] for node in graph]
    if routing == "Flooding":  # each sends once, and hears each neighbour once
        assert messages == [1 + graph.degree[node] if node in distance else 0 for node in graph]


def test_unicast_crosses_300_nodes_and_each_hop_is_paid():
    hops, messages = probe(nx.path_graph(300), to=298)
    assert hops == [[]] * 298 + [[298], []]
    assert messages == [1] + [2] * 297 + [1, 0]


def test_one_hop_reaches_only_linked_radios_that_are_on():
    graph = nx.Graph([(0, 1), (0, 2), (1, 3)])
    assert probe(graph, relayed=False, **{"*.node[2].protocol.asleep": True}) == ([[], [1], [], []], [1, 1, 0, 0])
    assert probe(graph, relayed=False, to=3) == ([[]] * 4, [1, 0, 0, 0])


def test_routes_avoid_a_crashed_relay():
    hops, _ = probe(nx.cycle_graph(5), to=2, **{"*.node[1].failures.crash_at": "[0.5s]"})
    assert hops[2] == [3]


def test_losses_are_binomial():
    hops, _ = probe(nx.star_graph(1000), relayed=False, loss=0.3)
    assert sum(map(len, hops)) == pytest.approx(700, abs=4 * np.sqrt(1000 * 0.3 * 0.7))


def test_a_swapped_radio_drains_the_battery():
    class Loud(Radio):
        def transmit_energy(self, frame):
            return 7 * 0.515e-3

    assert probe(nx.path_graph(2), **{"**.radio.typename": Loud})[1] == [7, 1]


def test_a_radio_that_never_charges_is_reported(small):
    with pytest.warns(PecnetWarning, match="no radio charged its battery"):
        small(periods=1, message_energy=0)


def test_a_module_of_the_wrong_kind_is_refused_before_the_first_event():
    with pytest.raises(InputError, match="Battery is not a kind of Transceiver"):
        pecnet.build("peco", settings={"**.radio.typename": "Battery"})


def test_a_short_radio_range_is_warned_of():
    with pytest.warns(PecnetWarning, match="less than twice a sensing range"):
        pecnet.build("peco", nodes=5, settings={"**.communication_range": "9m"})
