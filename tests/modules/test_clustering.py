"""Direct, LEACH and PEGASIS against a round-by-round calculation, and under conditions they were not made for."""

import math
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Status

PROTOCOLS = ["Direct", "LEACH", "PEGASIS"]
SIDE, SINK, DATA, CONTROL = 50, (25, 150), 2000, 112
FUSE = 5e-9 * DATA


def scatter(count, seed=0):
    return np.random.default_rng(seed).uniform(0, SIDE, (count, 2))


class Run:
    """The bundled scenario on these positions, with each period's row and the readings' account."""

    def __init__(self, protocol, positions, periods, seed=0, **more):
        keys = {key if "." in key else f"**.{key}": value for key, value in more.items()}
        topology = Deployment.from_positions(positions, Field(0, 0, SIDE, SIDE))
        simulation = pecnet.build(
            "leach", protocol=protocol, topology=topology, periods=periods, seed=seed, settings=keys
        )
        self.network, self.rows = simulation.network, []
        self.network.monitor.periods.subscribe(self.rows.append)
        self.packets = []
        self.network.monitor.packets.subscribe(self.packets.append)
        simulation.run()
        self.readings = self.network.readings
        self.lost = dict(+self.readings.lost)
        initial = [node.battery.initial_energy for node in self.network.node]
        self.spent = -np.diff([initial, *self.column("residual_energy")], axis=0)

    def column(self, name):
        return np.array([getattr(row, name) for row in self.rows])

    def periods_with(self, packet):
        return [row.period for row in self.packets if row.type == packet]


class Bill:
    """One round's joules and next hops, from the first-order formulas."""

    def __init__(self, positions, billed, sinks=(SINK,)):
        self.places, self.count, self.billed = [*map(tuple, positions), *sinks], len(positions), billed
        self.joules, self.hops = np.zeros(len(self.places)), [-1] * self.count

    def apart(self, a, b):
        return math.dist(self.places[a], self.places[b])

    def sink(self, node):
        return min(range(self.count, len(self.places)), key=lambda sink: self.apart(node, sink))

    def send(self, node, bits, metres, hearers):
        self.joules[node] += bits * (50e-9 + 100e-12 * metres**2)
        self.joules[hearers] += bits * 50e-9

    def data(self, node, to, fused=1):
        self.send(node, DATA, self.apart(node, to), [to])
        self.joules[node] += FUSE * fused * (fused > 1)
        self.hops[node] = to

    def control(self, node, bits, hearers, metres=None):
        if metres is None:
            x, y = self.places[node]
            metres = math.hypot(max(x, SIDE - x), max(y, SIDE - y))
        self.send(node, bits * self.billed, metres, [each for each in hearers if each != node])

    def matches(self, run, period):
        assert run.rows[period].next_hop.tolist() == self.hops
        assert run.spent[period] == pytest.approx(self.joules[: self.count], abs=1e-13)


def test_direct_lives_as_long_as_the_closed_form_says():
    positions = scatter(12)
    run = Run("Direct", positions, None, initial_energy=0.1)
    costs = DATA * (50e-9 + 100e-12 * ((positions - SINK) ** 2).sum(axis=1))
    lives = (run.column("status") != Status.OFF).sum(axis=0)
    assert lives.tolist() == (0.1 // costs).tolist()
    assert (run.readings.arrived, run.lost) == (lives.sum(), {"battery empty": 12})


@pytest.mark.parametrize(("metres", "amplifier"), [(87, 10e-12 * 87**2), (88, 0.0013e-12 * 88**4)])
def test_the_crossover_amplifier_changes_its_law_at_87_7_metres(metres, amplifier):
    run = Run("Direct", [(25, 150 - metres)], 1, amplifier="crossover")
    assert run.spent[0, 0] == pytest.approx(DATA * (50e-9 + amplifier))


@pytest.mark.parametrize(("billed", "sinks"), [(False, [SINK]), (True, [(25, 150), (25, -100)])])
def test_leach_spends_what_its_clusters_cost_in_each_round(billed, sinks):
    positions, nodes = scatter(14), range(14)
    run = Run("LEACH", positions, 30, head_share=0.1, bills_control=billed, **{"*.sinks": sinks})
    assert {0, 1, 2} <= set(run.column("leader").sum(axis=1))
    for period, row in enumerate(run.rows):
        bill, heads = Bill(positions, billed, sinks), np.flatnonzero(row.leader).tolist()
        clusters = {head: [] for head in heads}
        for node in nodes:
            if not heads:
                bill.data(node, bill.sink(node))
            elif node not in heads:
                head = min(heads, key=lambda head: bill.apart(node, head))
                clusters[head].append(node)
                bill.control(node, CONTROL, [head], bill.apart(node, head))
                bill.data(node, head)
        listening = set(nodes)
        for head in sorted(heads, key=lambda head: len(clusters[head])):  # a shorter schedule is over sooner
            members = clusters[head]
            bill.control(head, CONTROL, nodes)
            if members:
                reach = max(bill.apart(head, member) for member in members)
                hearers = [node for node in listening if bill.apart(head, node) <= reach]
                bill.control(head, CONTROL + 16 * len(members), hearers, reach)
                listening -= set(members)
            bill.data(head, bill.sink(head), fused=len(members) + 1)
        bill.matches(run, period)
        assert row.energy.computation == pytest.approx(FUSE * sum(len(it) + 1 for it in clusters.values() if it))
    assert run.readings.arrived == run.readings.made == 14 * 30


def test_each_node_leads_once_in_an_epoch_and_in_any_of_its_rounds_alike():
    epochs = Run("LEACH", scatter(20), 100, head_share=0.2).column("leader").reshape(20, 5, 20)
    assert (epochs.sum(axis=1) == 1).all()
    assert epochs.sum(axis=(0, 2)) == pytest.approx(80, abs=3.5 * math.sqrt(400 * 0.2 * 0.8))


def test_a_share_that_is_no_whole_fraction_is_kept():
    leads = Run("LEACH", scatter(10), 100, head_share=0.35).column("leader")
    assert leads.reshape(50, 2, 10).sum(axis=1).max() == 1
    assert leads.sum() == pytest.approx(350, abs=3.5 * math.sqrt(500 * 0.7 * 0.3))


def test_sep_gives_each_kind_of_node_its_own_epoch():
    rich = {"*.node[0..1].battery.initial_energy": 2}  # m = 0.2 and alpha = 3
    leads = Run("LEACH", scatter(10), 32, head_share=0.1, mean_energy=0.8, **rich).column("leader")
    assert (leads[:, :2].reshape(8, 4, 2).sum(axis=1) == 1).all()
    assert (leads[:, 2:].reshape(2, 16, 8).sum(axis=1) == 1).all()


def chain_round(bill, nodes, period):
    left = list(nodes)
    chain = [max(left, key=lambda node: bill.apart(node, bill.sink(node)))]
    while len(left) > 1:
        left.remove(chain[-1])
        chain.append(min(left, key=lambda node: bill.apart(chain[-1], node)))
    leader = period % len(chain)
    sides = [side for side in (chain[:leader], chain[:leader:-1]) if side]
    for side in sides:
        for step, (node, to) in enumerate(zip(side, [*side[1:], chain[leader]], strict=True)):
            bill.data(node, to, fused=2 if step else 1)
    bill.data(chain[leader], bill.sink(chain[leader]), fused=1 + len(sides))
    return chain[leader]


def test_pegasis_spends_what_its_chain_costs_and_mends_it_after_a_death():
    positions = scatter(9, seed=1)
    dead = chain_round(Bill(positions, billed=False), range(9), 5)
    run = Run("PEGASIS", positions, 24, **{f"*.node[{dead}].failures.crash_at": "[199s]"})
    assert run.periods_with("Chain") == [0, 11]
    for period in (*range(10), *range(11, 24)):
        bill = Bill(positions, billed=False)
        leader = chain_round(bill, [node for node in range(9) if node != dead or period < 10], period)
        bill.matches(run, period)
        assert period == 9 or np.flatnonzero(run.rows[period].leader).tolist() == [leader]
    assert run.lost == {"radio off": 3}  # in round 10 the chain's second node leads, and three lie beyond the sixth


def test_pegasis_pays_for_its_roll_call():
    positions, nodes = scatter(9, seed=1), range(9)
    run = Run("PEGASIS", positions, 1, bills_control=True)
    caller, bill = run.network.node[0].protocol._caller.address, Bill(positions, billed=True)
    bill.control(caller, CONTROL, nodes)
    for node in set(nodes) - {caller}:
        bill.control(node, CONTROL, [caller], bill.apart(node, caller))
    bill.control(caller, CONTROL + 9 * 48, nodes, max(bill.apart(caller, node) for node in nodes))
    chain_round(bill, nodes, 0)
    bill.matches(run, 0)


def test_crossing_calls_make_one_chain():
    run = Run("PEGASIS", scatter(12), 1, exchange_time=0.01)
    assert next(row.sent for row in run.packets if row.type == "Call") > 1
    assert run.rows[0].leader.sum() == 1


def test_a_node_that_comes_back_is_taken_into_the_chain():
    away = {"*.node[2].failures.crash_at": "[30s]", "*.node[2].failures.downtime": "60s"}
    hops = Run("PEGASIS", scatter(6), 7, **away).column("next_hop")
    assert hops[3, 2] == -1
    assert (hops[5:] >= 0).all()
    assert (hops[5:] == 6).sum(axis=1).tolist() == [1, 1]


@pytest.mark.parametrize("protocol", ["LEACH", "PEGASIS"])
def test_a_node_that_hears_nothing_sends_straight_to_the_sink(protocol):
    run = Run(protocol, scatter(6), 4, loss=1)
    assert (run.column("next_hop") == 6).all()
    assert run.lost == {"channel loss": 24}


def test_listening_is_billed_where_it_has_a_price():
    run = Run("LEACH", scatter(8), 1, head_share=0.3, **{"**.power.listening": 1e-3})
    heads, hops = run.rows[0].leader, run.rows[0].next_hop
    assert 0 < heads.sum() < 8
    # A member listens until its schedule is in, and a head until its last member's turn of 10 ms is over.
    schedules = sum((CONTROL + 16 * (hops == head).sum()) / 250e3 for head in hops[~heads])
    seconds = 3 * heads.sum() + (2 + 0.01) * (~heads).sum() + schedules
    assert run.rows[0].energy.listening == pytest.approx(1e-3 * seconds)


MOVING = {"*.node[*].mobility.typename": "RandomWaypoint"}
MEDIUM = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420", "**.mac.typename": "Csma"}
TROUBLES = {
    "loss": {"*.channel.loss": 0.2},
    "crashes": {"**.failures.probability": 0.2, "**.failures.downtime": "uniform(0.1s, 50s)"},
    "crashes in mid-round": {"**.failures.crash_at": "uniform(2.9s, 3.1s)"},
    "harvest": {"**.harvester.typename": "ConstantHarvester", "**.harvester.power": "30uW"},
    "nodes move": MOVING,
    "sinks move": {"*.sinks": [(0, 0), (50, 50)], "*.sink[*].mobility.typename": "RandomWaypoint"},
    "billed": {"**.radio.bills_control": True, "*.channel.overhearing": True, "**.power.listening": "0.1mW"},
}


@settings(max_examples=30, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.sampled_from(PROTOCOLS), st.integers(1, 9), st.integers(0, 999), st.sets(st.sampled_from(sorted(TROUBLES))))
def test_readings_and_energy_are_accounted_for(protocol, count, seed, troubles):
    more = {key: value for name in sorted(troubles) for key, value in TROUBLES[name].items()}
    if protocol == "LEACH":
        more["head_share"] = 0.25
    run = Run(protocol, scatter(count, seed), 10, seed, initial_energy="uniform(1mJ, 15mJ)", **more)
    readings = run.readings
    assert readings.made == readings.arrived + sum(run.lost.values())
    assert readings.under_way == readings.duplicates == 0
    assert set(run.lost) <= {"channel loss", "radio off", "battery empty"}
    for node in run.network.node:
        battery = node.battery
        assert min(battery.ledger()) > -1e-15
        held = battery.residual_energy + sum(battery.ledger()) + battery.spilled
        assert battery.initial_energy + battery.harvested == pytest.approx(held, abs=1e-14)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_nothing_is_lost_to_movement_within_the_drift(protocol):
    run = Run(protocol, scatter(12), 6, **MOVING, **TROUBLES["sinks move"])
    assert run.readings.arrived == 72
    assert set(run.column("next_hop").ravel()) >= {12, 13}


def test_without_a_drift_peers_move_out_of_range():
    assert Run("PEGASIS", scatter(12), 2, drift=0, **MOVING).lost["out of range"] > 0


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_they_share_a_medium(protocol):
    keys = {**MEDIUM, "**.communication_range": 80, "**.initial_energy": 100, "*.period": 20}
    with pytest.warns(PecnetWarning, match="CC2420 cannot send as far"):
        (trace,) = pecnet.run("peco", protocol=protocol, nodes=15, periods=4, settings=keys)
    assert trace.results["delivery_ratio"] > 95
    assert trace.results["mean_hops"] > 1 or protocol == "Direct"


def test_a_round_that_outlasts_its_period_is_reported():
    with pytest.warns(PecnetWarning, match="does not fit into its period"):
        run = Run("PEGASIS", scatter(8), 2, data_size=1_000_000, initial_energy=100)
    assert run.lost["round over"] > 0


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_typename_alone_is_enough(protocol):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (trace,) = pecnet.run("peco", protocol=protocol, nodes=10, periods=3)
    assert {"batteries of 0.5 J" in str(each.message) for each in caught} == {True}
    assert trace.results["delivery_ratio"] == 100
    assert 0.49 < trace["periods/residual_energy"].min() < 0.5
    assert trace.parameters["SensorNetwork.node[*].battery.initial_energy"] == "0.5J"


def test_a_setting_beats_the_defaults_that_the_protocol_brings():
    keys = {"**.power.typename": "PowerManager", "**.initial_energy": 600, "*.node[0].protocol.typename": "AlwaysOn"}
    nodes = pecnet.build("peco", protocol="LEACH", nodes=2, settings=keys).network.node
    assert [type(node.radio).__name__ for node in nodes] == ["Radio", "FirstOrder"]
    assert (nodes[1].power.active, nodes[1].battery.initial_energy) == (pytest.approx(9.72e-3), 600)


def test_a_second_source_of_readings_is_refused():
    keys = {"**.app.typename": "Reporter", "**.collection.typename": "OneHop"}
    with pytest.raises(InputError, match="LEACH makes and carries its own readings"):
        pecnet.build("leach", nodes=3, settings=keys)


def test_a_topology_with_links_is_warned_of():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {node: (node, node) for node in graph}, "pos")
    with pytest.warns(PecnetWarning, match="the topology has its own links"):
        pecnet.build("leach", topology=graph)


@pytest.mark.parametrize("billed", [False, True])
def test_the_summary_says_when_control_packets_are_free(billed):
    results = pecnet.run("leach", nodes=5, periods=2, settings={"**.radio.bills_control": billed})
    assert ("bills_control is false" in " ".join(str(results).split())) != billed
