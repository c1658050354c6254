"""The interface of the solver slot, and the work that is the same for every back end."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, Literal

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools
from pecnet.coverage.probing import probe
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced, merged, with_tie_break
from pecnet.coverage.schedules import period_by_period
from pecnet.errors import InputError, RunError
from pecnet.kernel import Module, param
from pecnet.solvers.weights import narrowed, spread

Status = Literal["optimal", "limit", "heuristic"]

# The libraries' tolerances are near 1e-9 of the objective, and hide a weight that far below the largest.
_NARROW_PAST, _REFUSE_PAST = 1e7, 1e8
PROBING = "First rule out the sensors that an optimum can do without, and merge equal rows"


class TooLarge(RunError):
    """A program that this back end cannot take."""


@attrs.frozen(eq=False)
class Solution:
    """``active`` is periods by sensors, best period first. Times are seconds on the host."""

    active: Bools
    objective: float
    status: Status
    build_time: float
    solve_time: float


class Solver(Module, ABC):
    """The interface of a node's ``solver`` slot. A back end overrides ``cover``, and may override ``plan``."""

    probing: bool = param(False, PROBING)

    _build_time = 0.0

    def solve(self, program: CoveringProgram) -> Solution:
        started, self._build_time = perf_counter(), 0.0
        active = np.zeros((program.periods, program.sensors), dtype=bool)
        status: Status = "optimal"
        able = program.budget > 0
        if able.any():
            with self.building():
                ranked = with_tie_break(_within_reach(program if able.all() else program.restricted(able)))
            cover, status = self._cover(ranked.one_period())
            if program.periods == 1 or (ranked.budget[cover] == program.periods).all():
                active[:, able] = cover
            else:
                active[:, able], status = self.plan(ranked)
                active = np.array(sorted(active, key=lambda cover: (not cover.any(), ranked.objective(cover[able]))))
        objective = program.objective(active)
        return Solution(active, objective, status, self._build_time, perf_counter() - started - self._build_time)

    @abstractmethod
    def cover(self, program: CoveringProgram) -> tuple[Bools, Status]:
        """A flag for each sensor of a one-period program, at least one of them set.

        The program has a sensor, and its costs already make the fewest active win a tie.
        """

    def plan(self, program: CoveringProgram) -> tuple[Bools, Status]:
        """Periods by sensors, when the budgets forbid repeating the best cover. By default, a period at a time."""
        return period_by_period(program, lambda single: self._cover(single)[0]), "heuristic"

    def _cover(self, program: CoveringProgram) -> tuple[Bools, Status]:
        """``cover``, on what probing leaves if that is asked for."""
        if not self.probing:
            return self.cover(program)
        with self.building():
            reduced = Reduced.of(program)
        possible = probe(reduced).possible
        with self.building():
            rest = merged(program.restricted(possible))
        cover = np.zeros(program.sensors, dtype=bool)
        cover[possible], status = self.cover(rest)
        return cover, status

    @contextmanager
    def building(self) -> Iterator[None]:
        """Time spent inside counts as building the model, and all other time as solving it."""
        started = perf_counter()
        yield
        self._build_time += perf_counter() - started


def _within_reach(program: CoveringProgram) -> CoveringProgram:
    if spread(program) > _NARROW_PAST and (apart := spread(program := narrowed(program))) > _REFUSE_PAST:
        raise TooLarge(
            f"this program's weights lie a factor of {apart:.3g} apart, and past {_REFUSE_PAST:g} a solver cannot tell "
            "the best cover from a worse one. Bring them closer, or make the large ones multiples of one large number"
        )
    return program


def optional_library(name: str, solver: Solver) -> Any:
    """Import a package of the extra ``solvers``, or say how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(
            f"{solver.path}: this solver needs the package {name}. Install it with `pip install {name}`, "
            'or with `pip install ".[solvers]"` in a clone of pecnet'
        ) from error
