"""The collection tree, against shortest paths, scripted failures, and an audit of where each reading is."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, param
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Data, Links, Propagation, Protocol, Status
from pecnet.modules.routing.tree.packets import Beacon

pytestmark = pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")

IDEAL = {"**.radio.typename": "FirstOrder"}
MEDIUM = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420"}
CSMA = MEDIUM | {"**.mac.typename": "Csma"}
DOZING = MEDIUM | {"**.mac.typename": "LowPowerListening", "**.check_interval": "20ms"}
STACKS = {"ideal": IDEAL, "no MAC": MEDIUM, "CSMA": CSMA, "no acks": CSMA | {"**.acknowledge": False}, "LPL": DOZING}
each_stack = pytest.mark.parametrize("stack", STACKS.values(), ids=STACKS)

# With the usual range of 10 m and a sink at (0, 0). In the ring, node 1 is two hops away by node 0, and four by node 2.
LINE = [(8 * k, 0) for k in range(1, 5)]
RING = [(9, 0), (16, 6), (11, 14), (2, 16), (0, 9)]


class Shift(Protocol):
    """Senses, but for one sleep."""

    schedules_coverage = False
    sleeps: tuple[float, ...] = param((), unit="s")

    def begin(self):
        self.power.enter(Status.ACTIVE)
        for time, status in zip(self.sleeps, (Status.SLEEP, Status.ACTIVE), strict=False):
            self.schedule_at(time, self.power.enter, status)


def build(positions, changes, seed=0, protocol=Shift):
    usual = {
        "**.app.typename": "Reporter",
        "**.app.interval": "10s",
        "**.collection.typename": "CollectionTree",
        "*.sinks": "[0m, 0m]",
        "*.monitor.stop_coverage": 0,
    }
    deployment = Deployment.from_positions(positions, Field(0, 0, 50, 25))
    simulation = pecnet.build(None, protocol=protocol, topology=deployment, seed=seed, settings=usual | changes)
    return simulation, simulation.network


def over(links):
    """Settings for links with these chances, by (sender, receiver). The sink has the last address."""

    class Table(Propagation):
        def links(self, sender, most_loss):
            ends = [b for a, b in links if a == sender]
            return Links(ends, np.full(len(ends), 70.0), np.array([links[sender, b] for b in ends]))

    return CSMA | {"*.channel.propagation.typename": Table}


def parents(network):
    return [node.collection.next_hop for node in network.node]


def nothing_lost(network, but=2):
    readings = network.readings
    return not +readings.lost and readings.under_way <= but and readings.arrived > 0


@each_stack
def test_each_reading_of_a_line_takes_its_own_number_of_hops(stack):
    simulation, network = build(LINE, stack)
    arrived = []
    network.readings.delivered.subscribe(lambda reading: arrived.append((reading.origin, reading.hops)))
    simulation.run(100)
    assert parents(network) == [4, 0, 1, 2]
    assert set(arrived) == {(0, 1), (1, 2), (2, 3), (3, 4)}
    assert nothing_lost(network)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_on_lossy_links_the_routes_are_within_15_percent_of_the_least_etx(seed):
    rng, links = np.random.default_rng(seed), {}
    places = [*rng.random((20, 2)) * (40, 15), (0, 7)]
    for a, b in itertools.permutations(range(21), 2):
        if (chance := min((18 - math.dist(places[a], places[b])) / 12 + rng.normal(0, 0.15), 1)) > 0:
            links[a, b] = chance
    simulation, network = build(places[:-1], over(links) | {"**.app.interval": "2min"}, seed)
    simulation.run(3000)
    graph = nx.Graph((a, b, {"weight": 1 / (it * links[b, a])}) for (a, b), it in links.items() if (b, a) in links)
    tree = graph.edge_subgraph(enumerate(parents(network)))
    by_hops = graph.edge_subgraph(nx.bfs_edges(graph, 20))
    best, found, naive = (nx.single_source_dijkstra_path_length(each, 20) for each in (graph, tree, by_hops))
    assert len(found) == 21
    assert sum(found.values()) < 1.15 * sum(best.values()) < sum(naive.values())
    assert nothing_lost(network)


def test_a_link_that_is_heard_well_but_leads_nowhere_is_left():
    links = {(2, 0): 1.0, (0, 1): 1.0, (1, 0): 1.0, (1, 2): 1.0, (2, 1): 1.0}
    simulation, network = build(LINE[:2], over(links))
    simulation.run(300)
    assert parents(network) == [1, 2]
    assert nothing_lost(network)


def test_the_only_way_out_is_kept_though_few_acknowledgements_come_back():
    links = dict.fromkeys(itertools.permutations(range(3), 2), 1.0) | {(0, 3): 0.5, (3, 0): 0.07}
    simulation, network = build(LINE[:3], over(links) | {"**.app.interval": "2min"})
    simulation.run(3000)
    assert parents(network) == [3, 0, 0]
    assert nothing_lost(network)
    assert network.readings.duplicates > network.readings.arrived == pytest.approx(75, abs=2)


@each_stack
@pytest.mark.parametrize(
    "absence", [{"failures.crash_at": "[100s]", "failures.recover_at": "[200s]"}, {"protocol.sleeps": "[100s, 200s]"}]
)
def test_a_node_goes_round_a_parent_that_is_away_and_returns_to_it(stack, absence):
    simulation, network = build(RING, stack | {f"*.node[0].{key}": value for key, value in absence.items()})
    for until, expected in [(99, [5, 0]), (199, [None, 2]), (400, [5, 0])]:
        simulation.advance(until)
        assert parents(network)[:2] == expected
    assert nothing_lost(network)


def test_a_node_that_goes_to_sleep_says_so():
    simulation, network = build(RING, CSMA | {"*.node[0].protocol.sleeps": "[100s]"})
    simulation.run(150)
    assert network.channel.fates.drops["no ack"] == 0
    assert parents(network)[1] == 2


def test_nodes_that_are_cut_off_give_up_their_routes_and_keep_their_readings():
    cut = {"*.node[0].failures.crash_at": "[100s]", "*.node[0].failures.recover_at": "[180s]"}
    simulation, network = build([(8, 0), (16, 0), (20, 3), (20, 0), (24, 3)], CSMA | cut | {"**.queue_size": 40})
    simulation.advance(179)
    assert parents(network) == [None] * 5
    assert network.readings.under_way == pytest.approx(4 * 8, abs=2)
    simulation.advance(250)
    assert nothing_lost(network)


def test_nodes_that_are_cut_off_do_not_count_to_infinity():
    changes = CSMA | {"*.node[0].protocol.sleeps": "[100s]", "**.app.interval": "1000h"}
    simulation, network = build([(8, 0), (16, 0), (20, 3), (20, 0), (24, 3)], changes)
    simulation.advance(99)
    assert parents(network)[:2] == [5, 0]
    simulation.advance(102)
    assert parents(network) == [None] * 5


def test_a_node_that_goes_to_sleep_with_no_route_loses_what_it_holds():
    simulation, network = build([(30, 0)], CSMA | {"**.protocol.sleeps": "[50s]"})
    simulation.run(100)
    assert (network.readings.under_way, +network.readings.lost) == (0, {"no route": 5})
    assert not network.node[0].radio.on


def test_a_relay_forwards_one_copy_of_a_report_that_it_got_many_times():
    simulation, network = build(LINE[:2], over({(0, 2): 1.0, (2, 0): 1.0, (1, 0): 1.0, (0, 1): 0.2}))
    simulation.run(300)
    assert network.channel.fates.drops["no ack"] > 5
    assert network.readings.duplicates == 0
    assert nothing_lost(network)


@each_stack
def test_a_loop_is_found_by_the_data_and_repaired(stack):
    simulation, network = build(LINE, stack | {"**.app.interval": "1min"})
    simulation.advance(1100)  # by now, beacons are minutes apart
    first = network.node[0].collection
    first.neighbours[1].cost, first.neighbours[1].path, first.neighbours[4].cost = 0.0, (4,), 9.0
    first.choose_parent()
    first.trickle.stop()
    assert parents(network)[:2] == [1, 0]
    network.node[3].app.report(160)
    simulation.advance(1105)
    assert parents(network) == [4, 0, 1, 2]
    assert nothing_lost(network, but=0)


@pytest.mark.parametrize("relay", [False, True])
def test_sleepers_relay_only_if_told_to_and_then_pay_for_listening(relay):
    simulation, network = build(LINE[:2], CSMA | {"*.node[0].protocol.sleeps": "[0s]", "**.sleepers_relay": relay})
    simulation.run(200)
    counts = {name[9:]: count for name, count in simulation.results.items() if name.startswith("readings_") and count}
    assert counts == {"made": 20} | ({"delivered": 20} if relay else {"under_way": 12, "lost_no_route": 8})
    assert sum(network.node[0].battery.ledger()) == pytest.approx(200 * (62e-3 if relay else 86e-6), rel=0.02)


def test_beacons_grow_rare_and_each_is_paid_for():
    changes = {"**.app.interval": "1000h", "**.shortest_interval": "1s", "**.longest_interval": "64s"}
    simulation, network = build(LINE[:1], IDEAL | changes)
    heard = []
    hear = network.sink[0].collection.hear_beacon
    network.sink[0].collection.hear_beacon = lambda *beacon: (heard.append(network.now), hear(*beacon))
    simulation.advance(200)
    before, sent = network.node[0].battery.ledger()[0], len(heard)
    simulation.advance(200 + 6400)
    assert np.searchsorted(heard, [20]) >= 4
    assert 32 < min(np.diff(heard[sent:])) < max(np.diff(heard[sent:])) < 96
    sending, receiving = Beacon(0, 0, (1,), False).bits * 51e-9, Beacon(0, 0, (), False).bits * 50e-9
    assert network.node[0].battery.ledger()[0] - before == pytest.approx(100 * (sending + receiving), rel=0.011)


def test_each_node_takes_the_sink_that_is_fewest_hops_away():
    simulation, network = build(LINE, CSMA | {"*.sinks": "[[0m, 0m], [40m, 0m]]"})
    simulation.run(100)
    assert parents(network) == [4, 0, 3, 5]
    assert simulation.results["mean_hops"] == pytest.approx(1.5, abs=0.1)


@each_stack
def test_the_tree_turns_round_when_its_sink_moves_to_the_other_end(stack, tmp_path):
    (tmp_path / "walk.movements").write_text("0 0 0 600 0 0 640 40 0\n")
    keys = {"typename": "Trajectory", "file": str(tmp_path / "walk.movements"), "track": '"0"'}
    simulation, network = build(LINE, stack | {f"*.sink[0].mobility.{key}": it for key, it in keys.items()})
    simulation.run(800)
    assert parents(network) == [1, 2, 3, 4]
    assert network.readings.arrived >= 0.98 * network.readings.made


def test_readings_wait_for_a_sink_that_comes_by_now_and_then(tmp_path):
    visits = [f"{start} 0 0 {start + 10} 0 0 {start + 11} 40 0 {start + 299} 40 0" for start in range(0, 1500, 300)]
    (tmp_path / "rounds.movements").write_text(" ".join(visits) + " 1500 0 0\n")
    keys = {"typename": "Trajectory", "file": str(tmp_path / "rounds.movements"), "track": '"0"'}
    changes = {f"*.sink[0].mobility.{key}": it for key, it in keys.items()} | {"**.app.interval": "1min"}
    simulation, network = build(LINE[:1], CSMA | changes)
    simulation.run(1530)
    assert nothing_lost(network, but=0)


def test_it_reads_no_table_of_the_channel():
    simulation, network = build(LINE, over({(a, b): 1.0 for k in range(4) for a, b in [(k, k + 1), (k + 1, k)]}))
    simulation.advance(0)
    network.channel.table = None
    simulation.advance(100)
    assert parents(network) == [1, 2, 3, 4]


def test_intervals_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match=r"longest_interval.*less than the shortest"):
        build(LINE, CSMA | {"**.longest_interval": "1ms"})[0].run(1)


@each_stack
@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.sampled_from(["AlwaysOn", "GAF"]), st.booleans(), st.booleans(), st.floats(4, 9))
def test_each_reading_is_delivered_or_lost_or_still_somewhere(stack, seed, protocol, relay, recharged, until):
    changes = {
        "**.app.interval": "exponential(400ms)",
        "*.sinks": "[[0m, 0m], [24m, 8m]]",
        "*.channel.loss": 0.2,
        "*.period": "4s",
        "**.collection.queue_size": 3,
        "**.max_transmissions": 5,
        "**.shortest_interval": "200ms",
        "**.sleepers_relay": relay,
        "**.initial_energy": "uniform(20mJ, 500mJ)",
        "**.failures.probability": 0.4,
        "**.downtime": "uniform(1us, 2s)",
    }
    if protocol == "GAF":
        changes |= {"**.energy_threshold": "1mJ", "**.exchange_time": "300ms"}
    if recharged:
        changes |= {"**.harvester.typename": "ConstantHarvester", "**.harvester.power": "8mW"}
    simulation, network = build(np.random.default_rng(seed).random((8, 2)) * (24, 8), stack | changes, seed, protocol)
    ledger, made, arrived, in_frames = network.readings, [], [], []
    make, offered, settled = ledger.make, ledger.offered, ledger.settled
    ledger.make = lambda origin: made.append(make(origin)) or made[-1]
    ledger.offered = lambda frame: (in_frames.append(frame), offered(frame))
    ledger.settled = lambda frame, cause: (in_frames.remove(frame), settled(frame, cause))
    ledger.delivered.subscribe(lambda reading: arrived.append((reading.origin, reading.made)))
    simulation.run(until)

    holders = [waiting for node in network.node for waiting in node.collection.queue]
    holders += [frame.packet for frame in in_frames if isinstance(frame.packet, Data)]
    somewhere = {(reading.origin, reading.made) for holder in holders for reading in holder.readings} - set(arrived)
    results = simulation.results
    lost = {name: count for name, count in results.items() if name.startswith("readings_lost_")}
    assert results["readings_made"] == len(made)
    assert results["readings_delivered"] == len(arrived) == len(set(arrived))
    assert results["readings_under_way"] == len(somewhere)
    assert sum(lost.values()) == len(made) - len(arrived) - len(somewhere)
    assert "readings_lost_not_taken" not in lost
    assert all(node.power.live or not node.collection.queue for node in network.node)


def test_delivered_coverage_counts_only_the_nodes_that_were_heard_from():
    positions = [(8, 5), (16, 5), (40, 20)]
    changes = {"**.app.typename": "Reporter", "**.collection.typename": "CollectionTree", "*.sinks": "[0m, 5m]"}
    deployment = Deployment.from_positions(positions, Field(0, 0, 50, 25))
    changes |= IDEAL | {"*.monitor.stop_coverage": 0, "*.node[0].failures.crash_at": "[60min]"}
    (trace,) = pecnet.run("peco", protocol="AlwaysOn", topology=deployment, periods=2, settings=changes)
    points = list(itertools.product(range(51), range(26)))

    def covered(nodes):
        return 100 * np.mean([any(math.dist(point, positions[node]) <= 5 for node in nodes) for point in points])

    assert trace["periods/coverage"] == pytest.approx([covered([0, 1, 2]), covered([1, 2])])
    assert trace["periods/delivered_coverage"] == pytest.approx([covered([0, 1]), 0])
    assert trace["periods/next_hop"][0].tolist() == [3, 0, -1]
