"""A leader's decision, from positions to the cover: geometry, building the model, and solving it.

One round is the first decision in each of the 16 subregions of two networks. Every back end gets the same
geometry code and the same subregions, and must reach the same optima.
"""

import functools
import time

import numpy as np
import pytest

from pecnet.coverage.field import Field, Tiling
from pecnet.coverage.perimeter import coverage_intervals
from pecnet.coverage.program import CoveringProgram
from pecnet.kernel import Simulation

FIELD = Field(0, 0, 50, 25)
SIZES = [  # CPU time, so that other work on the machine does not count
    pytest.param(nodes, marks=pytest.mark.benchmark(group=f"decision at {nodes} nodes", timer=time.process_time))
    for nodes in (200, 300)
]


@functools.cache
def subregions(nodes):
    tiling, found = Tiling(FIELD, 4, 4), []
    for positions in np.random.default_rng(0).random((2, nodes, 2)) * (FIELD.width, FIELD.height):
        cells = np.array([tiling.index(x, y) for x, y in positions])
        found += [positions[cells == cell] for cell in np.unique(cells)]
    return found


def decide(solver, nodes):
    return [
        solver.solve(CoveringProgram(coverage_intervals(positions, 5.0, FIELD).members, 0.6, 0.4))
        for positions in subregions(nodes)
    ]


def measure(benchmark, name, nodes, rounds):
    optima = [solution.objective for solution in decide(Simulation("SCIP").network, nodes)]
    solutions = benchmark.pedantic(decide, (Simulation(name).network, nodes), rounds=rounds)
    benchmark.extra_info["decisions"] = len(solutions)
    assert {solution.status for solution in solutions} == {"optimal"}
    assert [solution.objective for solution in solutions] == pytest.approx(optima)


@pytest.mark.parametrize("nodes", SIZES)
def test_pecnet(benchmark, nodes):
    measure(benchmark, "SCIP", nodes, rounds=10)


@pytest.mark.parametrize("nodes", SIZES)
def test_scip_printed(benchmark, nodes):
    measure(benchmark, "SCIPPrinted", nodes, rounds=2)


@pytest.mark.parametrize("nodes", SIZES)
def test_glpk(benchmark, nodes):
    measure(benchmark, "GLPK", nodes, rounds=3)
