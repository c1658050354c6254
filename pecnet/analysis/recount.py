"""Metrics that take the field's geometry: coverage on another grid, and the upper bound on the lifetime."""

import hashlib
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pecnet.analysis import metrics
from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.field import FIELD_KEYS, Field
from pecnet.coverage.grid import CoverageGrid
from pecnet.errors import InputError, PecnetWarning
from pecnet.trace import Trace

UNBILLED_SECONDS = 5.0  # Allowed, each period, for the COMMUNICATION status, which draws no steady power.
BOUND_LEVELS = (95, 50)
_NODE_COLUMNS = ("x", "y", "sensing_range", "initial_energy", "energy_threshold")
_AWAKE = ("active", "listening", "computation")
_BLOCK_VALUES = 10_000_000


def coverage_on_grid(trace: Trace, step: float) -> Floats:
    """The coverage of each period, in percent, counted anew on a grid of ``step`` metres."""
    grid = _grid(trace, _checked(step))
    return np.array([grid.ratio(active) for active in _active_sets(trace)])


def lifetime_bound(trace: Trace, level: float = 95) -> float:
    """A proven limit on the periods for which any protocol keeps ``level`` percent of the trace's field covered.

    Infinite, with a warning, where the proof does not apply to the run.
    """
    if not 0 < level <= 100:
        raise InputError(f"a coverage level is more than 0 and at most 100 percent, not {level}")
    return _bounds(trace, [level], {})[level]


def _checked(step: float) -> float:
    if isinstance(step, str) or not 0 < step < math.inf:
        raise InputError(f"a grid step is a positive number of metres, not {step!r}")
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
            for level, bound in _bounds(trace, BOUND_LEVELS, self._known).items():
                known = math.isfinite(bound)
                summary[f"bound_{level}"] = int(bound) if known else None
                summary[f"share_{level}"] = 100 * summary[f"lifetime_{level}"] / bound if known and bound else None
                if f"lifetime_{level}" in summary["cut_short"]:
                    summary["cut_short"].append(f"share_{level}")
        return summary


def _results(trace: Trace) -> dict[str, Any]:
    results = trace.results
    if not results.keys() >= {*FIELD_KEYS, "grid_step", "period"}:
        raise InputError(f"{trace}: not the trace of a sensor network")
    return results


def _grid(trace: Trace, step: float | None = None) -> CoverageGrid:
    results = _results(trace)
    x, y, radii = trace.table("nodes", ["x", "y", "sensing_range"]).values()
    field = Field(*(results[key] for key in FIELD_KEYS))
    return CoverageGrid(field, step or results["grid_step"], np.column_stack([x, y]), radii, str(trace))


def _bounds(trace: Trace, levels: Sequence[float], known: dict[bytes, dict[float, float]]) -> dict[float, float]:
    """``known`` keeps the bounds, at these levels, of the deployments met so far."""
    from pecnet.coverage import bound  # It loads scipy.optimize, which a plain summary does not need.

    results = _results(trace)
    x, y, radii, energy, threshold = trace.table("nodes", _NODE_COLUMNS).values()
    # A node counts as active even if it listened or computed for most of the period, which may be cheaper.
    power = np.min([trace[f"nodes/{status}_power"] for status in _AWAKE], axis=0)
    budgets = bound.affordable_periods(energy, threshold, power * max(0.0, results["period"] - UNBILLED_SECONDS))
    if np.any(sum(_active_sets(trace), np.zeros(len(budgets))) > budgets):
        cause = "a node was active for more periods than its battery pays for"
        warnings.warn(f"{trace}: no lifetime bound: {cause}", PecnetWarning, stacklevel=3)
        return dict.fromkeys(levels, math.inf)
    deployment = np.concatenate([[results[key] for key in (*FIELD_KEYS, "grid_step")], x, y, radii, budgets])
    key = hashlib.sha256(deployment.tobytes()).digest()
    if key not in known:
        covers = _grid(trace).matrix
        known[key] = {level: bound.tight_bound(covers, budgets, level) for level in levels}
    return known[key]


def _active_sets(trace: Trace) -> Iterator[Bools]:
    shape = trace.columns("periods")["active"]
    step = max(1, _BLOCK_VALUES // (shape[-1] or 1))
    for start in range(0, shape[0] or 0, step):
        yield from trace.read("periods/active", slice(start, start + step))
