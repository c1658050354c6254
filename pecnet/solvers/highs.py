"""HiGHS."""

import numpy as np

from pecnet.coverage.arrays import Bools
from pecnet.coverage.printed import Printed, active_in
from pecnet.coverage.program import CoveringProgram
from pecnet.kernel import param
from pecnet.solvers.mip import MAX_NODES, MipSolver
from pecnet.solvers.solver import optional_library


class HiGHS(MipSolver):
    """HiGHS on the program as the paper prints it. Exact. Needs the extra `solvers`."""

    max_nodes: int = param(500, MAX_NODES, min=1)

    def setup(self) -> None:
        self._highspy = optional_library("highspy", self)

    def optimise(self, program: CoveringProgram) -> tuple[Bools | None, bool]:
        highspy = self._highspy
        with self.building():
            printed, highs = Printed.of(program), highspy.Highs()
            highs.setOptionValue("output_flag", False)
            highs.setOptionValue("mip_rel_gap", 0.0)  # by default it stops 0.01 % short of a proof
            highs.setOptionValue("mip_max_nodes", min(self.max_nodes, 2**31 - 1))
            count, x = len(printed.cost), np.arange(printed.binaries)
            highs.addVars(count, np.zeros(count), np.where(np.arange(count) < len(x), 1.0, np.inf))
            highs.changeColsCost(count, np.arange(count), printed.cost)
            highs.changeColsIntegrality(len(x), x, np.ones(len(x), dtype=np.uint8))
            matrix = len(printed.values), printed.starts[:-1], printed.columns, printed.values
            highs.addRows(len(printed.lower), printed.lower, printed.upper, *matrix)
        highs.run()
        solution = highs.getSolution()
        if not solution.value_valid:
            return None, False
        return active_in(program, solution.col_value), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
