"""The medium alone: no MAC, so each frame goes on the air 192 us after it is handed down."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, RunError
from pecnet.modules import Medium, Radio
from pecnet.modules.radio.ieee802154 import BIT, bit_error_rate, log_survival

NS3 = json.loads((Path(__file__).parents[1] / "reference" / "ns3-802154.json").read_text())
QUIET = {"**.radio.sensitivity": "-112dBm", "**.radio.noise_floor": "-106.987dBm"}
LOG_NORMAL = {"*.channel.propagation.typename": "LogNormal"}
AIR = 1792e-6


def share(heard, count):
    return pytest.approx(len(heard) / count, abs=3.5 * math.sqrt(0.25 / count))


def test_bit_errors_follow_the_standard_and_ns3():
    assert [bit_error_rate(10 ** (db / 10)) for db in (-2, 0, 2)] == pytest.approx([5.197e-3, 1.615e-4, 5.131e-7], 1e-3)
    for row in NS3["snr"]:
        chance = math.exp(log_survival(10 ** (row["snr_db"] / 10)) * 8 * (row["psdu"] + 6) * BIT)
        assert chance == pytest.approx(row["success"][0], abs=0.005)


def test_a_frame_takes_its_time_and_meets_the_noise(air):
    simulation, (sender, receiver) = air.build(losses={(0, 1): 106.987 + 1.5}, settings=QUIET)
    for k in range(1, 2001):
        sender.at(k / 100, 1, size=9)
    simulation.run(21)
    assert share(receiver.heard, 2000) == 0.5846
    assert receiver.heard[0][0] % 0.01 == pytest.approx(192e-6 + 26 * 32e-6)
    assert simulation.results["receptions_noise"] == 2000 - len(receiver.heard)


@pytest.mark.parametrize(
    "rivals",
    [
        [(60, 1e-6, 39)],
        [(59, AIR / 2, 39)],
        [(62, 1e-6, 39), (62, AIR / 2, 39)],
        [(62, AIR / 4, 39), (62, AIR / 2, 39), (70, 1e-6, 39)],
        [(66.2, 1e-6, 39)] * 5,
        [(60, 1e-6, 1), (60, AIR / 2, 1)],
    ],
    ids=["equal", "stronger, late", "two add up", "three", "each harmless alone", "one after the other"],
)
def test_interference_adds_bit_by_bit(air, rivals):
    losses = {(1, 0): 60} | {(2 + k, 0): loss for k, (loss, _, _) in enumerate(rivals)}
    simulation, (receiver, first, *others) = air.build(2 + len(rivals), losses=losses)
    for k in range(1, 801):
        first.at(k / 100, label="first")
        for other, (_, late, size) in zip(others, rivals, strict=True):
            other.at(k / 100 + late, size=size)
    simulation.run(9)
    din = [
        sum(10 ** (-loss / 10) for loss, late, size in rivals if 0 <= bit + 0.5 - late / 4e-6 < 8 * (size + 17))
        for bit in range(448)
    ]
    assert share(receiver.heard, 800) == math.prod(1 - bit_error_rate(1e-6 / (each + 1e-10)) for each in din)
    assert {label for _, label in receiver.heard} == {"first"}  # a later frame never takes over


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.data())
def test_without_capture_exactly_the_undisturbed_frames_arrive(air, data):
    count = data.draw(st.integers(3, 9))
    pairs = [(a, b) for a in range(count) for b in range(count) if a != b]
    links = data.draw(st.sets(st.sampled_from(pairs), min_size=count))
    starts = data.draw(st.lists(st.integers(0, 60), min_size=count, max_size=count))
    starts = [1 + 128e-6 * start + 1e-8 * node for node, start in enumerate(starts)]
    simulation, nodes = air.build(count, losses=dict.fromkeys(links, 60), settings={"*.channel.capture": False})
    for address, node in enumerate(nodes):
        node.at(starts[address], label=address)
    simulation.run(2)
    for b, node in enumerate(nodes):
        audible = [a for a in range(count) if (a, b) in links]
        clean = [a for a in audible if all(abs(starts[a] - starts[c]) > AIR for c in audible if c != a)]
        assert {label for _, label in node.heard} == {a for a in clean if abs(starts[a] - starts[b]) > AIR + 192e-6}


def test_a_radio_does_not_lock_on_a_frame_that_is_drowned_from_its_start(air):
    # Node 0 misses the start of 1's frame as it sends. So it is free for 3's, unless it locked on 2's in vain.
    simulation, nodes = air.build(4, losses={(1, 0): 60, (2, 0): 70, (3, 0): 40})
    for node, (time, size) in enumerate([(1, 1), (1.0001, 100), (1.002, 39), (1.0025, 39)]):
        nodes[node].at(time, size=size, label=node)
    simulation.run(2)
    assert [label for _, label in nodes[0].heard] == [3]


def test_a_measured_delivery_stands_in_for_noise(air):
    simulation, (sender, receiver) = air.build(losses={(0, 1): 104}, delivery={(0, 1): 0.7})
    for k in range(1, 1001):
        sender.at(k / 100)
    simulation.run(11)
    assert share(receiver.heard, 1000) == 0.7


def test_log_normal_has_its_median_its_spread_and_its_asymmetry(air):
    positions = np.random.default_rng(1).uniform(0, 25, (80, 2))
    simulation, _ = air.build(positions, settings=LOG_NORMAL)
    loss = np.zeros((80, 80))
    for sender in range(80):
        links = simulation.network.channel.propagation.links(sender, 200)
        loss[sender, links.receivers] = links.loss
    a, b = np.triu_indices(80, 1)
    luck = (loss[a, b] + loss[b, a]) / 2 - 55 - 24 * np.log10(np.maximum(1, np.hypot(*(positions[a] - positions[b]).T)))
    assert (luck.mean(), luck.std()) == pytest.approx((0, 4), abs=0.2)
    assert (abs(luck) > 8).mean() == pytest.approx(0.0455, abs=0.012)
    assert (loss[a, b] - loss[b, a]).std() == pytest.approx(1, abs=0.05)
    assert abs(np.corrcoef(luck[1:], luck[:-1])[0, 1]) < 0.06
    usable = {(one, other) for one, other in zip(a, b, strict=True) if max(loss[one, other], loss[other, one]) <= 80}
    weak, _ = air.build(positions, settings=LOG_NORMAL | {"**.radio.transmit_power": "-15dBm"})
    assert {tuple(sorted(edge)) for edge in weak.network.channel.graph.edges} == usable
    assert weak.network.node[0].radio.communication_range == pytest.approx(11, abs=0.05)


def test_a_frame_names_its_power(air):
    plain = LOG_NORMAL | {"**.propagation.shadowing": "0dB", "**.propagation.asymmetry": "0dB"}
    simulation, (sender, near, far) = air.build([(0, 0), (10, 0), (12, 0)], settings=plain)
    sender.at(1, label="weak", power=3e-5)  # rounded up to -15 dBm, which carries 11 m
    sender.at(2, label="usual")
    simulation.run(3)
    assert [[label for _, label in node.heard] for node in (near, far)] == [["weak", "usual"], ["usual"]]
    assert sender.battery.ledger()[0] == pytest.approx(AIR * (32.67e-3 + 57.42e-3))
    assert near.power.radio.phy.rssi == pytest.approx(-79)


@pytest.mark.parametrize("propagation", ["UnitDisk", "LogNormal"])
def test_links_follow_a_node_that_moves(air, propagation):
    from pecnet.modules import Mobility

    class Away(Mobility):
        def waypoints(self, start):
            return [(0, 1, 0), (10, 1, 0), (20, 2000, 0)]

    moving = {"*.channel.propagation.typename": propagation, "*.node[1].mobility.typename": Away}
    simulation, (sender, receiver) = air.build(settings=moving)
    sender.at(5, label="near")
    sender.at(25, label="far")
    simulation.advance(6)
    assert simulation.network.channel.graph.has_edge(0, 1)
    simulation.advance(30)
    assert not simulation.network.channel.graph.has_edge(0, 1)
    assert [label for _, label in receiver.heard] == ["near"]


def test_loss_and_a_subclass_of_the_medium_take_effect(air):
    class Jammed(Medium):
        def reaches(self, frame, listeners):
            return [each for each in listeners if each != 2]

    for given_settings, expected in (({"*.channel.typename": Jammed}, [1, 0]), ({"*.channel.loss": 1}, [0, 0])):
        simulation, (sender, *others) = air.build(3, settings=given_settings)
        sender.at(1)
        simulation.run(2)
        assert [len(node.heard) for node in others] == expected


@pytest.mark.parametrize("overhearing", [False, True])
def test_a_radio_that_pays_by_the_frame_pays_for_all_its_bits(air, overhearing):
    simulation, nodes = air.build(3, "Csma", settings={"**.radio.typename": "Radio", "**.overhearing": overhearing})
    nodes[0].at(1, 1)
    simulation.run(2)
    both = (448 + 88) * 0.2575e-3  # the frame and its acknowledgement
    assert [node.battery.ledger()[0] for node in nodes] == pytest.approx([both, both, both * overhearing])


class Chatty(Radio):
    def receive(self, frame):
        super().receive(frame)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"*.channel.typename": "RadioChannel", "**.mac.typename": "Csma"}, "needs a channel that it can sense"),
        ({"*.channel.typename": "RadioChannel", "**.radio.sensitivity": "-90dBm"}, "no effect on an ideal channel"),
        ({"**.radio.typename": "Radio", "**.mac.typename": "LowPowerListening"}, "billed by time"),
        ({"**.radio.typename": "FirstOrder"}, "needs an ideal channel"),
        ({"**.radio.typename": Chatty}, "`receive` of its own"),
        ({"**.radio.bitrate": "19.2kbps"}, "must be 250kbps"),
        ({"**.radio.transmit_power": "-2dBm"}, "must be one of -25dBm"),
        (LOG_NORMAL | {"**.communication_range": "20m"}, "no effect with LogNormal"),
        ({"*.channel.overhearing": False}, "pays for all the time"),
        ({"*.channel.weakest_signal": "-90dBm"}, "can hear"),
        ({"*.channel.usable_delivery": 0.5}, "no effect with UnitDisk"),
        ({"*.node[0].mac.typename": "Csma"}, r"node\[1\] has no such mac"),
        ({"**.mac.typename": "Csma", "**.mac.min_exponent": 6}, "above max_exponent"),
        ({"**.mac.typename": "LowPowerListening", "**.mac.check_time": "200us"}, "gap between two strobes"),
        ({"**.mac.typename": "LowPowerListening", "**.mac.check_interval": "1ms"}, "longer than a check"),
        ({"**.app.typename": "Reporter"}, "needs a collection"),
        ({"**.collection.typename": "OneHop", "*.sinks": "[]"}, "at least one sink"),
    ],
)
def test_what_would_be_ignored_is_refused(air, changes, reason):
    with pytest.raises(InputError, match=reason):
        air.build(settings=changes)


@pytest.mark.parametrize(
    ("how", "reason"), [({"distance": 3}, "not a distance"), ({"power": 1}, "highest level"), ({"to": 7}, "address")]
)
def test_a_frame_that_cannot_be_sent_as_asked_is_refused(air, how, reason):
    simulation, nodes = air.build(mac="Csma")
    nodes[0].at(1, **how)
    with pytest.raises(RunError, match=reason):
        simulation.run(2)


def test_a_run_can_swap_the_propagation_of_a_scenario_that_sets_a_range():
    simulation = pecnet.build("star", settings=LOG_NORMAL)
    assert simulation.network.node[0].radio.communication_range > 100


@pytest.mark.parametrize(
    ("starts", "causes"),
    [
        ((1.0, None, 1.001), {"sending": 1}),
        ((1.001, None, 1.0), {"sending": 1}),
        ((1.0022, 1.0, 1.001), {"collision": 1}),  # it was deaf to the second frame long before it began to send
    ],
)
def test_a_lost_frame_has_its_first_cause(air, starts, causes):
    simulation, nodes = air.build(4, losses={(1, 0): 60, (2, 0): 70, (0, 3): 60})
    for node, start, to in zip(nodes, starts, (3, 0, 0), strict=False):
        if start:
            node.at(start, to)
    simulation.run(2)
    assert {
        cause: count for cause, count in simulation.network.channel.receptions.items() if cause != "intact"
    } == causes


def test_links_measured_at_one_power_refuse_a_frame_at_another(air):
    simulation, nodes = air.build(losses={(0, 1): 60})
    simulation.network.channel.propagation.measured_at = 0
    nodes[0].at(1, power=3e-5)
    with pytest.raises(RunError, match="measured at 0 dBm"):
        simulation.run(2)
