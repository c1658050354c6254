"""What the mixed-integer back ends share: repeatable limits, and a cover to return when one is reached."""

from abc import abstractmethod

import numpy as np

from pecnet.coverage.arrays import Bools
from pecnet.coverage.probing import probe
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced, merged
from pecnet.coverage.schedules import local_schedule, period_by_period
from pecnet.kernel import param
from pecnet.solvers.solver import Solver, Status

MAX_SENSORS = "Sensors in one exact search; past the limit, only the most promising are searched"
MAX_NODES = "Search nodes in one solve; at the limit the best cover found is kept"


class MipSolver(Solver):
    """A back end that hands programs to a branch-and-bound library, in ``optimise``."""

    max_sensors: int = param(40, MAX_SENSORS, min=1)

    @abstractmethod
    def optimise(self, program: CoveringProgram) -> tuple[Bools | None, bool]:
        """The best schedule found, if any, and whether it is proven optimal."""

    def cover(self, program: CoveringProgram) -> tuple[Bools, Status]:
        if program.sensors <= self.max_sensors:
            schedule, status = self._search(program)
            return schedule[0], status
        found = probe(Reduced.of(program))
        searched = found.shortlist(self.max_sensors)
        cover = np.zeros(program.sensors, dtype=bool)
        (cover[searched],), status = self._search(merged(program.restricted(searched)))
        if status == "optimal" and len(searched) == found.possible.sum():
            return cover, status
        return min(cover, found.cover, key=program.objective), "limit"

    def plan(self, program: CoveringProgram) -> tuple[Bools, Status]:
        if program.sensors <= self.max_sensors:
            return self._search(program)
        return period_by_period(program, lambda single: self._cover(single)[0]), "limit"

    def _search(self, program: CoveringProgram) -> tuple[Bools, Status]:
        found, proven = self.optimise(program)
        if found is None:
            return local_schedule(program), "limit"
        return (found, "optimal") if proven else (min(found, local_schedule(program), key=program.objective), "limit")
