"""Protocols that solve programs, and pay for the time it takes."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import attrs

from pecnet.coverage.program import CoveringProgram
from pecnet.kernel import column, signal, uses
from pecnet.solvers import Solution, Solver

from ..mcu import Mcu
from .base import CoverageProtocol

T = TypeVar("T")


@attrs.frozen(kw_only=True)
class SolveRow:
    period: int
    leader: int
    subregion: int
    solver: str
    sensors: int
    nonzeros: int
    rows: int = 0
    objective: float = math.nan
    status: str = "heuristic"
    late: bool = False
    program: bytes = b""
    build_time: float = column("s")
    solve_time: float = column("s")
    wall_time: float = column("s")
    sensor_time: float = column("s")


class SolvingProtocol(CoverageProtocol):
    """Prices decisions on the node's MCU, and adds them to the trace's table of solves."""

    solves = signal("Each solve", row=SolveRow, table="solves")
    mcu = uses(Mcu)
    solver = uses(Solver)

    _solved: list[SolveRow] | None = None

    def _priced(self, decision: Callable[[], T], sensors: int, time_left: float) -> tuple[T, float]:
        """What ``decision`` returns, and the seconds that it takes on the sensor."""
        rows: list[SolveRow] = []
        self._solved = rows
        started = time.perf_counter()
        result = decision()
        self._solved = None
        if not rows:  # a decision by some rule is priced as a program with a non-zero for each pair of sensors
            rows.append(self._row(type(self).__name__, sensors, sensors**2, 0.0, time.perf_counter() - started))
        seconds = sum(row.sensor_time for row in rows)
        for row in rows:
            self.solves.emit(attrs.evolve(row, late=True) if seconds >= time_left else row)
        return result, seconds

    def _solve(self, program: CoveringProgram) -> Solution:
        if self._solved is None:
            raise RuntimeError("a program can be solved only within a decision, where it is paid for")
        solution = self.solver.solve(program)
        times = solution.build_time, solution.solve_time
        row = self._row(type(self.solver).__name__, program.sensors, program.nonzeros, *times)
        stored = program.to_bytes() if self.solves.listeners else b""
        self._solved.append(
            attrs.evolve(row, rows=program.rows, objective=solution.objective, status=solution.status, program=stored)
        )
        return solution

    def _row(self, solver: str, sensors: int, nonzeros: int, build_time: float, solve_time: float) -> SolveRow:
        return SolveRow(
            period=self.period_number,
            leader=self.address,
            subregion=self.place.subregion,
            solver=solver,
            sensors=sensors,
            nonzeros=nonzeros,
            build_time=build_time,
            solve_time=solve_time,
            wall_time=build_time + solve_time,
            sensor_time=self.mcu.sensor_time(nonzeros, build_time + solve_time),
        )
