"""SCIP, on the reduced program (the default) and on the printed one."""

from itertools import compress, pairwise
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons, Model
from pyscipopt.scip import Term

from pecnet.coverage.arrays import Bools
from pecnet.coverage.heuristics import greedy_cover
from pecnet.coverage.printed import Printed, active_in
from pecnet.coverage.probing import Probe, probe
from pecnet.coverage.program import CoveringProgram
from pecnet.coverage.reduced import Reduced
from pecnet.coverage.schedules import Candidates, candidates, schedule_of
from pecnet.kernel import param
from pecnet.solvers.mip import MAX_NODES, MAX_SENSORS, MipSolver
from pecnet.solvers.solver import PROBING, Status

# Over several periods, a choice among whole covers has by far the tightest bound. Where covers are too many
# to list, the reduced program is copied for each period, and if that is too large, local search decides.
_MOST_CANDIDATES = 50_000
_MOST_NONZEROS = 100_000


class SCIP(MipSolver):
    """SCIP on the reduced program, after presolving in numpy. Exact."""

    probing: bool = param(True, PROBING)
    max_sensors: int = param(80, MAX_SENSORS, min=1)
    max_nodes: int = param(500, MAX_NODES, min=1)

    def setup(self) -> None:
        self._model = self.shared(_lean_model)

    def _cover(self, program: CoveringProgram) -> tuple[Bools, Status]:
        return self.cover(program)  # which probes for itself, to use the cover found as a cut-off

    def cover(self, program: CoveringProgram) -> tuple[Bools, Status]:
        with self.building():
            reduced = Reduced.of(program)
        found = probe(reduced) if self.probing or program.sensors > self.max_sensors else _unprobed(reduced)
        searched = found.shortlist(self.max_sensors)
        with self.building():
            x = _load_reduced(self._model, reduced.restricted(searched), 1, 1)[0]
            self._model.setObjlimit(found.value + 1 + 1e-5 * abs(found.value))  # slack for SCIP's tolerances
        values, proven = _run(self._model, x, self.max_nodes)
        if values is None:
            return found.cover, "limit"
        cover = np.zeros(program.sensors, dtype=bool)
        cover[searched] = np.array(values) > 0.5
        if proven and len(searched) == found.possible.sum():
            return cover, "optimal"
        return min(cover, found.cover, key=program.objective), "limit"

    def optimise(self, program: CoveringProgram) -> tuple[Bools | None, bool]:
        choice = candidates(program, _MOST_CANDIDATES)
        if choice is not None:
            with self.building():
                repeats = _load_candidates(self._model, program, choice)
            values, proven = _run(self._model, repeats, self.max_nodes)
            if values is None:
                return None, False
            return schedule_of(program, choice.covers.repeat(np.rint(values).astype(int), axis=0)), proven
        reduced = Reduced.of(program)
        if program.periods * reduced.members.sum() > _MOST_NONZEROS:
            return None, False
        with self.building():
            x = _load_reduced(self._model, reduced, program.periods, program.staffed_periods)
            for copies, budget in zip(zip(*x, strict=True), program.budget.tolist(), strict=True):
                self._model.addCons(_sum(copies) <= budget)
        values, proven = _run(self._model, [variable for period in x for variable in period], self.max_nodes)
        return None if values is None else active_in(program, values), proven


class SCIPPrinted(MipSolver):
    """SCIP with its default settings, on the program as the paper prints it. Exact and slow."""

    max_nodes: int = param(500, MAX_NODES, min=1)

    def setup(self) -> None:
        self._model = self.shared(default_model)

    def optimise(self, program: CoveringProgram) -> tuple[Bools | None, bool]:
        with self.building():
            x = load_printed(self._model, program)
        values, proven = _run(self._model, x, self.max_nodes)
        return None if values is None else active_in(program, values), proven


def _unprobed(reduced: Reduced) -> Probe:
    """Every sensor stays possible, with the greedy cover to fall back on."""
    cover = greedy_cover(reduced)
    value = float(reduced.assess(cover[None])[0][0])
    return Probe(cover, value, np.ones(len(cover), dtype=bool), np.zeros(len(cover)))


def default_model() -> Any:
    model = Model()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)  # or SCIP swallows Ctrl-C, and the run goes on
    return model


def _lean_model() -> Any:
    """On programs this small, SCIP's aids cost more than the search that they shorten."""
    model = default_model()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams(
        {
            "branching/pscost/priority": 100_000,  # no strong branching
            "conflict/enable": False,
            "display/verblevel": 0,
            "misc/calcintegral": False,
            "misc/scaleobj": False,
            "misc/useconstable": False,
            "misc/usesmalltables": True,
            "misc/usesymmetry": 0,
            "misc/usevartable": False,
            "timing/enabled": False,
        }
    )
    return model


def load_printed(model: Any, program: CoveringProgram) -> list[Any]:
    """Replace the model's problem with the printed program, and give its X."""
    _clear(model)
    printed, periods = Printed.of(program), range(program.periods)
    names = [f"X_{t}_{k}" for t in periods for k in range(program.sensors)]
    names += [f"{slack}_{t}_{i}" for t in periods for slack in "MV" for i in range(program.rows)]
    variables = [
        model.addVar(name, "B" if name[0] == "X" else "C", obj=cost)
        for name, cost in zip(names, printed.cost.tolist(), strict=True)
    ]
    terms = [Term(variable) for variable in variables]
    entries = list(zip([terms[column] for column in printed.columns.tolist()], printed.values.tolist(), strict=True))
    sides = zip(pairwise(printed.starts.tolist()), printed.lower.tolist(), printed.upper.tolist(), strict=True)
    for (first, past), lower, upper in sides:
        total = Expr(dict(entries[first:past]))
        model.addCons(ExprCons(total, lhs=lower) if upper == np.inf else ExprCons(total, rhs=upper))
    return variables[: printed.binaries]


def _load_reduced(model: Any, reduced: Reduced, periods: int, staffed: int) -> list[list[Any]]:
    """Gives the X of each period."""
    _clear(model)
    x = [[model.addVar(vtype="B", obj=cost) for cost in reduced.cost.tolist()] for _ in range(periods)]
    for period, sensors in enumerate(x):
        if period < staffed:
            model.addConsLogicor(sensors)
        for members, weight in zip(reduced.members.tolist(), reduced.weight.tolist(), strict=True):
            if reduced.level == 1:  # a clause is several times quicker to build than a linear constraint
                model.addConsLogicor([*compress(sensors, members), model.addVar(vtype="B", obj=weight)])
            else:
                shortfall = model.addVar(vtype="I", ub=reduced.level, obj=weight)
                model.addCons(ExprCons(_sum([*compress(sensors, members), shortfall]), lhs=reduced.level))
    for variable in (variable for sensors in x for variable in sensors):
        model.chgVarBranchPriority(variable, 1)  # the shortfalls follow from the X
    return x


def _load_candidates(model: Any, program: CoveringProgram, choice: Candidates) -> list[Any]:
    """Gives a variable for each cover: the number of periods that use it."""
    _clear(model)
    repeats = [model.addVar(vtype="I", obj=value) for value in (choice.values - choice.values[0]).tolist()]
    model.addCons(_sum(repeats) == program.staffed_periods)
    for sensor in np.flatnonzero(program.budget < program.periods):
        model.addCons(_sum(compress(repeats, choice.covers[:, sensor].tolist())) <= int(program.budget[sensor]))
    return repeats


def _sum(variables: Any) -> Any:
    return Expr({Term(variable): 1.0 for variable in variables})


def _clear(model: Any) -> None:
    model.freeProb()
    model.createProbBasic("pecnet")


def _run(model: Any, variables: list[Any], max_nodes: int) -> tuple[list[float] | None, bool]:
    """The variables' values in the best solution, if there is one, and whether it is proven optimal."""
    model.setLongintParam("limits/totalnodes", min(max_nodes, 2**62))
    model.optimize()
    if not model.getNLimSolsFound():  # SCIP would report zeros, or a solution past the objective limit
        return None, False
    best = model.getBestSol()
    return [best[variable] for variable in variables], model.getStatus() == "optimal"
