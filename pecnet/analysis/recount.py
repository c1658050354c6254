"""Metrics that take the field's geometry: coverage on another grid, and the upper bound on the lifetime."""

import hashlib
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from pecnet.analysis import metrics
from pecnet.analysis.node_values import node_values
from pecnet.analysis.scene import Scene
from pecnet.analysis.states import state_blocks
from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.kinds import Kinds
from pecnet.errors import InputError, PecnetWarning
from pecnet.trace import Trace

UNBILLED_SECONDS = 5.0  # Allowed, each period, for the COMMUNICATION status, which draws no steady power.
BOUND_LEVELS = (99, 95, 90, 50)
_NOT_MEASURED = "its protocol is not about coverage"
_AWAKE = ("active", "listening", "computation")


def coverage_on_grid(trace: Trace, step: float) -> Floats:
    """The coverage of each period, in percent, counted anew on a grid of ``step`` metres."""
    scene = Scene(trace)
    demand = attrs.evolve(scene.demand, step=_checked(step))
    if cause := _why_no_grid(scene):
        raise InputError(f"{trace}: no coverage on another grid: {cause}")
    if scene.moves:
        return np.array([scene.cover(row, demand).ratio(active) for row, active in enumerate(_active_sets(trace))])
    cover = scene.cover(demand=demand)
    return np.array([cover.ratio(active) for active in _active_sets(trace)])


def _why_no_grid(scene: Scene) -> str | None:
    if not scene.measured:
        return _NOT_MEASURED
    if scene.demand.targets is not None:
        return "the run was measured at targets, not on a grid"
    return scene.no_outlines and f"{scene.no_outlines}; run it again with *.monitor.grid_step"


def lifetime_bound(trace: Trace, level: float = 95) -> float:
    """A proven limit on the periods for which any protocol keeps ``level`` percent of the trace's demand covered.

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
        if self._step is not None and (cause := _why_no_grid(Scene(trace))):
            warnings.warn(f"{trace}: no coverage on another grid: {cause}", PecnetWarning, stacklevel=3)
        elif self._step is not None:
            coverage = coverage_on_grid(trace, self._step)
            lifetimes, cut_short = metrics.lifetimes(coverage, summary["end"], "grid_lifetime")
            summary |= {"grid_early_coverage": metrics.early(coverage), **lifetimes}
            summary["cut_short"] += cut_short
        if self._bound:
            for level, bound in _bounds(trace, BOUND_LEVELS, self._known).items():
                known = math.isfinite(bound)
                summary[f"bound_{level}"] = int(bound) if known else None
                lifetime = summary.get(f"lifetime_{level}")
                summary[f"share_{level}"] = 100 * lifetime / bound if known and bound and lifetime is not None else None
                if f"lifetime_{level}" in summary["cut_short"]:
                    summary["cut_short"].append(f"share_{level}")
        return summary


def _bounds(trace: Trace, levels: Sequence[float], known: dict[bytes, dict[float, float]]) -> dict[float, float]:
    """``known`` keeps the bounds, at these levels, of the deployments met so far."""
    from pecnet.coverage import bound  # It loads scipy.optimize, which a plain summary does not need.

    scene = Scene(trace)
    energy, threshold = trace.table("nodes", ["initial_energy", "energy_threshold"]).values()
    # A node counts as active even if it listened or computed for most of the period, which may be cheaper.
    power = np.min([trace[f"nodes/{status}_power"] for status in _AWAKE], axis=0)
    power = np.fmin(power, trace["nodes/sleep_power"] + node_values(trace, "power.sensor_power"))
    budgets = bound.affordable_periods(energy, threshold, power * max(0.0, trace.results["period"] - UNBILLED_SECONDS))
    if cause := _why_no_bound(trace, scene, budgets):
        warnings.warn(f"{trace}: no lifetime bound: {cause}", PecnetWarning, stacklevel=3)
        return dict.fromkeys(levels, math.inf)
    kinds = Kinds.of(scene.cover())
    parts = kinds.shares.indptr, kinds.shares.indices, kinds.shares.data, kinds.weights, budgets
    key = b"".join(hashlib.sha256(part.tobytes()).digest() for part in parts)
    if key not in known:
        known[key], most = {}, math.inf
        for level in sorted(levels):  # what bounds a lower level bounds a higher one
            known[key][level] = most = min(most, bound.tight_bound(kinds, budgets, level))
    return {level: known[key][level] for level in levels}


def _why_no_bound(trace: Trace, scene: Scene, budgets: Floats) -> str | None:
    if not scene.measured:
        return _NOT_MEASURED
    if ("periods/harvested" in trace and trace["periods/harvested"].any()) or _has_harvester(trace):
        return "the nodes harvest energy, and the proof takes batteries that only fall"
    if scene.unsteady:
        return f"{scene.unsteady}, and the proof takes a cover that stays the same"
    if np.any(sum(_active_sets(trace), np.zeros(len(budgets))) > budgets):
        return "a node was active for more periods than its battery pays for"
    return None


def _has_harvester(trace: Trace) -> bool:
    """Even one that gave nothing in this run, which may have ended before dawn."""
    return any(key.endswith("].harvester.typename") for key in trace.parameters)


def _active_sets(trace: Trace) -> Iterator[Bools]:
    for _, block in state_blocks(trace, "active"):
        yield from block
