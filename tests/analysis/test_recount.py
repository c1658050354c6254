"""The lifetime bound and the recount on another grid, on real runs."""

import math

import numpy as np
import pytest

import pecnet
from pecnet.analysis import coverage_on_grid, lifetime_bound
from pecnet.analysis.node_values import node_values
from pecnet.coverage import bound
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.errors import InputError, PecnetWarning
from pecnet.modules.energy.power import Status
from pecnet.modules.protocols.base import CoverageProtocol

SMALL = {"*.topology.width": 12, "*.topology.height": 6, "**.battery.initial_energy": "uniform(100J, 200J)"}


class Awake(CoverageProtocol):
    def begin_period(self):
        self.power.enter(Status.ACTIVE)


class Late(CoverageProtocol):
    """Counts as active, although it senses only for the last second."""

    waits_in: str = pecnet.param("LISTENING")

    def begin_period(self):
        self.power.enter(Status[self.waits_in])
        self.after(3599, self.power.enter, Status.ACTIVE)


def alone(protocol, settings):
    """One node with 600 J, which covers the whole field."""
    topology = Deployment.from_positions([(1, 1)], Field(0, 0, 2, 2))
    return pecnet.run(protocol=protocol, topology=topology, settings={"**.initial_energy": 600, **settings})


def test_a_lone_node_that_only_senses_reaches_the_bound():
    (summary,) = alone(Awake, {}).summary(bound=True)
    periods = 1 + (600 - 36) // (9.72e-3 * 3600)
    assert (summary["lifetime_95"], summary["bound_95"], summary["share_95"]) == (periods, periods, 100)


@pytest.mark.parametrize("status", ["listening", "computation"])
@pytest.mark.parametrize("watts", ["3mW", "uniform(3mW, 3.01mW)"])
def test_the_bound_holds_where_waiting_is_cheaper_than_sensing(status, watts):
    settings = {f"**.power.{status}": watts}
    (waiting,) = alone(Late, {**settings, "**.waits_in": status.upper()}).summary(bound=True)
    assert waiting["lifetime_95"] == 1 + (600 - 36) // (3e-3 * 3600)
    # The bound is that of the deployment, so another protocol's trace gives the same.
    assert lifetime_bound(alone(Awake, settings).traces[0]) == waiting["bound_95"] == waiting["lifetime_95"]


def test_each_node_is_priced_by_its_own_table():
    topology = Deployment.from_positions([(1, 1)] * 3, Field(0, 0, 2, 2))
    settings = {"*.node[1].power.listening": "5mW", "*.node[2].power.active": "15mW", "**.initial_energy": 600}
    (trace,) = pecnet.run(protocol=Awake, topology=topology, settings=settings, periods=1)
    costs = np.array([9.72e-3, 5e-3, 15e-3]) * 3595
    assert lifetime_bound(trace, 100) == np.minimum(1 + (600 - 36) // costs, 600 // costs).sum()


def test_a_protocol_that_waits_for_free_gets_no_bound():
    results = alone(Late, {"**.waits_in": "COMMUNICATION", "*.monitor.max_periods": 30})
    with pytest.warns(PecnetWarning, match="active for more periods than its battery pays for"):
        assert (results.summary(bound=True)[0]["bound_95"], lifetime_bound(results.traces[0])) == (None, math.inf)


def test_values_that_the_trace_does_not_hold_are_not_guessed():
    settings = {"*.node[0].mcu.scale": "uniform(2, 3)", "*.node[1].mcu.scale": "exponential(4)", "**.mcu.scale": 7}
    (trace,) = pecnet.run(protocol=Awake, nodes=4, settings=settings, periods=1)
    np.testing.assert_array_equal(node_values(trace, "mcu.scale"), [np.nan, np.nan, 7, 7])


@pytest.fixture(scope="module")
def protocols():
    names = ("PeCO", "DiLCO", "DESK", "GAF")
    return pecnet.load(*(pecnet.run(protocol=name, nodes=12, settings=SMALL, repeat=2, jobs=1) for name in names))


def test_protocols_on_one_deployment_share_one_bound_and_stay_below_it(protocols, monkeypatch):
    calls, tight_bound = [], bound.tight_bound
    monkeypatch.setattr(bound, "tight_bound", lambda *given: calls.append(given) or tight_bound(*given))
    runs = protocols.runs(bound=True, grid=0.5)
    assert len(calls) == 2 * 4  # deployments x levels
    assert (runs["lifetime_50"] > 0).all()
    for level in (95, 50):
        assert (runs[f"lifetime_{level}"] <= runs[f"bound_{level}"]).all()
        assert runs[f"share_{level}"].tolist() == pytest.approx(
            100 * runs[f"lifetime_{level}"] / runs[f"bound_{level}"]
        )


@pytest.mark.parametrize("step", [1, 0.25])
def test_coverage_on_a_grid_against_distances(protocols, step):
    trace = protocols.traces[0]
    x, y = np.meshgrid(np.arange(0, 12 + step, step), np.arange(0, 6 + step, step))
    covers = np.hypot(trace["nodes/x"][:, None] - x.ravel(), trace["nodes/y"][:, None] - y.ravel()) <= 5
    expected = 100 * (trace["periods/active"] @ covers).mean(axis=1)
    assert coverage_on_grid(trace, step) == pytest.approx(expected)
    assert np.allclose(trace["periods/coverage"], expected) == (step == 1)


def test_bad_arguments(protocols):
    with pytest.raises(InputError, match="at most 100 percent"):
        lifetime_bound(protocols.traces[0], 101)
    with pytest.raises(InputError, match="positive number of metres"):
        protocols.summary(grid=0)
    with pytest.raises(InputError, match="limit on coverage grid points"):
        protocols.summary(grid=1e-5)
