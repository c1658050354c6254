"""Protocols that solve programs, and pay for the time it takes."""

import contextlib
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


class _TooLate(BaseException):
    """Ends a decision that cannot be in time. No ``Exception``, so that a user's ``except`` does not hide it."""


class SolvingProtocol(CoverageProtocol):
    """Prices decisions on the node's MCU, and adds them to the trace's table of solves."""

    solves = signal("Each solve", row=SolveRow, table="solves")
    mcu = uses(Mcu)
    solver = uses(Solver)

    #: The host time of its decisions for each non-zero, over PeCO's. A modelled MCU bills that many times as much.
    effort = 1.0

    _solved: list[SolveRow] | None = None
    _time_left = math.inf
    _storing = 0.0  # host time spent on the trace, which is no part of a decision

    def setup(self) -> None:
        super().setup()
        #: The subregion in which the node takes part in this period.
        self._group = self.place.subregion

    def _priced(self, decision: Callable[[], T], sensors: int, time_left: float) -> tuple[T | None, float]:
        """What ``decision`` returns, or None if it was known to be late; and the seconds it takes on the sensor."""
        rows: list[SolveRow] = []
        self._solved, self._time_left, self._storing, result = rows, time_left, 0.0, None
        started = time.perf_counter()
        with contextlib.suppress(_TooLate):
            result = decision()
        self._solved, whole = None, time.perf_counter() - started - self._storing
        if not rows:  # a decision by some rule is priced as a program with a non-zero for each pair of sensors
            rows.append(self._row(type(self).__name__, sensors, sensors**2, 0.0, whole))
        elif rows[-1].status != "skipped":
            rows[-1] = self._with_building(rows[-1], max(0.0, whole - sum(row.wall_time for row in rows)))
        seconds = sum(row.sensor_time for row in rows)
        for row in rows:
            self.solves.emit(attrs.evolve(row, late=True) if seconds >= time_left else row)
        return result, seconds

    def _with_building(self, row: SolveRow, seconds: float) -> SolveRow:
        """The row, with the host time that the decision took outside the solver: its geometry, above all."""
        wall_time = row.wall_time + seconds
        sensor_time = self.mcu.sensor_time(self._billed(row.nonzeros), wall_time)
        return attrs.evolve(row, build_time=row.build_time + seconds, wall_time=wall_time, sensor_time=sensor_time)

    def _solve(self, program: CoveringProgram, nonzeros: int | None = None) -> Solution:
        """A protocol that has cut its program down gives the ``nonzeros`` of the whole, and pays for those."""
        if self._solved is None:
            raise RuntimeError("a program can be solved only within a decision, where it is paid for")
        nonzeros = program.nonzeros if nonzeros is None else nonzeros
        started = time.perf_counter()
        stored = program.to_bytes() if self.solves.listeners else b""
        self._storing += time.perf_counter() - started
        if (
            self.mcu.least_time(self._billed(nonzeros)) + sum(row.sensor_time for row in self._solved)
            >= self._time_left
        ):
            row = self._row(type(self.solver).__name__, program.sensors, nonzeros, 0.0, 0.0)
            self._solved.append(attrs.evolve(row, rows=program.rows, status="skipped", program=stored))
            raise _TooLate
        solution = self.solver.solve(program)
        times = solution.build_time, solution.solve_time
        row = self._row(type(self.solver).__name__, program.sensors, nonzeros, *times)
        self._solved.append(
            attrs.evolve(row, rows=program.rows, objective=solution.objective, status=solution.status, program=stored)
        )
        return solution

    def _billed(self, nonzeros: int) -> int:
        return round(self.effort * nonzeros)

    def _row(self, solver: str, sensors: int, nonzeros: int, build_time: float, solve_time: float) -> SolveRow:
        return SolveRow(
            period=self.period_number,
            leader=self.address,
            subregion=self._group,
            solver=solver,
            sensors=sensors,
            nonzeros=nonzeros,
            build_time=build_time,
            solve_time=solve_time,
            wall_time=build_time + solve_time,
            sensor_time=self.mcu.sensor_time(self._billed(nonzeros), build_time + solve_time),
        )
