"""Ordinary mistakes in a module either work or are named."""

import sys
import warnings

import pytest

import pecnet
from pecnet import InputError, Module, PecnetWarning, RunError, Simulation
from pecnet.modules import CoverageProtocol, Status


class Chain(Module):
    """``width`` events are due at t = 2, and each leads to ``depth`` more at that instant."""

    width: int = pecnet.param(1)
    depth: float = pecnet.param(float("1e18"))
    delay: float = pecnet.param(0.0)

    def start(self):
        self.simulation.most_events_at_once = 10_000
        for number in range(self.width):
            self.schedule(2, self.again, self.depth, priority=number + 1)

    def again(self, left):
        if left:
            self.schedule(self.delay, self.again, left - 1)


def test_a_loop_with_no_delay_names_its_module_and_instant():
    with pytest.raises(
        RunError, match=r"Chain keeps time from passing at t = 2 s: .* again \(.*test_mistakes.py, line"
    ):
        Simulation(Chain, values={"width": 5}).advance(most_events=100_000)


@pytest.mark.parametrize(("width", "depth", "delay"), [(20_000, 2, 0), (1, 9000, 0), (1, 40_000, 1e-9)])
def test_an_instant_that_gets_on_is_left_alone(width, depth, delay):
    simulation = Simulation(Chain, values={"width": width, "depth": depth, "delay": delay})
    simulation.run()
    assert simulation.events == width * (depth + 1)


@pytest.mark.parametrize(("hook", "error", "when"), [("setup", InputError, "built"), ("finish", RunError, "t = 0 s")])
def test_an_exit_is_a_failure_like_another(hook, error, when):
    with pytest.raises(error, match=rf"Exits failed .*{when}: SystemExit: 0 \(.*test_mistakes.py, line"):
        Simulation(type("Exits", (Module,), {hook: lambda self: sys.exit(0)})).run()


class Awake(CoverageProtocol):
    def begin_period(self):
        self.power.enter(Status.ACTIVE)


def sensing(protocol):
    simulation = pecnet.build("peco", protocol=protocol, nodes=5)
    simulation.advance(10)
    return sum(node.sensor.on for node in simulation.network.node), simulation.events


def test_a_protocol_with_a_start_of_its_own_runs_as_if_it_called_its_bases():
    class OwnStart(Awake):
        def start(self):
            self.heard = []

    class Proper(Awake):
        def start(self):
            CoverageProtocol.start(self)

    assert sensing(OwnStart) == sensing(Proper) == sensing(Awake)
    assert sensing(OwnStart)[0] == 5


def test_a_start_that_sets_its_own_timers_is_left_to_them_with_a_warning():
    class Later(Awake):
        def start(self):
            self.schedule(20, self.begin_period)

    with pytest.warns(PecnetWarning, match=r"Later.start does not call super\(\).start\(\)"):
        assert sensing(Later)[0] == 0


def test_a_missing_attribute_names_the_setup_that_was_left_out():
    class Base(Module):
        def setup(self):
            self.queue = []

        def finish(self):
            self.record("left", len(self.queue))

    class Replaces(Base):
        def setup(self):
            self.queue = [1]

    class Forgets(Base):
        def setup(self):
            self.heard = []

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Simulation(Replaces).run()
    with pytest.raises(RunError, match=r"Forgets.setup does not call super\(\).setup\(\), so Base.setup is left out"):
        Simulation(Forgets).run()


def test_only_the_users_own_omission_is_blamed():
    class OwnSetup(Awake):
        def setup(self):
            self.heard = []

    with pytest.warns(PecnetWarning), pytest.raises(RunError, match=r"so CoverageProtocol.setup is left out$"):
        sensing(OwnSetup)
