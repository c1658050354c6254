"""A leader's decision, from positions to the cover: geometry, building the model, and solving it.

One round is the first decision in each of the 16 subregions of two networks. Every back end gets the same
geometry code and the same subregions, and must reach the same optima.
"""

import functools

import numpy as np
import pytest

from pecnet.coverage.field import Field, Tiling
from pecnet.coverage.perimeter import coverage_intervals
from pecnet.coverage.program import CoveringProgram
from pecnet.kernel import Simulation

FIELD = Field(0, 0, 50, 25)
HEATS = 5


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


@pytest.mark.parametrize(
    ("nodes", "solver", "peer", "target"),
    [
        (200, "SCIP", None, None),
        (200, "SCIPPrinted", "SCIP, printed program", 20),
        (200, "GLPK", "GLPK, printed program", 3),
        (300, "SCIP", None, None),
        (300, "SCIPPrinted", "SCIP, printed program", 20),
        (300, "GLPK", "GLPK, printed program", 6),
    ],
)
def test_decision(row, nodes, solver, peer, target):
    optima = [solution.objective for solution in decide(Simulation("SCIP").network, nodes)]
    benchmark = row(f"32 decisions at {nodes} nodes", peer, target)
    solutions = benchmark.pedantic(decide, (Simulation(solver).network, nodes))
    assert [solution.status for solution in solutions] == ["optimal"] * 32
    assert [solution.objective for solution in solutions] == pytest.approx(optima)
