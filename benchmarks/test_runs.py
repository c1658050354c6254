"""Whole runs and sweeps, from the scenario to the traces."""

import pytest

import pecnet

RUN, SWEEP = "a 200-node PeCO run", "a sweep of 40 runs on 2 workers"
HEATS = 3


@pytest.mark.parametrize(
    ("solver", "probing", "peer"),
    [
        ("SCIP", True, None),
        ("SCIPPrinted", True, "SCIPPrinted, probing"),
        ("SCIPPrinted", False, "SCIPPrinted, as printed"),
    ],
)
def test_run(row, solver, probing, peer):
    settings = {"settings": {"**.solver.typename": solver, "**.solver.probing": probing}}
    (trace,) = row(RUN, peer).pedantic(pecnet.run, ("peco",), settings)
    assert trace.results["end"] == "coverage"
    assert set(trace["solves/status"]) == {"optimal"}


@pytest.mark.parametrize(("jobs", "peer"), [(2, None), (1, "1 worker")])
def test_sweep(row, jobs, peer, tmp_path):
    results = row(SWEEP, peer).pedantic(pecnet.run, ("peco",), {"repeat": 40, "jobs": jobs, "output": tmp_path})
    assert len(results) == 40
