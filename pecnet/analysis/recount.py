"""Metrics that take the field's geometry: coverage on another grid, and the upper bound on the lifetime."""

import hashlib
import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pecnet.analysis import metrics
from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.field import Field
from pecnet.coverage.grid import CoverageGrid
from pecnet.errors import InputError, PecnetWarning
from pecnet.trace import Trace

UNBILLED_SECONDS = 5.0  # Allowed, each period, for the COMMUNICATION status, which draws no steady power.
BOUND_LEVELS = (95, 50)
_FIELD = ("field_x", "field_y", "field_width", "field_height")
_BLOCK_VALUES = 10_000_000


def coverage_on_grid(trace: Trace, step: float) -> Floats:
    """The coverage of each period, in percent, counted anew on a grid of ``step`` metres."""
    grid = _grid(trace, _checked(step))
    return np.array([grid.ratio(active) for active in _active_sets(trace)])


def lifetime_bound(trace: Trace, level: float = 95) -> float:
    """The most periods for which any protocol could keep ``level`` percent of the trace's deployment covered."""
    if not 0 < level <= 100:
        raise InputError(f"a coverage level is more than 0 and at most 100 percent, not {level}")
    return _bounds(trace, [level])[level]


def _checked(step: float) -> float:
    if not 0 < step < math.inf:
        raise InputError(f"a grid step is a positive number of metres, not {step}")
    return step


class Recount:
    """Adds those metrics to summaries. Runs on one deployment share one calculation of the bound."""

    def __init__(self, bound: bool, step: float | None) -> None:
        self._bound = bound
        self._step = step if step is None else _checked(step)
        self._known: dict[bytes, dict[float, float]] = {}

    def summarise(self, trace: Trace) -> dict[str, Any]:
        summary = metrics.summarise(trace)
        if summary["periods"] is None:
            return summary
        if self._step is not None:
            coverage = coverage_on_grid(trace, self._step)
            lifetimes, cut_short = metrics.lifetimes(coverage, summary["end"], "grid_lifetime")
            summary |= {"grid_early_coverage": metrics.early(coverage), **lifetimes}
            summary["cut_short"] += cut_short
        if self._bound:
            for level, bound in self._bounds_of(trace).items():
                known = math.isfinite(bound)
                summary[f"bound_{level}"] = int(bound) if known else None
                summary[f"share_{level}"] = 100 * summary[f"lifetime_{level}"] / bound if known and bound else None
                if f"lifetime_{level}" in summary["cut_short"]:
                    summary["cut_short"].append(f"share_{level}")
        return summary

    def _bounds_of(self, trace: Trace) -> dict[float, float]:
        budgets = _budgets(trace)
        if np.any(sum(_active_sets(trace), np.zeros(len(budgets))) > budgets):
            cause = "a node was active for more periods than its battery pays for at its active power"
            warnings.warn(f"{trace}: the lifetime bound does not apply: {cause}", PecnetWarning, stacklevel=2)
            return dict.fromkeys(BOUND_LEVELS, math.inf)
        results = trace.results
        disks = trace.table("nodes", ["x", "y", "sensing_range"]).values()
        deployment = np.concatenate([[results[key] for key in (*_FIELD, "grid_step")], *disks, budgets])
        key = hashlib.sha256(deployment.tobytes()).digest()
        if key not in self._known:
            self._known[key] = _bounds(trace, BOUND_LEVELS)
        return self._known[key]


def _results(trace: Trace) -> dict[str, Any]:
    results = trace.results
    if not results.keys() >= {*_FIELD, "grid_step", "period"}:
        raise InputError(f"{trace}: not the trace of a sensor network")
    return results


def _grid(trace: Trace, step: float | None = None) -> CoverageGrid:
    results = _results(trace)
    x, y, radii = trace.table("nodes", ["x", "y", "sensing_range"]).values()
    field = Field(*(results[key] for key in _FIELD))
    return CoverageGrid(field, step or results["grid_step"], np.column_stack([x, y]), radii, str(trace))


def _bounds(trace: Trace, levels: Iterable[float]) -> dict[float, float]:
    from pecnet.coverage.bound import tight_bound  # It loads scipy.optimize, which a plain summary does not need.

    covers, budgets = _grid(trace).matrix, _budgets(trace)
    return {level: tight_bound(covers, budgets, level) for level in levels}


def _budgets(trace: Trace) -> Floats:
    from pecnet.coverage.bound import affordable_periods

    seconds = max(0.0, _results(trace)["period"] - UNBILLED_SECONDS)
    energy, threshold, power = trace.table("nodes", ["initial_energy", "energy_threshold", "active_power"]).values()
    return affordable_periods(energy, threshold, power * seconds)


def _active_sets(trace: Trace) -> Iterator[Bools]:
    shape = trace.columns("periods")["active"]
    step = max(1, _BLOCK_VALUES // (shape[-1] or 1))
    for start in range(0, shape[0] or 0, step):
        yield from trace.read("periods/active", slice(start, start + step))
