import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet import InputError, Message, Module, RunError, Simulation


class Idle(Module):
    pass


def started():
    simulation = Simulation(Idle)
    return simulation, simulation.network


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-2, 2), st.booleans()), max_size=300))
def test_events_run_by_time_then_priority_then_insertion_and_cancelled_ones_never(events):
    simulation, module = started()
    ran = []
    timers = [module.schedule(time, ran.append, i, priority) for i, (time, priority, _) in enumerate(events)]
    for timer, (_, _, cancelled) in zip(timers, events, strict=True):
        if cancelled:
            module.cancel(timer)
    simulation.run()
    kept = sorted((time, priority, i) for i, (time, priority, cancelled) in enumerate(events) if not cancelled)
    assert ran == [i for *_, i in kept]
    assert simulation.events == len(kept)
    assert simulation.now == (kept[-1][0] if kept else 0)


def test_time_is_whole_nanoseconds_and_does_not_drift():
    simulation, module = started()

    def tick(left):
        if left:
            module.schedule(0.1, tick, left - 1)

    tick(10_000)
    simulation.run()
    assert module.now_ns == 1_000 * 10**9


def test_cancelled_timers_do_not_pile_up():
    simulation, module = started()
    for _ in range(10_000):
        module.cancel(module.schedule(1, pytest.fail))
    assert len(simulation._clock.heap) < 200
    simulation.run()


def test_until_is_inclusive_and_stepping_leaves_the_fingerprint_alone():
    fingerprints = []
    for stops in ([], [1, 2.5, 3000]):
        simulation, module = started()
        for time in range(5000):
            module.schedule(time, int)
        for stop in stops:
            simulation.advance(stop)
            assert (simulation.now, simulation.events) == (stop, int(stop) + 1)
            assert simulation.fingerprint not in fingerprints
        simulation.run()
        fingerprints.append(simulation.fingerprint)
    assert fingerprints[0] == fingerprints[1]


def test_the_fingerprint_sees_the_course_and_the_results():
    def fingerprint(time, result):
        simulation, module = started()
        module.schedule(time, lambda: module.record("x", result))
        simulation.run()
        return simulation.fingerprint

    assert len({fingerprint(1, 0), fingerprint(1, 0), fingerprint(1 + 1e-9, 0), fingerprint(1, 1)}) == 3


def test_stop_ends_the_run_after_the_current_event():
    simulation, module = started()
    module.schedule(1, simulation.stop)
    module.schedule(1, pytest.fail)
    simulation.run(until=5)
    assert simulation.now == 1


def test_the_past_is_refused():
    simulation, module = started()
    simulation.advance(2)
    with pytest.raises(ValueError, match="past"):
        module.schedule(-1, int)
    with pytest.raises(ValueError, match="past"):
        module.schedule_at(1, int)
    with pytest.raises(InputError):
        simulation.advance(1)


def test_a_model_that_never_settles_can_be_caught():
    simulation, module = started()

    def again():
        module.schedule(0, again)

    again()
    with pytest.raises(RunError, match="past 5,000 events"):
        simulation.advance(most_events=5000)


def test_a_failure_names_the_module_the_time_and_the_message():
    @attrs.frozen
    class Bomb(Message):
        size: int

    class Fragile(Module):
        def start(self):
            self.schedule(1.25, self.explode, Bomb(7))

        def explode(self, bomb):
            self.helper()

        def helper(self):
            return 1 / 0

    with pytest.raises(RunError, match=r"Fragile failed at t = 1.25 s, handling Bomb\(size=7\): ZeroDivisionError"):
        Simulation(Fragile).run()
