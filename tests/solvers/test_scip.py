"""One SCIP instance serves a whole run, and must leave no trace of one solve in the next."""

import numpy as np
import psutil
import pytest

from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced
from pecnet.kernel import Simulation
from pecnet.solvers import scip


def tied_programs(count):
    rng = np.random.default_rng(0)
    return [
        CoveringProgram(rng.random((14, 12)) < 0.3, 1, index % 2, 1 + index % 3 // 2, None, 1 + index % 5 // 4, 1)
        for index in range(count)
    ]


@pytest.mark.parametrize(("name", "count"), [("SCIP", 25), ("SCIPPrinted", 10)])
@pytest.mark.parametrize("max_nodes", [2, 500])
def test_results_do_not_depend_on_earlier_solves(name, count, max_nodes):
    reused = Simulation(name, values={"max_nodes": max_nodes}).network
    for program in tied_programs(count):
        fresh = Simulation(name, values={"max_nodes": max_nodes}).network.solve(program)
        again = reused.solve(program)
        assert (again.active.tolist(), again.status) == (fresh.active.tolist(), fresh.status)


@pytest.mark.parametrize("name", ["SCIP", "SCIPPrinted"])
def test_scip_leaves_ctrl_c_to_python(name):
    assert Simulation(name).network._model.getParam("misc/catchctrlc") is False


def test_memory_is_flat_over_ten_thousand_solves():
    model, process = Simulation("SCIP").network._model, psutil.Process()
    reduced = Reduced.of(CoveringProgram([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 0.6, 0.4))
    for count in range(10_500):  # Only the part of a solve that touches SCIP, which is a fraction of its time.
        assert scip._run(model, scip._load_reduced(model, reduced, 1, 1)[0], 500)[1]
        if count == 500:
            warm = process.memory_info().rss
    assert process.memory_info().rss - warm < 2e6
