"""A leader's decision, from positions to the cover: geometry, building the model, and solving it.

One round is the first decision in each of the 16 subregions of two networks. Every back end gets the same
geometry code and the same subregions, and must reach the same optima. With probing they differ by their library
alone; as printed, they show what probing saves.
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
    ("solver", "probing", "peer"),
    [
        ("SCIP", True, None),
        ("SCIPPrinted", True, "SCIPPrinted, probing"),
        ("GLPK", True, "GLPK, probing"),
        ("HiGHS", True, "HiGHS, probing"),
        ("SCIPPrinted", False, "SCIPPrinted, as printed"),
        ("GLPK", False, "GLPK, as printed"),
    ],
)
@pytest.mark.parametrize("nodes", [200, 300])
def test_decision(row, nodes, solver, probing, peer):
    optima = [solution.objective for solution in decide(Simulation("SCIP").network, nodes)]
    back_end = Simulation(solver, values={"probing": probing}).network
    back_end.solve(CoveringProgram([[True]], 0.6, 0.4))  # the first call loads code
    solutions = row(f"32 decisions at {nodes} nodes", peer).pedantic(decide, (back_end, nodes))
    assert [solution.status for solution in solutions] == ["optimal"] * 32
    assert [solution.objective for solution in solutions] == pytest.approx(optima)
