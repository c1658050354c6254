"""What holds for every protocol, and what sets GAF and DESK apart."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pecnet
from pecnet.modules import CoverageProtocol, Status

PROTOCOLS = sorted(name for name, kind in pecnet.module_types().items() if issubclass(kind, CoverageProtocol))
TERMS = ["communication", "listening", "computation", "active", "sleep"]
UNEQUAL = {"sensing_range": "uniform(2m, 7m)", "communication_range": "uniform(14m, 20m)"}


def coverage(trace, sensing):
    """By the distance from every grid point to every node."""
    width, height = trace.results["field_width"], trace.results["field_height"]
    xs, ys = np.meshgrid(np.append(np.arange(width), width), np.append(np.arange(height), height))
    distance = np.hypot(xs.reshape(-1, 1) - trace["nodes/x"], ys.reshape(-1, 1) - trace["nodes/y"])
    return 100 * (sensing @ (distance <= trace["nodes/sensing_range"]).T).mean(axis=-1)


def assert_balanced(trace):
    used = np.cumsum(sum(trace[f"periods/energy/{term}"] for term in TERMS))
    left = trace["periods/residual_energy"]
    assert left.sum(axis=1) + used == pytest.approx(trace["nodes/initial_energy"].sum(), abs=1e-6)
    assert left.min() >= 0


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("ranges", [{}, UNEQUAL], ids=["equal", "unequal"])
def test_a_whole_life_balances_and_its_coverage_can_be_recomputed(small, protocol, ranges):
    trace = small(
        protocol, initial_energy="uniform(100J, 200J)", **{"**.power.active": "uniform(8mW, 9.7mW)"}, **ranges
    )
    assert_balanced(trace)
    recorded = trace["periods/coverage"]
    assert recorded == pytest.approx(coverage(trace, trace["periods/active"]))
    assert recorded[0] > 80 and recorded[-1] < 50 <= recorded[:-1].min()
    assert trace["periods/active_ratio"] == pytest.approx(100 * trace["periods/active"].mean(axis=1))


@pytest.mark.parametrize("protocol", PROTOCOLS)
@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(loss=st.floats(0, 1), crashes=st.floats(0, 1), downtime=st.floats(0.01, 9000), seed=st.integers(1000, 2000))
def test_energy_balances_at_any_loss_and_failure_rate(small, protocol, loss, crashes, downtime, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pecnet.PecnetWarning)
        trace = small(protocol, 4, seed, 24, loss=loss, probability=crashes, downtime=downtime, stop_coverage=0)
    assert_balanced(trace)
    assert len(trace["periods/coverage"]) == 4


def test_all_protocols_meet_the_same_networks_and_crashes(small):
    first, *others = (small(protocol, 3, probability=0.2, stop_coverage=0) for protocol in PROTOCOLS)
    assert (first["periods/status"] == Status.CRASHED).any()
    for other in others:
        for column in ("nodes/x", "nodes/y", "nodes/initial_energy"):
            assert (other[column] == first[column]).all()
        assert ((other["periods/status"] == Status.CRASHED) == (first["periods/status"] == Status.CRASHED)).all()


def test_gaf_keeps_the_richest_node_of_each_cell():
    (trace,) = pecnet.run("peco", protocol="GAF", periods=5)
    side = 10 / math.sqrt(5)
    assert (math.ceil(50 / side), math.ceil(25 / side)) == (12, 6)
    cells = (trace["nodes/x"] // (50 / 12)) * 6 + trace["nodes/y"] // (25 / 6)
    before = [trace["nodes/initial_energy"], *trace["periods/residual_energy"][:-1]]
    for energy, active in zip(before, trace["periods/active"], strict=True):
        richest = {np.where(cells == cell, energy, 0).argmax() for cell in set(cells)}
        assert set(np.flatnonzero(active)) == richest


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ranges", [{}, UNEQUAL], ids=["equal", "unequal"])
def test_desk_covers_what_all_live_nodes_would(small, seed, ranges):
    trace = small("DESK", seed=seed, initial_energy="uniform(100J, 300J)", **ranges)
    live = trace["periods/status"] != Status.OFF
    assert trace["periods/coverage"] == pytest.approx(coverage(trace, live), abs=0.1)
    assert trace["periods/active_ratio"][0] < 50
    assert not trace["periods/leader"].any()


def test_peco_is_near_an_independent_calculation():
    early = pecnet.run("peco", repeat=25, periods=14).runs()[["early_coverage", "early_active_ratio"]].mean()
    assert early.tolist() == [pytest.approx(95.3, abs=1), pytest.approx(17.3, abs=1)]
    assert pecnet.run("peco", repeat=5).runs()["lifetime_50"].mean() == pytest.approx(103, abs=8)
