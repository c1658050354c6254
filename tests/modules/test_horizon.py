import collections

import attrs
import numpy as np
import pytest

import pecnet
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Controller, Info, StationProtocol, Status, check_protocol

HOUR = 3600
BIT = 0.2575e-3
FIELD = Field(0.0, 0.0, 25.0, 12.5)
SMALL = {"**.battery.initial_energy": "uniform(150J, 250J)", "**.patience": 10}


def scatter():
    return Deployment.from_positions(np.random.default_rng(1000).uniform(0, (25, 12.5), (60, 2)), FIELD)


def stack(count):
    """Nodes that each cover the whole field."""
    return Deployment.from_positions([(1, 1)] * count, Field(0.0, 0.0, 2.0, 2.0))


class Run:
    def __init__(self, deployment, settings=None, periods=100, protocol="Horizon"):
        self.simulation = pecnet.build(
            None, protocol=protocol, topology=deployment, settings=settings, periods=periods, seed=1000
        )
        self.network = network = self.simulation.network
        self.rows, self.packets, self.solves = [], [], []
        network.monitor.periods.subscribe(self.rows.append)
        network.monitor.packets.subscribe(self.packets.append)
        if protocol == "Horizon":
            network.station[0].controller.solves.subscribe(self.solves.append)
        self.simulation.run()
        self.active = np.array([row.active for row in self.rows])
        self.coverage = np.array([row.coverage for row in self.rows])
        self.planned_in = [row.period for row in self.solves]

    def lifetime(self, level):
        return int(np.argmax(np.append(self.coverage, 0) < level))


def test_conformance():
    assert not any(check_protocol("Horizon", {"seed": 1000, "**.patience": 2, "**.samples": 50}).values())


def test_every_hop_and_the_wait_are_paid_for():
    # The station, a relay and a far node in a line. Each node can afford two periods, and both are needed.
    line = Deployment.from_positions([(8, 0.5), (16, 0.5)], Field(0.0, 0.0, 20.0, 1.0))
    run = Run(line, {"*.station_x": 0, "**.battery.initial_energy": 80}, periods=2)
    enrol, ack, wait, schedule, alive = 180, 16, 32, 24 + 2, 20
    exchange = enrol + ack + schedule + ack
    assert run.active.all()
    # The relay handles its own packets once, and the far node's twice.
    assert run.rows[0].energy.communication == pytest.approx(BIT * (4 * exchange + 3 * wait))
    assert run.rows[1].energy.communication == pytest.approx(BIT * 4 * (alive + ack))
    (solve,) = run.solves
    assert (solve.leader, solve.sensors, solve.objective) == (2, 2, 2)
    assert solve.sensor_time == pytest.approx(solve.nonzeros * 3e-6)
    assert run.rows[0].energy.listening == pytest.approx(2 * 0.02005 * solve.sensor_time, rel=1e-4)
    assert run.rows[1].energy.listening == run.rows[0].energy.computation == 0
    assert (run.simulation.results["station_x"], run.simulation.results["station_y"]) == (0, 0.5)


def test_it_outlives_dilco_on_the_same_batteries():
    horizon = Run(scatter(), SMALL | {"**.target_coverage": 93})
    dilco = Run(scatter(), {"**.battery.initial_energy": SMALL["**.battery.initial_energy"]}, protocol="DiLCO")
    energies = [[node.battery.initial_energy for node in run.network.node] for run in (horizon, dilco)]
    assert energies[0] == energies[1]
    assert horizon.lifetime(90) > 1.25 * dilco.lifetime(90)
    assert not dilco.network.station
    assert "station_x" not in dilco.simulation.results


def test_unequal_power_tables_are_used_to_the_full():
    # 35 J and 18 J a period, from 162 J above the threshold and the reserve, and one more period below it.
    run = Run(stack(2), {"**.battery.initial_energy": 200, "*.node[1].power.active": "5mW"})
    assert run.active.sum(axis=0).tolist() == [5, 9]
    assert run.lifetime(100) == 14
    assert run.planned_in == [0]


def test_unequal_ranges_reach_the_station():
    pair = Deployment.from_positions([(6, 6), (12, 6), (19, 6)], FIELD)
    settings = {"*.node[1].sensor.sensing_range": 15, "**.communication_range": 30}
    assert Run(pair, settings, periods=3).active.tolist() == [[False, True, False]] * 3


def test_a_crash_is_noticed_only_at_the_next_duty_and_mended_in_that_period():
    settings = {"**.battery.initial_energy": 150}
    sound = Run(stack(4), settings)
    first_duty = sound.active.argmax(axis=0)
    victim = int(first_duty.argmax())
    run = Run(stack(4), settings | {f"*.node[{victim}].failures.crash_at": "100s"})
    assert run.planned_in == [0, first_duty[victim]]
    assert (sound.lifetime(100), run.lifetime(100)) == (16, 12)


def test_a_node_that_comes_back_is_used_again():
    failure = {"*.node[0].failures.crash_at": "0s", "*.node[0].failures.recover_at": 1.5 * HOUR}
    run = Run(stack(2), {"**.battery.initial_energy": 150} | failure)
    assert run.planned_in == [0, 2]
    assert run.lifetime(100) == 8


def test_a_node_that_loses_energy_asks_for_a_lighter_schedule():
    simulation = pecnet.build(
        None, protocol="Horizon", topology=stack(2), settings={"**.battery.initial_energy": 300}, seed=1000
    )
    network, rows, solves = simulation.network, [], []
    network.monitor.periods.subscribe(rows.append)
    network.station[0].controller.solves.subscribe(solves.append)
    network.schedule_at(100, network.node[0].battery.spend, 70.0)
    simulation.run()
    assert [row.period for row in solves] == [0, 1]
    assert [row.coverage for row in rows] == [100] * (8 + 8 - 2) + [0]


def test_moderate_loss_costs_packets_and_little_life():
    clean, lossy = Run(scatter(), SMALL), Run(scatter(), SMALL | {"*.channel.loss": 0.2})
    assert lossy.lifetime(90) >= clean.lifetime(90) - 2
    assert sum(row.sent for row in lossy.packets) > 1.3 * sum(row.sent for row in clean.packets)


def test_own_links_are_kept_and_a_node_cut_off_stays_active():
    # Node 2 is far from the station but linked to node 0; node 3 has no link.
    deployment = Deployment.from_positions([(12, 6), (12, 6), (0, 0), (25, 0)], FIELD)
    run = Run(attrs.evolve(deployment, links=np.array([[0, 2]])), {"*.monitor.stop_coverage": 0}, periods=4)
    assert sorted(run.network.channel.graph.edges) == [(0, 2), (0, 4), (1, 4)]
    assert run.solves[0].sensors == 3
    assert run.active[:, 3].all()
    assert (run.active[:, 0] != run.active[:, 1]).all()


def test_a_station_out_of_range_is_warned_of():
    with pytest.warns(pecnet.PecnetWarning, match="within radio range of the base station"):
        run = Run(stack(2), {"*.station_x": "1km"}, periods=2)
    assert run.active.all()
    assert not run.solves


def test_a_late_plan_arrives_in_a_later_period():
    seconds = Run(stack(3), periods=1).solves[0].sensor_time
    with pytest.warns(pecnet.PecnetWarning, match="more than half a period"):
        run = Run(stack(3), {"*.station[0].mcu.scale": 0.7 * HOUR / seconds}, periods=4)
    assert run.solves[0].late
    assert run.rows[0].energy.listening == 0
    assert run.active.sum(axis=1).tolist() == [3, 1, 1, 1]


def test_a_life_longer_than_one_plan_is_planned_again():
    run = Run(stack(2), {"**.battery.initial_energy": 6000, "**.power.sleep": 0, "**.samples": 5}, periods=400)
    assert run.planned_in[:2] == [0, 255]
    assert run.lifetime(100) >= 2 * ((6000 - 38) // 35)


def test_nodes_must_agree_on_the_timing():
    with pytest.raises(pecnet.InputError, match=r"node\[1\].protocol.attempts: must be the same"):
        Run(stack(2), {"*.node[1].protocol.attempts": 3})
    assert Run(stack(2), {"**.protocol.exchange_time": "2s"}, 1).network.station[0].controller.exchange_time == 2


class Census(Controller):
    def setup(self):
        self.routing.join("all")
        self.heard = collections.Counter()

    @pecnet.on(Info)
    def count(self, info):
        self.heard[info.sender] += 1


class Reporter(StationProtocol):
    controller = Census

    def setup(self):
        super().setup()
        self.routing.join("all")

    def begin_period(self):
        self.power.enter(Status.COMMUNICATION)
        self.send(self.info(), self.station, group="all")
        self.after(self.exchange_time, self.power.enter, Status.ACTIVE)


def test_any_protocol_can_have_a_station():
    run = Run(scatter(), periods=2, protocol=Reporter)
    assert run.network.station[0].controller.heard == dict.fromkeys(range(60), 2)
    assert run.active.shape == (2, 60)
    assert (run.simulation.results["station_x"], run.simulation.results["station_y"]) == (12.5, 6.25)


def test_one_network_has_one_station():
    with pytest.raises(pecnet.InputError, match="needs another base station"):
        Run(stack(2), {"*.node[0].protocol.typename": Reporter})


def test_a_roll_call_too_short_for_its_traffic_is_named_and_the_remedy_works(small):
    slow = {"bitrate": "2kbps", "periods": 2, "samples": 30, "patience": 2}
    with pytest.warns(pecnet.PecnetWarning, match="roll call is too short"):
        small("Horizon", **slow)
    assert small("Horizon", **slow, exchange_time="60s")["periods/active_ratio"][:].max() < 35


def test_sleepers_that_crashed_are_found_by_their_unanswered_schedules(small):
    strike = {"*.node[0..19].failures.crash_at": "[90min]", "*.monitor.stop_coverage": 0}
    trace = small("Horizon", periods=6, samples=60, patience=10, **strike)
    sensors = dict(zip(trace["solves/period"][:].tolist(), trace["solves/sensors"][:].tolist(), strict=True))
    # Those whose schedule the first mending left as it was are still found only at their next duty.
    assert sensors[2] >= 45
    assert 30 <= sensors[3] <= 35
