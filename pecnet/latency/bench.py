"""Solver latency: the programs that leaders met, replayed on several back ends."""

from __future__ import annotations

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.console import Console
from rich.progress import track

from pecnet.analysis.results import Results, Source, load
from pecnet.coverage.program import CoveringProgram
from pecnet.errors import InputError, PecnetWarning, RunError
from pecnet.kernel import Simulation
from pecnet.kernel.registry import find_type
from pecnet.latency.printout import latency_text
from pecnet.latency.programs import Met, Programs
from pecnet.solvers import Solution, Solver, TooLarge
from pecnet.solvers.files import write_program

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

BUILT_IN = ("SCIP", "SCIPPrinted", "GLPK", "HiGHS", "Exhaustive", "Greedy")
TIMES = ("build_time", "solve_time", "wall_time")
_MEANS = ("sensors", "rows", "nonzeros", "sensor_time", "leader_energy", "subregion_energy")

BackEnds = Sequence[str] | Mapping[str, Solver]


class Latency:
    """What ``bench_solver`` measured. Times are in seconds and energies in joules."""

    def __init__(self, replays: Sequence[Mapping[str, Any]]) -> None:
        self._replays = replays

    def __str__(self) -> str:
        """The tables that ``pecnet bench-solver`` prints."""
        return latency_text(self.summary())

    def replays(self) -> pd.DataFrame:
        """A row for each program and back end. The status ``refused`` marks a program too large for it."""
        import pandas as pd

        return pd.DataFrame(self._replays)

    def summary(self) -> list[dict[str, Any]]:
        """An item for each network size and back end, in plain values that strict JSON can hold."""
        groups = defaultdict(list)
        for replay in self._replays:
            groups[replay["nodes"], replay["solver"]].append(replay)
        return [{"nodes": nodes, "solver": solver, **_summed(group)} for (nodes, solver), group in groups.items()]

    def figure(self) -> Figure:
        """Latency, energy and gap against network size."""
        from pecnet.latency.figure import draw

        return draw(self.summary())


def bench_solver(
    source: Results | Source | Sequence[Source],
    solvers: BackEnds | None = None,
    *,
    sample: int | None = 50,
    write: str | os.PathLike[str] | None = None,
    formats: Sequence[str] = ("lp",),
    progress: bool = False,
    probing: bool | None = None,
) -> Latency:
    """Replay the programs of some runs: traces, folders of traces, or what ``pecnet.run`` returned.

    ``solvers`` are typenames, or solvers by the names to show; by default, all built-in ones that are installed.
    ``sample`` is the most programs replayed for each network size; None replays all. ``write`` is a folder for
    those programs, in the ``formats`` ``lp`` and ``mps``. ``progress`` shows a bar. ``probing`` gives our presolving to
    all the named back ends, or to none; by default only ``SCIP`` has it.
    """
    if sample is not None and sample < 1:
        raise InputError(f"the sample must be at least 1 program, not {sample}")
    chosen = back_ends(solvers, probing)
    programs = Programs(load(source), sample)
    referee = Simulation("SCIP").network
    for name, solver in chosen.items():  # the first call pays for loading code, which no later leader does
        _attempt(name, solver, CoveringProgram([[True, True], [False, True]], 0.6, 0.4))
    replays = []
    # Without auto_refresh, no thread redraws the bar in the middle of a timed solve.
    bar = track(programs, "programs", len(programs), auto_refresh=False, console=Console(stderr=True), transient=True)
    for met in bar if progress else programs:
        program = met.program
        if write is not None:
            for suffix in formats:
                write_program(program, Path(write, f"{met.name}.{suffix}"))
        # Back ends take turns on each program, so that a busy spell on the host slows them alike.
        solutions = {name: _attempt(name, solver, program) for name, solver in chosen.items()}
        answers = [_attempt("SCIP", referee, program), *solutions.values()]
        optimum = min((found.objective for found in answers if found), default=math.nan)
        replays += [_replay(met, program, name, solution, optimum) for name, solution in solutions.items()]
    return Latency(replays)


def back_ends(solvers: BackEnds | None, probing: bool | None = None) -> Mapping[str, Solver]:
    """Solvers by name, set up and ready."""
    if isinstance(solvers, Mapping):
        if probing is not None:
            raise InputError("these solvers are set up already; give each its own parameter `probing`")
        return solvers
    ready = {}
    for name in [solvers] if isinstance(solvers, str) else solvers or BUILT_IN:
        kind = find_type(name)
        if not issubclass(kind, Solver):
            raise InputError(f"{name} is not a solver; the built-in ones are {', '.join(BUILT_IN)}")
        try:
            ready[name] = Simulation(kind, values={} if probing is None else {"probing": probing}).network
        except InputError as error:
            if solvers:
                raise
            warnings.warn(f"left out {error}", PecnetWarning, stacklevel=3)
    return ready


def _attempt(name: str, solver: Solver, program: CoveringProgram) -> Solution | None:
    try:
        return solver.solve(program)
    except TooLarge:
        return None
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise RunError(f"the solver {name} failed on a program of {program.sensors} sensors: {cause}") from error


def _replay(met: Met, program: CoveringProgram, name: str, found: Solution | None, optimum: float) -> dict[str, Any]:
    replay = {
        "nodes": met.nodes,
        "solver": name,
        "program": met.name,
        "file": met.trace.path and str(met.trace.path),
        "sensors": program.sensors,
        "rows": program.rows,
        "nonzeros": program.nonzeros,
        "optimum": optimum,
        "status": found.status if found else "refused",
    }
    if found is None:
        return replay
    wall_time = found.build_time + found.solve_time
    seconds = wall_time * met.scale
    return replay | {
        "objective": found.objective,
        "build_time": found.build_time,
        "solve_time": found.solve_time,
        "wall_time": wall_time,
        "sensor_time": seconds,
        "leader_energy": seconds * met.computation,
        "subregion_energy": seconds * (met.computation + max(0, program.sensors - 1) * met.listening),
    }


def _summed(replays: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    solved = [replay for replay in replays if replay["status"] != "refused"]

    def over(key: str, statistic: Callable[[list[float]], Any]) -> float | None:
        value = float(statistic([replay[key] for replay in solved])) if solved else math.nan
        return None if math.isnan(value) else value

    summary: dict[str, Any] = {
        "programs": len(replays),
        "refused": len(replays) - len(solved),
        "limited": sum(replay["status"] == "limit" for replay in solved),
    }
    for key in TIMES:
        summary[f"{key}_median"] = over(key, np.median)
        summary[f"{key}_p95"] = over(key, lambda times: np.percentile(times, 95))
        summary[f"{key}_worst"] = over(key, max)
    # One program's optimum may be 0, so the gap is taken over the sums.
    missed = [
        replay["objective"] - replay["optimum"]
        for replay in solved
        if not math.isclose(replay["objective"], replay["optimum"], rel_tol=1e-12, abs_tol=1e-12)
    ]
    optima = sum(abs(replay["optimum"]) for replay in solved)
    summary["gap"] = 100 * sum(missed) / optima if optima else 0.0 if solved and not missed else None
    summary["suboptimal"] = len(missed)
    return summary | {key: over(key, np.mean) for key in _MEANS}
