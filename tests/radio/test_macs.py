import json
from pathlib import Path

import numpy as np
import pytest

import pecnet
from pecnet.modules import Mac, Outcome, Status

NS3 = json.loads((Path(__file__).parents[1] / "reference" / "ns3-802154.json").read_text())
TX, RX, SLEEP, AIR, ACK = 57.42e-3, 62e-3, 66e-6, 1792e-6, 352e-6
NO_BACKOFF = {"**.mac.min_exponent": 0, "**.mac.max_exponent": 0}
LPL = "LowPowerListening"


def outcomes(protocol):
    seen = []
    protocol.parent.mac.done.subscribe(lambda it: seen.append((it.fate, it.attempts, it.acknowledged)))
    return seen


def row(part, **wanted):
    return next(each for each in NS3[part] if wanted.items() <= each.items())


@pytest.mark.parametrize(("psdu", "ack"), [(18, False), (50, True), (127, True)])
def test_saturation_is_that_of_ns3(air, psdu, ack):
    simulation, (sender, receiver) = air.build(mac="Csma", settings={"**.acknowledge": ack, "**.queue_size": 9999})
    for _ in range(8600):
        sender.at(0.001, 1, size=psdu - 11)
    simulation.run(20)
    assert len(receiver.heard) / 20 == pytest.approx(row("saturation", psdu=psdu, ack=ack)["frames_per_s"][0], rel=0.01)


@pytest.mark.parametrize(
    ("nodes", "changes", "expected"),
    [
        (10, {"**.interval": "50ms"}, row("star", rule="sinr", senders=10, total_per_s=200)),
        (2, {"**.acknowledge": False}, row("hidden", rule="sinr", ack=False, each_per_s=50)),
        (2, {"*.channel.capture": False}, row("hidden", rule="overlap", ack=True, each_per_s=50)),
    ],
)
def test_the_star_and_the_hidden_pair_are_those_of_ns3(nodes, changes, expected):
    hidden = {"**.interval": "20ms", "**.communication_range": "15m"} if nodes == 2 else {}
    simulation = pecnet.build("star", nodes=nodes, settings=hidden | changes)
    simulation.run(40)
    assert simulation.results["delivery_ratio"] == pytest.approx(100 * expected["delivery"][0], abs=2)
    assert 1e3 * simulation.results["mean_delay"] == pytest.approx(expected["delay_ms"][0], rel=0.1)


def test_an_exchange_is_timed_and_billed_by_state(air):
    simulation, (sender, receiver) = air.build(mac="Csma", settings=NO_BACKOFF)
    sender.at(1, 1)
    sender.at(1, 1)
    simulation.run(2)
    first = 1 + 128e-6 + 192e-6 + AIR
    second = first + 192e-6 + ACK + 640e-6 + 128e-6 + 192e-6 + AIR
    assert [time for time, _ in receiver.heard] == pytest.approx([first, second], abs=1e-9)
    assert sender.battery.ledger() == pytest.approx([2 * AIR * TX, (2 - 2 * AIR) * RX, 0, 0, 0])
    assert receiver.battery.ledger() == pytest.approx([2 * ACK * TX, (2 - 2 * ACK) * RX, 0, 0, 0])


@pytest.mark.parametrize(("late", "fate"), [(-1e-6, "channel busy"), (1e-6, "sent")])
def test_the_assessment_covers_its_whole_window(air, late, fate):
    simulation, (first, second) = air.build(mac="Csma", settings=NO_BACKOFF | {"**.max_backoffs": 0})
    seen = outcomes(second)
    first.at(1)
    second.at(1 + 320e-6 + AIR + late)
    simulation.run(2)
    assert seen[0][0] == fate


@pytest.mark.parametrize(("rivals", "fate"), [(1, "sent"), (2, "channel busy")])
def test_weak_signals_add_up_to_a_busy_channel(air, rivals, fate):
    losses = {(1, 0): 97, (2, 0): 97}
    simulation, nodes = air.build(3, "Csma", losses, settings=NO_BACKOFF | {"**.max_backoffs": 0})
    seen = outcomes(nodes[0])
    for node in nodes[1 : 1 + rivals]:
        node.at(1)
    nodes[0].at(1.001)
    simulation.run(2)
    assert seen[0][0] == fate


@pytest.mark.parametrize("mac", ["Csma", LPL])
def test_lost_acknowledgements_bring_retries_but_no_duplicates(air, mac):
    simulation, (sender, receiver) = air.build(mac=mac, losses={(0, 1): 60})
    seen = outcomes(sender)
    sender.at(1, 1)
    simulation.run(9)
    assert (seen, len(receiver.heard)) == ([("no ack", 4, False)], 1)
    assert simulation.results["receptions_duplicate"] >= 3
    if mac == LPL:  # the sender cannot know that it was heard, so it pays for four whole trains
        assert sender.battery.ledger()[0] == pytest.approx(4 * 0.128 * 0.059, rel=0.06)


@pytest.mark.parametrize(("size", "fragments"), [(116, 1), (117, 2), (333, 3), (334, 4)])
def test_long_packets_are_fragmented(air, size, fragments):
    simulation, (sender, receiver) = air.build(mac="Csma")
    seen = outcomes(sender)
    sender.at(1, 1, size=size)
    simulation.run(2)
    assert (seen, len(receiver.heard)) == ([("sent", fragments, True)], 1)
    on_air = size + fragments * (17 + 5 * (fragments > 1))
    assert sender.battery.ledger()[0] == pytest.approx(on_air * 32e-6 * TX)


def test_a_broadcast_needs_all_its_fragments(air):
    simulation, (sender, receiver) = air.build(mac="Csma", settings={"*.channel.loss": 0.3})
    for k in range(1, 601):
        sender.at(k / 10, size=300)
    simulation.run(61)
    assert len(receiver.heard) / 600 == pytest.approx(0.7**3, abs=0.06)


@pytest.mark.parametrize("mac", [None, "Csma", LPL])
def test_the_last_frames_leave_before_the_radio_sleeps(air, mac):
    simulation, (sender, receiver) = air.build(mac=mac, settings={"**.queue_size": 3} if mac else {})
    for _ in range(5):
        sender.at(1, 1)
    sender.schedule_at(1, sender.power.enter, Status.SLEEP)
    simulation.run(3)
    assert (len(receiver.heard), simulation.results.get("frames_queue_full")) == ((3, 2) if mac else (5, None))
    assert not sender.power.radio.on


@pytest.mark.parametrize("mac", [None, "Csma", LPL])
def test_a_crash_cuts_the_frame_off_and_frees_the_air(air, mac):
    changes = {"*.node[0].failures.crash_at": "1.0025s"} | (NO_BACKOFF if mac else {})
    simulation, (doomed, other, receiver) = air.build(3, mac, settings=changes)
    doomed.at(1, size=116, label="cut")
    doomed.at(1, label="queued")
    other.at(1.0036, 2, label="next")
    simulation.run(2)
    assert [label for _, label in receiver.heard] == ["next"]
    assert simulation.results["frames_radio_off"] == 2
    assert sum(doomed.battery.ledger()) < 1.0025 * RX


@pytest.mark.parametrize(("wake_up", "interval"), [("strobes", 0.125), ("strobes", 0.5), ("preamble", 0.25)])
def test_low_power_listening_follows_its_closed_form(air, wake_up, interval):
    count, gap, packets = 5, 40 * interval, 250
    simulation, nodes = air.build(count, LPL, settings={"**.wake_up": wake_up, "**.check_interval": interval})
    times = (np.arange(count * packets) + 0.1 + np.random.default_rng(0).random(count * packets) / 2) * gap
    for k, time in enumerate(times.tolist()):
        nodes[k % count].at(time, (k + 1) % count, label=time)
    seconds, rate = count * packets * gap, 1 / (count * gap)
    simulation.run(seconds)

    idle = 1194e-6 * RX / interval + SLEEP
    if wake_up == "strobes":
        strobing = (AIR * TX + 864e-6 * RX) / (AIR + 864e-6)
        busy, delay = strobing * interval / 2 + (TX + RX) * AIR, interval / 2 + AIR
    else:
        busy, delay = TX * (interval + AIR) + (count - 1) * RX * (interval / 2 + AIR), interval + AIR
    assert np.mean([sum(node.battery.ledger()) for node in nodes]) / seconds == pytest.approx(idle + rate * busy, 0.05)
    delays = [heard - sent for node in nodes for heard, sent in node.heard]
    assert len(delays) == count * packets
    assert np.mean(delays) == pytest.approx(delay, 0.06)
    assert simulation.events < 12 * count * packets


def test_idle_checks_cost_energy_and_no_events(air):
    simulation, nodes = air.build(mac=LPL)
    simulation.run(3000)
    duty = 1194e-6 / 0.125
    assert sum(nodes[0].battery.ledger()) == pytest.approx(3000 * (duty * RX + (1 - duty) * SLEEP))
    assert simulation.events < 10


def test_a_broadcast_train_reaches_every_phase_once_and_each_pays(air):
    simulation, (sender, asleep, *others) = air.build([(0, k / 10) for k in range(60)], LPL)
    asleep.schedule_at(0.5, asleep.power.enter, Status.SLEEP)
    sender.at(1)
    simulation.run(2)
    assert [len(node.heard) for node in (asleep, *others)] == [0] + [1] * 58
    paid = [node.battery.ledger()[0] for node in others]
    assert np.mean(paid) == pytest.approx(RX * ((AIR + 864e-6) / 2 + AIR - 1e-3), rel=0.15)
    assert asleep.battery.ledger()[0] == 0


def test_hidden_trains_collide_and_a_node_that_never_dozes_answers_at_once(air):
    losses = dict.fromkeys([(1, 0), (2, 0), (0, 1), (0, 2)], 60)
    simulation, (middle, left, right) = air.build(3, LPL, losses, settings={"*.node[0].mac.dozes": False})
    left.at(1)
    right.at(1)
    left.at(2, 0, label=2)
    simulation.run(3)
    assert middle.heard[-1][0] < 2.006
    simulation, (middle, left, right) = air.build(3, LPL, losses, settings=NO_BACKOFF)
    left.at(1)
    right.at(1)
    simulation.run(2)
    assert (middle.heard, simulation.results["receptions_collision"]) == ([], 2)


@pytest.mark.parametrize("channel", ["Medium", "RadioChannel"])
def test_a_mac_of_the_users_runs_on_either_channel(air, channel):
    class Slotted(Mac):
        def send(self, frame):
            self.lower.send(frame, after=1 - self.now % 1)

    simulation, (sender, receiver) = air.build(mac=Slotted, settings={"*.channel.typename": channel})
    sender.at(1.3, 1)
    simulation.run(3)
    on_air = AIR if channel == "Medium" else 312 / 250e3
    assert receiver.heard[0][0] == pytest.approx(2 + on_air + 192e-6 * (channel == "Medium"))
    assert sender.battery.ledger()[:2] == pytest.approx([on_air * TX, (3 - on_air) * RX])


@pytest.mark.parametrize(("dozes", "share"), [(True, 0.3), (False, 1)])
def test_a_dozing_radio_tries_one_copy_of_a_broadcast_and_any_other_tries_each(air, dozes, share):
    changes = {"*.node[1].mac.dozes": dozes}
    simulation, (sender, receiver) = air.build(2, LPL, {(0, 1): 60}, {(0, 1): 0.3}, settings=changes)
    for k in range(1, 301):
        sender.at(k * 0.31)
    simulation.run(94)
    assert len(receiver.heard) / 300 == pytest.approx(share, abs=0.08)
    assert simulation.results.get("receptions_noise", 0) == 300 - len(receiver.heard)


@pytest.mark.parametrize(("loss", "capture", "heard"), [(80, True, ["near"]), (80, False, []), (58, True, ["far"])])
def test_of_two_trains_a_radio_follows_the_stronger(air, loss, capture, heard):
    changes = NO_BACKOFF | {"*.channel.capture": capture}
    simulation, (middle, near, far) = air.build(3, LPL, {(1, 0): 60, (2, 0): loss}, settings=changes)
    near.at(1, label="near")
    far.at(1, label="far")
    simulation.run(2)
    assert [label for _, label in middle.heard] == heard


@pytest.mark.parametrize(("rivals", "heard"), [(1, ["near"]), (12, [])])
def test_weak_trains_add_up(air, rivals, heard):
    losses = {(1, 0): 60} | {(2 + k, 0): 66.2 for k in range(rivals)}
    simulation, (middle, near, *others) = air.build(2 + rivals, LPL, losses, settings=NO_BACKOFF)
    near.at(1, label="near")
    for other in others:
        other.at(1)
    simulation.run(2)
    assert [label for _, label in middle.heard] == heard


def test_the_outcome_tells_retries_from_fragments(air):
    simulation, (sender, _) = air.build(mac="Csma", settings={"*.channel.loss": 0.2, "**.max_retries": 30})
    seen = []
    sender.parent.mac.done.subscribe(seen.append)
    for k in range(1, 21):
        sender.at(k, 1, size=333)
    simulation.run(21)
    assert {type(it) for it in seen} == {Outcome}
    assert [it.attempts - it.unanswered for it in seen] == [3] * 20
    assert sum(it.unanswered for it in seen) == simulation.results["receptions_channel_loss"] > 0
