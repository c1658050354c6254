import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet import Simulation
from pecnet.modules import Battery, Term


def battery_of(joules):
    simulation = Simulation(Battery, values={"initial_energy": joules})
    deaths = []
    simulation.network.depleted.subscribe(lambda _: deaths.append(simulation.now))
    simulation.advance(0)
    return simulation, simulation.network, deaths


def test_zero_draw_sets_no_timer():
    simulation, battery, deaths = battery_of(5)
    battery.draw(Term.SLEEP, 0)
    simulation.run()
    assert (simulation.events, deaths, battery.residual_energy) == (0, [], 5)


def test_the_past_is_billed_at_the_old_power():
    simulation, battery, _ = battery_of(100)
    battery.draw(Term.ACTIVE, 2)
    simulation.advance(3)
    battery.draw(Term.SLEEP, 0.5)
    simulation.advance(5)
    assert battery.ledger() == [0, 0, 0, 6, 1]


def test_a_packet_dearer_than_the_rest_empties_it_once():
    simulation, battery, deaths = battery_of(1)
    assert [battery.spend(0.75), battery.spend(0.75), battery.spend(0.75)] == [True, False, False]
    simulation.run()
    assert (battery.residual_energy, battery.ledger()[Term.COMMUNICATION], deaths) == (0, 1, [0])


@pytest.mark.parametrize("joules", [0, 1e-12, 1e-3, 600])
def test_it_dies_at_the_exact_instant(joules):
    simulation, battery, deaths = battery_of(joules)
    battery.draw(Term.ACTIVE, 0.01)
    simulation.run()
    assert deaths == [pytest.approx(joules / 0.01, abs=2e-9)]


STEPS = st.lists(
    st.tuples(st.integers(0, 40), st.sampled_from([0, 0.001, 0.02, 0.5]), st.sampled_from([0, 0.013, 0.7])), max_size=30
)


@given(st.floats(0.01, 30), STEPS)
def test_it_agrees_with_a_running_sum(initial, steps):
    simulation, battery, deaths = battery_of(initial)
    left, now, death = initial, 0, None
    for seconds, watts, packet in steps:
        battery.spend(packet)
        battery.draw(Term.LISTENING, watts)
        simulation.advance(now + seconds)
        if death is None and left - packet <= watts * seconds + 1e-9:
            if abs(left - packet - watts * seconds) < 1e-9 or abs(left - packet) < 1e-9:
                return  # rounding decides
            death = now + (left - packet) / watts if left > packet else now
        left, now = max(0, left - packet - watts * seconds), now + seconds
        assert battery.residual_energy == pytest.approx(left, abs=1e-9)
        assert battery.residual_energy + sum(battery.ledger()) == pytest.approx(initial)
    assert deaths == ([] if death is None else [pytest.approx(death, abs=1e-6)])
