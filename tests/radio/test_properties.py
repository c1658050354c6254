"""Whatever befalls the nodes, the air falls quiet in the end, and what a sender was told is true."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pecnet.modules import Status

RX, SLEEP = 62e-3, 66e-6
DOZING = {"**.check_interval": "10ms"}
MACS = [
    ("Csma", {}, RX),
    ("LowPowerListening", DOZING, 0.1194 * RX + 0.8806 * SLEEP),
    ("LowPowerListening", DOZING | {"**.wake_up": "preamble"}, 0.1194 * RX + 0.8806 * SLEEP),
    ("LowPowerListening", DOZING | {"**.dozes": False}, RX),
]


@pytest.mark.parametrize(("mac", "changes", "idle"), MACS)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_each_frame_settles_once_and_the_radios_come_to_rest(air, mac, changes, idle, seed):
    rng = np.random.default_rng(seed)
    losses = {(a, b): rng.uniform(70, 100) for a in range(5) for b in range(5) if a != b}
    weak = {"*.node[0].battery.initial_energy": rng.uniform(1e-4, 1e-2), "**.queue_size": 4}
    simulation, nodes = air.build(5, mac, losses, seed=seed, settings=changes | weak)
    outcomes = []
    for address, node in enumerate(nodes):
        node.parent.mac.done.subscribe(outcomes.append)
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
