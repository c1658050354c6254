"""GLPK, the paper's solver."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.arrays import Bools
from pecnet.coverage.printed import Printed, active_in
from pecnet.coverage.program import CoveringProgram
from pecnet.solvers.mip import MipSolver
from pecnet.solvers.solver import optional_library


class GLPK(MipSolver):
    """GLPK on the program as the paper prints it. Exact. Needs the extra `solvers`."""

    def setup(self) -> None:
        self._glpk = optional_library("swiglpk", self)

    def optimise(self, program: CoveringProgram) -> tuple[Bools | None, bool]:
        glpk = self._glpk
        problem = glpk.glp_create_prob()
        try:
            with self.building():
                printed = Printed.of(program)
                self._load(problem, printed)
            simplex, search = glpk.glp_smcp(), glpk.glp_iocp()
            glpk.glp_init_smcp(simplex)
            glpk.glp_init_iocp(search)
            simplex.msg_lev = search.msg_lev = glpk.GLP_MSG_OFF
            simplex.meth = glpk.GLP_DUALP  # with no negative cost, the first basis is dual feasible
            search.tol_obj = 1e-13  # the default, 1e-7 of the objective, would hide the tie-break beside large weights
            glpk.glp_simplex(problem, simplex)
            glpk.glp_intopt(problem, search)
            status = glpk.glp_mip_status(problem)
            if status not in (glpk.GLP_OPT, glpk.GLP_FEAS):
                return None, False
            values = [glpk.glp_mip_col_val(problem, column + 1) for column in range(printed.binaries)]
            return active_in(program, values), status == glpk.GLP_OPT
        finally:
            glpk.glp_delete_prob(problem)

    def _load(self, problem: Any, printed: Printed) -> None:
        """GLPK counts rows, columns and array items from 1."""
        glpk = self._glpk
        glpk.glp_add_cols(problem, len(printed.cost))
        for column, cost in enumerate(printed.cost.tolist(), 1):
            glpk.glp_set_obj_coef(problem, column, cost)
            if column <= printed.binaries:
                glpk.glp_set_col_kind(problem, column, glpk.GLP_BV)
            else:
                glpk.glp_set_col_bnds(problem, column, glpk.GLP_LO, 0.0, 0.0)
        glpk.glp_add_rows(problem, len(printed.lower))
        for row, (lower, upper) in enumerate(zip(printed.lower.tolist(), printed.upper.tolist(), strict=True), 1):
            glpk.glp_set_row_bnds(problem, row, glpk.GLP_LO if upper == np.inf else glpk.GLP_UP, lower, upper)
        rows = np.repeat(np.arange(1, len(printed.starts)), np.diff(printed.starts))
        arrays = (
            _copied(glpk.intArray, rows.astype(np.intc)),
            _copied(glpk.intArray, (printed.columns + 1).astype(np.intc)),
            _copied(glpk.doubleArray, printed.values),
        )
        glpk.glp_load_matrix(problem, len(rows), *arrays)


def _copied(array_type: Any, values: NDArray[Any]) -> Any:
    """A SWIG array filled from item 1, in one copy: setting items from Python would dwarf a small solve."""
    array, data = array_type(len(values) + 1), values.tobytes()
    ctypes.memmove(int(array.this) + values.itemsize, data, len(data))
    return array
