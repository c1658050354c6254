"""Batteries with several consumers, a capacity and a harvester; and nodes that come back."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pecnet
from pecnet import Compound, InputError, Simulation, param, slot
from pecnet.modules import Battery, EnergyStore, Harvester, Protocol, Status, Term

ROOT = Path(__file__).parents[2]
YEAR = ROOT.parent / "shared" / "data" / "tmy3-greensboro-ghi.csv"


class Steps(Harvester):
    watts: tuple[float, ...] = param((0.0,))

    def output(self, time):
        step = int(time // 5)
        return self.watts[step % len(self.watts)], 5.0 * (step + 1)


class Cell(Compound):
    battery = slot(EnergyStore, "Battery")
    harvester = slot(Harvester, optional=True)


def cell(initial, harvester=None, capacity=None, **keys):
    values = {"battery.initial_energy": initial, "battery.capacity": capacity, "harvester.typename": harvester}
    simulation = Simulation(Cell, values=values | {f"harvester.{key}": value for key, value in keys.items()})
    simulation.advance(0)
    return simulation, simulation.network.battery


def test_each_consumer_is_billed_to_its_own_term():
    simulation, battery = cell(100)
    battery.supply("sensor", Term.ACTIVE, 2)
    battery.supply("radio", Term.LISTENING, 1)
    simulation.advance(3)
    battery.supply("sensor", Term.ACTIVE, 0)
    simulation.advance(5)
    assert battery.ledger() == pytest.approx([0, 5, 0, 6, 0])


def test_a_subclass_that_changes_the_draw_does_so_for_all_consumers():
    class Wasteful(Battery):
        def draw(self, term, watts):
            super().draw(term, 2 * watts)

    simulation = Simulation(Wasteful, values={"initial_energy": 100})
    simulation.network.supply("a", Term.ACTIVE, 2)
    simulation.network.supply("b", Term.LISTENING, 1)
    simulation.advance(1)
    assert simulation.network.ledger() == pytest.approx([0, 2, 0, 4, 0])


WATTS = st.sampled_from([0, 0.03, 0.11, 0.7])


@given(
    st.lists(WATTS, min_size=1, max_size=4),
    st.lists(st.tuples(st.integers(1, 30), WATTS, st.sampled_from([0, 0.013, 0.9])), min_size=1, max_size=12),
    st.sampled_from([None, 3.1]),
)
def test_it_agrees_with_a_sum_second_by_second(harvest, steps, capacity):
    simulation, battery = cell(2.0137, Steps, capacity, watts=harvest)
    deaths = []
    battery.depleted.subscribe(lambda _: deaths.append(simulation.now))
    left, spilled, harvested, now = 2.0137, 0.0, 0.0, 0
    for seconds, watts, packet in steps:
        battery.spend(packet)
        battery.draw(Term.ACTIVE, watts)
        left = max(0.0, left - packet)
        death = now if left == 0 else None
        for second in range(now, now + seconds):
            income = harvest[second // 5 % len(harvest)]
            if death is None and left + income - watts <= 0:
                death = second + left / (watts - income)
            left, harvested = max(0.0, left + income - watts), harvested + income
            if capacity and left > capacity:
                left, spilled = capacity, spilled + left - capacity
        simulation.advance(now := now + seconds)
        assert (battery.residual_energy, battery.spilled, battery.harvested) == pytest.approx(
            (left, spilled, harvested), abs=1e-7
        )
        assert 2.0137 + harvested == pytest.approx(left + sum(battery.ledger()) + spilled, abs=1e-7)
        assert deaths[:1] == ([] if death is None else [pytest.approx(death, abs=1e-6)])
        if deaths:
            return


def test_a_clear_day_gives_the_integral_of_its_sine():
    simulation, battery = cell(0, "SolarPanel", area=0.01, efficiency=0.2, daylight=36_000)
    simulation.advance(7 * 3600)
    assert battery.harvested == 0
    simulation.advance(86_400)
    assert battery.harvested == pytest.approx(0.01 * 0.2 * 1000 * 36_000 * 2 / math.pi)


def test_an_offset_starts_the_run_at_noon():
    simulation, battery = cell(0, "SolarPanel", offset=43_200)
    simulation.advance(43_200)
    assert battery.harvested == pytest.approx(0.001 * 0.15 * 1000 * 43_200 / math.pi)


@pytest.mark.skipif(not YEAR.exists(), reason="needs the measured year")
def test_a_measured_year_harvests_its_sum_with_few_events():
    simulation, battery = cell(2000, "SolarPanel", 5000, file=YEAR)
    battery.draw(Term.ACTIVE, 0.002)
    simulation.advance(8760 * 3600)
    assert battery.harvested == pytest.approx(1_566_203 * 3600 * 0.001 * 0.15, rel=1e-12)
    assert sum(battery.ledger()) == pytest.approx(0.002 * 8760 * 3600)
    assert simulation.events < 10


def test_the_default_energy_gives_way_to_a_capacity_and_a_set_one_does_not():
    assert Simulation(Battery, values={"capacity": 40}).network.residual_energy == 40
    with pytest.raises(InputError, match="capacity: is less than the initial_energy"):
        cell(50, capacity=40)


def test_a_store_that_cannot_be_charged_refuses_a_harvester():
    class Primary(EnergyStore):
        residual_energy = 1.0
        ledger = draw = spend = None

    with pytest.raises(InputError, match="Primary cannot be charged"):
        Simulation(Cell, values={"battery.typename": Primary, "harvester.typename": "ConstantHarvester"})


class Worker(Protocol):
    def setup(self):
        super().setup()
        self.begun = []

    def begin(self):
        self.begun.append(self.now)
        self.power.enter(Status.ACTIVE)


def lone(protocol, **keys):
    settings = {"*.topology.width": 4, "*.topology.height": 4, "*.monitor.stop_coverage": 0}
    settings |= {"**.harvester.typename": "ConstantHarvester"} | {f"**.{key}": value for key, value in keys.items()}
    simulation = pecnet.build("peco", nodes=1, protocol=protocol, settings=settings)
    return simulation, simulation.network.node[0]


def test_a_node_with_no_rounds_comes_back_at_its_restart_energy():
    keys = {"battery.initial_energy": 8, "power.active": 0.01, "harvester.power": 0.002, "restart_energy": 4}
    simulation, node = lone(Worker, **keys)
    simulation.advance(6000)
    # 8 J last 1000 s at a net 8 mW; 4 J come in 2000 s, and last 500 s.
    assert node.protocol.begun == pytest.approx([0, 3000, 5500])


def test_a_crashed_node_does_not_come_back_by_its_battery():
    keys = {"battery.initial_energy": 8, "power.active": 0.01, "harvester.power": 0.002, "restart_energy": 4}
    simulation, node = lone(Worker, crash_at=[2000], recover_at=[4000], **keys)
    simulation.advance(4500)
    assert node.protocol.begun == pytest.approx([0, 4000])


def test_a_periodic_node_takes_part_again_once_it_has_the_threshold():
    simulation, node = lone("GAF", **{"battery.initial_energy": 40, "harvester.power": "2.5mW"})
    rows = []
    simulation.network.monitor.periods.subscribe(rows.append)
    simulation.advance(8 * 3600)
    # 9 J come in each period and 35 J go when it senses: 40, 14, 23, 32, 41, 15, 24, 33.
    assert [bool(row.active[0]) for row in rows] == [True, False, False, False] * 2
    assert not node.power.gone


@pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")
def test_a_released_program_that_charges_by_a_negative_spend_is_booked_as_harvest():
    settings = {"*.node[*].typename": f"{ROOT}/tests/released/programs/nodes.py:SolarNode"}
    (trace,) = pecnet.run("peco", nodes=100, periods=3, settings=settings)
    assert trace["periods/energy/communication"].min() > 0
    assert trace["periods/harvested"].sum() == pytest.approx(100 * 3 * 17)  # the eighteenth comes after the end
    used = sum(trace[f"periods/energy/{term.name.lower()}"].sum() for term in Term)
    gained = trace["periods/residual_energy"][-1].sum() - trace["nodes/initial_energy"].sum()
    assert np.isclose(gained + used, trace["periods/harvested"].sum())
