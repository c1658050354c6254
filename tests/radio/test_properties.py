"""Frames and joules among nodes that crash, run empty, sleep and move."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pecnet.modules import Medium, Status
from pecnet.modules.energy.store import Term

TX, RX, SLEEP, AIR, TURN = 57.42e-3, 62e-3, 66e-6, 1792e-6, 192e-6
DOZING = {"**.check_interval": "10ms"}
MACS = [
    ("Csma", {}, RX),
    ("LowPowerListening", DOZING, 0.1194 * RX + 0.8806 * SLEEP),
    ("LowPowerListening", DOZING | {"**.wake_up": "preamble"}, 0.1194 * RX + 0.8806 * SLEEP),
    ("LowPowerListening", DOZING | {"**.dozes": False}, RX),
]


def troubled(air, mac, changes, seed):
    """Five nodes that send and nap. Node 0 runs empty, node 1 crashes three times, and node 2 ends asleep."""
    rng = np.random.default_rng(seed)
    losses = {(a, b): rng.uniform(70, 100) for a in range(5) for b in range(5) if a != b}
    weak = {"*.node[0].battery.initial_energy": rng.uniform(1e-4, 1e-2), "**.queue_size": 4}
    simulation, nodes = air.build(5, mac, losses, seed=seed, settings=changes | weak)
    for address, node in enumerate(nodes):
        for serial, time in enumerate(rng.uniform(0.001, 0.2, 12).tolist()):
            to, size = int(rng.integers(5)), int(rng.choice([5, 60, 200]))
            node.at(time, None if to == address else to, size, (address, serial))
        for time in rng.uniform(0, 0.2, 2).tolist():
            node.schedule_at(time, node.power.enter, Status.SLEEP)
            node.schedule_at(time + 0.01, node.power.enter, Status.COMMUNICATION)
    for time in rng.uniform(0, 0.2, 3).tolist():
        power = nodes[1].power
        power.schedule_at(time, lambda power=power: power.crash(for_good=False))
        power.schedule_at(time + rng.uniform(0, 0.003), power.recover)
        power.schedule_at(time + 0.003, power.enter, Status.COMMUNICATION)
    nodes[2].schedule_at(0.25, nodes[2].power.enter, Status.SLEEP)
    return simulation, nodes


@pytest.mark.parametrize(("mac", "changes", "idle"), MACS)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_each_frame_settles_once_and_the_radios_come_to_rest(air, mac, changes, idle, seed):
    simulation, nodes = troubled(air, mac, changes, seed)
    outcomes = []
    for node in nodes:
        node.parent.mac.done.subscribe(outcomes.append)
    simulation.advance(20)
    before = [node.battery.residual_energy for node in nodes]
    simulation.run(21)

    labels = [each.frame.packet.label for each in outcomes]
    assert len(set(labels)) == len(labels) == simulation.results["frames_made"]
    assert simulation.results["frames_under_way"] == 0
    heard = [[label for _, label in node.heard] for node in nodes]
    assert all(len(set(each)) == len(each) for each in heard)
    for each in outcomes:
        label, to = each.frame.packet.label, each.frame.request.to
        assert each.attempts or not any(label in it for it in heard)
        if each.acknowledged and to != 1:  # a crash between two fragments loses the first, though it was acknowledged
            assert label in heard[to]
    watts = [left - node.battery.residual_energy for left, node in zip(before, nodes, strict=True)]
    assert watts == pytest.approx([0, idle, SLEEP + 20e-6, idle, idle], rel=1e-4)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_a_radio_pays_for_exactly_its_time_on_the_air_and_awake(air, seed):
    bursts = []

    class Watched(Medium):
        def begin(self, burst, dbm):
            bursts.append(burst)
            super().begin(burst, dbm)

    simulation, nodes = troubled(air, "Csma", {"*.channel.typename": Watched}, seed)
    switches = [[] for _ in nodes]
    for node, log in zip(nodes, switches, strict=True):
        radio = node.power.radio
        radio.switch = lambda on, log=log, radio=radio, switch=radio.switch: (log.append((radio.now, on)), switch(on))
    simulation.run(1)

    assert sum(nodes[0].battery.ledger()) == pytest.approx(nodes[0].battery.initial_energy)
    for address, (node, log) in enumerate(zip(nodes, switches, strict=True)):
        awake = sum(end - start for (start, on), (end, _) in zip(log, [*log[1:], (1, None)], strict=True) if on)
        sending = sum(burst.end - burst.start for burst in bursts if burst.frame.sender == address) / 1e9
        ledger = node.battery.ledger()
        assert ledger[Term.COMMUNICATION] == pytest.approx(TX * sending, abs=1e-9)
        assert ledger[Term.LISTENING] == pytest.approx(RX * (awake - sending), abs=1e-9)


@pytest.mark.parametrize("propagation", ["UnitDisk", "LogNormal"])
def test_among_moving_nodes_frames_and_routes_follow_the_distances_of_the_instant(air, propagation):
    changes = {"**.mobility.typename": "RandomWaypoint", "*.channel.capture": False}
    reach = 10
    if propagation == "LogNormal":
        changes |= {"**.propagation.typename": propagation, "**.shadowing": "0dB", "**.asymmetry": "0dB"}
        changes |= {"**.transmit_power": "-15dBm", "**.weakest_signal": "-95dBm"}
        reach = 10 ** (25 / 24)
    rng, count = np.random.default_rng(0), 16
    simulation, nodes = air.build(rng.uniform(0, 25, (count, 2)), settings=changes)
    channel, members, rounds = simulation.network.channel, range(0, count, 2), np.arange(1, 200, 5)
    starts = rounds[:, None] + rng.uniform(0, 0.012, (len(rounds), count))
    for (turn, sender), start in np.ndenumerate(starts):
        nodes[sender].at(start, label=(turn, sender))
    for member in members:
        channel.table.join(member, "even")

    def near(time):
        places = channel.propagation.fleet.at(time)
        return (np.linalg.norm(places - places[:, None], axis=2) <= reach) & ~np.eye(count, dtype=bool)

    expected = set()
    for turn, times in enumerate(starts):
        simulation.advance(rounds[turn] + 1)
        audible = np.array([near(time + TURN)[sender] for sender, time in enumerate(times)])
        apart = abs(times - times[:, None])
        for a, b in zip(*audible.nonzero(), strict=True):
            if (audible[:, b] & (apart[a] < AIR)).sum() == 1 and apart[a, b] > AIR + TURN:
                expected.add((turn, a, b))
        graph = nx.from_numpy_array(near(rounds[turn] + 1)).subgraph(members)
        hops = nx.shortest_path_length(graph, 0)
        assert [len(channel.table.route("even", 0, to)) for to in members] == [hops.get(to, 0) for to in members]
    assert {(*label, b) for b, node in enumerate(nodes) for _, label in node.heard} == expected
    assert len(expected) > 300 < channel.receptions["collision"]
