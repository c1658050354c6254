"""A greedy heuristic."""

from pecnet.coverage.arrays import Bools
from pecnet.coverage.heuristics import greedy_cover
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced
from pecnet.solvers.solver import Solver, Status


class Greedy(Solver):
    """Activates the sensor that lowers the objective most, until none does. Quick, and often not optimal."""

    def cover(self, program: CoveringProgram) -> tuple[Bools, Status]:
        with self.building():
            reduced = Reduced.of(program)
        return greedy_cover(reduced), "heuristic"
