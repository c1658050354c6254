import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import PecnetWarning, on, uses
from pecnet.modules import Data, Readings, Status

REPORTING = {"**.app.typename": "Reporter", "**.collection.typename": "OneHop"}
IDEAL = {"*.channel.typename": "RadioChannel", "**.radio.typename": "FirstOrder"}


def total(results, prefix, without=()):
    return sum(value for name, value in results.items() if name.startswith(prefix) and name not in without)


STACKS = [
    {"**.mac.typename": "Csma", "**.queue_size": 3},
    {"**.mac.typename": "Csma", "**.acknowledge": False, "*.channel.capture": False},
    {"**.mac.typename": "Csma", "**.radio.typename": "Radio", "**.message_energy": "4uJ", "**.overhearing": True},
    {"**.mac.typename": "LowPowerListening", "**.check_interval": "20ms", "**.queue_size": 3},
    {"**.mac.typename": "LowPowerListening", "**.check_interval": "10ms", "**.wake_up": "preamble"},
    {},
    IDEAL | {"**.electronics": "2uJ/b"},
    {"*.channel.typename": "RadioChannel"},
]


@pytest.mark.parametrize("stack", STACKS)
@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([10, 250]), st.booleans(), st.booleans(), st.floats(0.3, 1.5))
def test_every_frame_reading_and_joule_is_accounted_for(air, stack, seed, size, listening, harvest, until):
    changes = REPORTING | {
        "**.interval": "exponential(40ms)",
        "**.app.size": 8 * size,
        "*.sinks": "[[2m, 1m], [14m, 0m]]",
        "*.channel.loss": 0.1,
        "**.keeps_listening": listening,
        "**.initial_energy": "uniform(2mJ, 60mJ)",
        "*.period": "300ms",
        "**.failures.probability": 0.4,
        "**.downtime": "uniform(1us, 50ms)",
        "*.monitor.stop_coverage": 0,
    }
    if harvest:
        changes |= {"**.harvester.typename": "ConstantHarvester", "**.harvester.power": "12mW"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PecnetWarning)
        positions = [(3 * k, 0) for k in range(6)]
        simulation, _ = air.build(positions, seed=seed, settings=changes | stack, protocol="AlwaysOn")
        simulation.run(until)
    results, network = simulation.results, simulation.network

    lost = total(results, "readings_lost_")
    assert results["readings_made"] == results["readings_delivered"] + lost + results["readings_under_way"] > 0
    assert "readings_lost_not_taken" not in results
    assert results["frames_made"] == results["readings_made"]
    if network.channel.shared_medium:
        waiting = [frame for node in network.node for frame in (node.mac or node.radio.phy.outbox).queue]
        assert results["frames_under_way"] == len(waiting)
        assert len(waiting) - 6 <= results["readings_under_way"] <= len(waiting)
        assert all(node.power.live or not (node.mac or node.radio.phy.outbox).queue for node in network.node)
    else:
        assert results["frames_under_way"] == results["readings_under_way"] >= 0
    for node in network.node:
        battery = node.battery
        assert battery.initial_energy + battery.harvested == pytest.approx(
            battery.residual_energy + sum(battery.ledger()) + battery.spilled
        )
        assert min(battery.residual_energy, *battery.ledger()) >= 0


def test_readings_go_to_the_nearest_sink_and_only_from_nodes_that_sense(air):
    class Even(air.Puppet):
        def begin(self):
            self.power.enter(Status.SLEEP if self.address == 1 else Status.ACTIVE)

    changes = REPORTING | IDEAL | {"**.interval": "1s", "**.app.size": "2000b", "*.sinks": "[[0m, 30m], [50m, 100m]]"}
    simulation, nodes = air.build([(0, 0), (5, 5), (50, 25)], settings=changes, protocol=Even)
    simulation.run(10)
    each = [2000 * (50e-9 + 10e-12 * squared) for squared in (30**2, 50**2 + 5**2)]
    assert [node.battery.ledger()[0] for node in nodes] == pytest.approx([10 * each[0], 0, 10 * each[1]])
    results = simulation.results
    assert (results["readings_made"], results["mean_hops"], results["mean_delay"]) == (20, 1, pytest.approx(0.008))
    used = sum(sum(node.battery.ledger()) for node in nodes)
    assert results["energy_per_reading"] == pytest.approx(used / results["readings_delivered"])


@pytest.mark.parametrize(
    ("amplifier", "distance", "joules"),
    [("crossover", 80, 10e-12 * 80**2), ("crossover", 100, 0.0013e-12 * 100**4), ("square", 100, 100e-12 * 100**2)],
)
def test_the_first_order_radio_prices_the_distance(air, amplifier, distance, joules):
    simulation, (sender, receiver) = air.build([(0, 0), (50, 0)], settings=IDEAL | {"**.amplifier": amplifier})
    sender.at(1, size=250, distance=distance)
    sender.at(2, size=250)  # as far as communication_range
    simulation.run(3)
    usual = 100 * (100e-12 if amplifier == "square" else 10e-12)
    assert sender.battery.ledger()[0] == pytest.approx(2000 * (2 * 50e-9 + joules + usual))
    assert (len(receiver.heard), receiver.battery.ledger()[0]) == (1, pytest.approx(2000 * 50e-9))


def test_a_protocol_can_fuse_readings_and_each_counts_once(air):
    class Head(air.Puppet):
        readings = uses(Readings)

        def report(self, to, copies=1):
            own = self.readings.make(self.address)
            for _ in range(copies):
                self.send(Data((own,), 100), to)
            self.readings.release([own])

        @on(Data)
        def keep(self, data):
            self.heard.extend(self.readings.take(self.address, data))

        def pass_on(self):
            self.send(Data(tuple(self.heard), 100), self.readings.sinks[0])
            self.readings.release(self.heard)

    changes = IDEAL | {"*.sinks": "[5m, 5m]", "*.node[2].failures.crash_at": "3s"}
    simulation, (member, head, doomed, hoarder) = air.build(4, settings=changes, protocol=Head)
    member.schedule_at(1, lambda: member.report(1, copies=2))
    member.schedule_at(1, member.report, 2)
    member.schedule_at(1, member.report, 3)
    member.schedule_at(4, member.report, 2)
    head.schedule_at(2, head.pass_on)
    simulation.run(5)
    assert len(doomed.heard) == len(hoarder.heard) == 1
    counts = {name[9:]: value for name, value in simulation.results.items() if name.startswith("readings_")}
    assert counts == {"made": 4, "delivered": 1, "duplicated": 1, "under_way": 1, "lost_radio_off": 2}
    assert simulation.results["mean_hops"] == 2


def test_the_trace_has_the_sinks_and_each_fate():
    changes = {"**.record_events": True, "sim-time-limit": "1s", "**.interval": "20ms", "**.queue_size": 2}
    (trace,) = pecnet.run("star", settings=changes)
    assert [trace[f"sinks/{name}"].tolist() for name in ("address", "x", "y")] == [[10], [10], [10]]
    logged = [
        (kind, text.partition(":")[0]) for kind, text in zip(trace["events/kind"], trace["events/detail"], strict=True)
    ]
    for kind, cause, result in [
        ("dropped", "queue full", "frames_queue_full"),
        ("dropped", "channel busy", "frames_channel_busy"),
        ("lost", "collision", "receptions_collision"),
    ]:
        assert logged.count((kind, cause)) == trace.results[result] > 0


@pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")
def test_a_base_station_has_the_layers_of_a_node():
    changes = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420", "**.mac.typename": "Csma"}
    small = {"*.topology.width": 12, "*.topology.height": 8}
    simulation = pecnet.build("peco", protocol="Horizon", nodes=8, settings=REPORTING | changes | small)
    simulation.run(3599)
    assert 0 < sum(node.sensor.on for node in simulation.network.node) < 8
    assert simulation.network.readings.sinks == (9,)
    assert simulation.results["delivery_ratio"] == 100


def test_a_frame_sent_just_as_far_as_its_addressee_arrives_though_nodes_move(air):
    changes = REPORTING | IDEAL | {"**.interval": "1s", "*.sinks": "[25m, 60m]"}
    moving = {"*.node[*].mobility.typename": "RandomWaypoint"}
    simulation, _ = air.build(8, settings=changes | moving, protocol="AlwaysOn")
    simulation.run(20)
    assert simulation.results["readings_delivered"] == simulation.results["readings_made"] == 160
