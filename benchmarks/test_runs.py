"""Whole runs and sweeps, from the scenario to the traces."""

import pytest

import pecnet

RUN, SWEEP = "a 200-node PeCO run", "a sweep of 40 runs on 2 workers"
HEATS = 3


@pytest.mark.parametrize(("solver", "peer"), [("SCIP", None), ("SCIPPrinted", "SCIP, printed program")])
def test_run(row, solver, peer):
    settings = {"settings": {"**.solver.typename": solver}}
    (trace,) = row(RUN, peer, 10).pedantic(pecnet.run, ("peco",), settings)
    assert trace.results["end"] == "coverage"
    assert set(trace["solves/status"]) == {"optimal"}


@pytest.mark.parametrize(("jobs", "peer"), [(2, None), (1, "1 worker")])
def test_sweep(row, jobs, peer, tmp_path):
    results = row(SWEEP, peer, 1.8).pedantic(pecnet.run, ("peco",), {"repeat": 40, "jobs": jobs, "output": tmp_path})
    assert len(results) == 40
