import collections
import itertools

import attrs
import numpy as np
import pytest

import pecnet
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Controller, Info, SensingUnit, StationProtocol, Status, check_protocol
from pecnet.modules.protocols.horizon.budget import Account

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
    assert not any(check_protocol("Horizon", {"seed": 1000, "**.patience": 2}).values())


def test_every_hop_and_the_wait_are_paid_for():
    # The station, a relay and a far node in a line. Each node can afford two periods, and both are needed.
    line = Deployment.from_positions([(8, 0.5), (16, 0.5)], Field(0.0, 0.0, 20.0, 1.0))
    run = Run(line, {"*.station_x": 0, "**.battery.initial_energy": 80}, periods=2)
    enrol, ack, wait, schedule, confirm, alive = 180, 16, 40, 32 + 2, 24, 20
    exchange = enrol + ack + schedule + confirm
    assert run.active.all()
    # The relay handles its own packets once, and the far node's twice.
    assert run.rows[0].energy.communication == pytest.approx(BIT * (4 * exchange + 3 * wait))
    assert run.rows[1].energy.communication == pytest.approx(BIT * 4 * alive)
    (solve,) = run.solves
    assert (solve.leader, solve.sensors, solve.objective) == (2, 2, 2)
    assert solve.sensor_time == pytest.approx(solve.nonzeros * 3e-6)
    assert run.rows[0].energy.listening == pytest.approx(2 * 0.02005 * solve.sensor_time, rel=1e-4)
    assert run.rows[1].energy.listening == run.rows[0].energy.computation == 0
    assert (run.simulation.results["station_x"], run.simulation.results["station_y"]) == (0, 0.5)


def test_it_outlives_dilco_on_the_same_batteries():
    horizon = Run(scatter(), SMALL | {"*.required_coverage": 90})
    dilco = Run(scatter(), {"**.battery.initial_energy": SMALL["**.battery.initial_energy"]}, protocol="DiLCO")
    energies = [[node.battery.initial_energy for node in run.network.node] for run in (horizon, dilco)]
    assert energies[0] == energies[1]
    assert horizon.lifetime(90) > 1.25 * dilco.lifetime(90)
    assert not dilco.network.station
    assert "station_x" not in dilco.simulation.results


def test_unequal_power_tables_are_used_to_the_full():
    # 35 J and 18 J a period, from 164 J above the threshold, and one more period below it.
    run = Run(stack(2), {"**.battery.initial_energy": 200, "*.node[1].power.active": "5mW"})
    assert run.active.sum(axis=0).tolist() == [5, 10]
    assert run.lifetime(100) == 15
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
    run = Run(stack(2), {"**.battery.initial_energy": 6000, "**.power.sleep": 0}, periods=400)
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
    slow = {"bitrate": "2kbps", "periods": 2, "patience": 2}
    with pytest.warns(pecnet.PecnetWarning, match="roll call is too short"):
        small("Horizon", **slow)
    assert small("Horizon", **slow, exchange_time="60s")["periods/active_ratio"][:].max() < 35


def test_sleepers_that_crashed_are_found_in_the_first_period_after_a_strike():
    run = Run(scatter(), SMALL | {"*.node[0..24].failures.crash_at": "[30min]", "*.monitor.stop_coverage": 0}, 4)
    assert run.coverage[0] < 95 <= run.coverage[1:].min()
    assert [row.sensors for row in run.solves if row.period == 1][-1] == 35


def test_a_crashed_stand_in_is_replaced_in_the_same_period():
    settings = {"**.battery.initial_energy": 150, "*.monitor.stop_coverage": 0}
    first = Run(stack(6), settings, 2).active[1].argmax()
    settings[f"*.node[{first}].failures.crash_at"] = "3599s"
    stand_in = Run(stack(6), settings, 2).active[1].argmax()
    run = Run(stack(6), settings | {f"*.node[{stand_in}].failures.crash_at": "3599s"}, 2)
    assert run.planned_in == [0, 1, 1]
    assert run.coverage[1] == 100


class Ring(SensingUnit):
    def detection(self, points):
        distance = np.hypot(*(points - (self.place.x, self.place.y)).T)
        return np.where(distance <= self.sensing_range, np.where(distance < 2, 0.7, 0.95), 0)


DEMANDS = {
    "level": {"*.required_coverage": 98},
    "coarse grid": {"*.monitor.grid_step": "2.5m"},
    "k": {"*.monitor.k": 2},
    "polygon": {"*.topology.boundary": "POLYGON ((0 0, 25 0, 0 12.5, 0 0))"},
    "targets": {"*.required_coverage": 100},
    "sector": {"**.sensor.typename": "Sector", "**.field_of_view": "200deg"},
    "fading": {"**.sensor.typename": "Elfes"},
    "fading, k": {"**.sensor.typename": "Elfes", "**.decay": 0.1, "*.monitor.k": 2},
    "own unit": {"**.sensor.typename": Ring},
}


@pytest.mark.parametrize("name", DEMANDS)
def test_the_monitor_finds_the_demand_met_for_as_long_as_planned_and_no_sensor_to_spare(name, tmp_path):
    settings = {"**.battery.initial_energy": 110, "**.patience": 4, "*.required_coverage": 80, **DEMANDS[name]}
    settings |= {"*.topology.width": 25, "*.topology.height": 12.5, "*.topology.count": 50}
    if name == "targets":
        (tmp_path / "targets.csv").write_text("x,y\n3.3,4.1\n12.7,9.9\n21.2,2.6\n")
        settings["*.monitor.targets"] = str(tmp_path / "targets.csv")
    run = Run(None, settings)
    level = settings["*.required_coverage"]
    assert run.lifetime(level) >= run.solves[0].objective >= 3
    if name != "fading, k":  # where the planner's count is a cautious one
        cover = run.active[0]
        assert max(map(run.network.monitor.coverage_of, (cover & ~np.eye(50, dtype=bool))[cover])) < level


def test_what_a_unit_detects_is_paid_for():
    def enrolment(**settings):
        run = Run(stack(1), {f"**.{key}": value for key, value in settings.items()}, 1)
        return next(row.bits for row in run.packets if row.type == "Enrol")

    assert enrolment() == 180
    assert enrolment(**{"sensor.typename": "Sector"}) == 180 + 2 * 32
    assert enrolment(**{"sensor.typename": Ring}) == 180 + 9 * 32  # the grid has nine points


def test_the_keys_for_a_target_and_a_sample_of_its_own_take_effect(tmp_path):
    assert 85 <= Run(scatter(), SMALL | {"**.target_coverage": 85}, 3).coverage.mean() < 87
    sampled = Run(scatter(), SMALL | {"**.samples": 100}, 3)
    assert 398 < sampled.solves[0].rows < 450  # 100 to a disk, and the border's
    assert sampled.coverage.mean() > 96
    (tmp_path / "targets.csv").write_text("x,y\n1,1\n")
    with pytest.raises(pecnet.InputError, match="samples an area"):
        Run(stack(1), {"**.samples": 100, "*.monitor.targets": str(tmp_path / "targets.csv")})


def test_the_reserve_follows_a_dear_radio():
    settings = {"**.battery.initial_energy": 1000, "**.message_energy": "0.2J", "**.power.sleep": 0}
    measured = Run(stack(2), settings)
    fixed = Run(stack(2), settings | {"**.reserve": "300J"})
    # An Alive costs 2 J, and enrolling less than 35 J. Of the rest, a tenth at most goes to caution and new plans.
    best = 2 * ((1000 - 35) // 37)
    assert fixed.solves[0].objective == 2 * (1 + (700 - 36) // 34.992)
    assert measured.solves[0].objective > best >= measured.lifetime(100) >= 0.9 * best
    foreseen = [row.period + row.objective for row in measured.solves if row.period <= 16][-1]
    assert best >= foreseen >= 0.9 * best


def test_a_node_expects_to_afford_what_its_battery_would_pay_for():
    account = Account(active=35, sleep=0.1, threshold=42, reserve=None)
    for joules, sensed in [(1.1, False), (9.1, False), (1.1, False), (38, True), (38, True)]:
        account.note(joules, sensed, replanned=False)

    def lasts(energy, steps):
        for step in range(max(steps)):
            energy -= 38 if step in steps else 1.1
        return energy >= 42

    for energy, steps in itertools.product(range(40, 300, 7), [[0], [60], [0, 1, 2, 3], [3, 20, 21, 75]]):
        assert account.expected(energy).affords(steps) == lasts(energy, steps)
        assert account.offered(energy).spare(steps) < account.expected(energy).spare(steps)


def test_overhearing_costs_little_life_and_few_plans():
    settings = {"**.patience": 10, "**.battery.initial_energy": "uniform(300J, 400J)"}
    alone, overheard = Run(scatter(), settings), Run(scatter(), settings | {"*.channel.overhearing": True})
    life = overheard.lifetime(95)
    assert life >= 0.9 * alone.lifetime(95) > 30
    assert sum(period < life for period in overheard.planned_in) <= 6
    assert not any(row.type == "Call" for row in overheard.packets if row.period < life)


def test_harvested_energy_is_planned_for():
    sun = {"**.harvester.typename": "ConstantHarvester", "**.harvester.power": "4mW", "**.battery.capacity": "200J"}
    # Three nodes gain 43 J a period, of which one duty takes 35 J.
    assert Run(stack(3), sun | {"**.battery.initial_energy": 110}, 60).lifetime(100) == 60


@pytest.mark.parametrize("mac", ["Csma", "LowPowerListening"])
def test_on_a_shared_medium_all_enrol_and_the_level_holds_all_period(mac):
    medium = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420", "**.mac.typename": mac}
    run = Run(scatter(), SMALL | medium | {"**.energy_threshold": 42}, 3)
    assert run.network.station[0].controller.exchange_time == run.network.node[0].protocol.exchange_time > 1
    assert {row.sensors for row in run.solves} == {60}
    assert run.coverage.min() >= 95
    assert run.rows[1].mean_coverage >= 95
    assert run.active.sum(axis=1).max() < 15


def test_a_node_that_was_only_out_of_touch_is_taken_back():
    simulation = pecnet.build(None, protocol="Horizon", topology=stack(3), periods=8, seed=1000)
    network, solves = simulation.network, []
    network.station[0].controller.solves.subscribe(solves.append)
    for time, loss in ((2.9 * HOUR, 1.0), (3 * HOUR + 1, 0.0)):
        network.schedule_at(time, lambda loss: setattr(network.channel, "loss", loss), loss)
    simulation.run()
    assert [(row.period, row.sensors) for row in solves] == [(0, 3), (3, 2), (4, 3)]
