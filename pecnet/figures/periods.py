"""What is measured period by period, and its mean over runs of unequal length. Figures and the report share it."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pecnet.analysis.metrics import is_sensor_run, measures_coverage
from pecnet.analysis.states import state_blocks
from pecnet.analysis.statistics import mean_interval
from pecnet.coverage.arrays import Floats
from pecnet.trace import Trace

EMPTIED = "A run with no node left counts as 0 from there on."
STOPPED = (
    "Runs end at different periods: a mean stops where the first run with nodes left was ended, and thin lines follow "
    "the others. With *.monitor.stop_coverage = 0 they go on to the last node."
)
PARTING = 1.0  # points of coverage, past which the mean over a period is shown beside the value at its end


@attrs.frozen
class Curve:
    key: str
    title: str
    unit: str
    axis: str

    def read(self, trace: Trace) -> Floats:
        if self is ENERGY_LEFT:
            sums = (np.sum(block, axis=1, where=np.isfinite(block)) for _, block in state_blocks(trace, self.key))
            return np.concatenate([np.empty(0), *sums])
        return np.asarray(trace[f"periods/{self.key}"], float)

    def fits(self, trace: Trace) -> bool:
        return self in fitting(trace)


COVERAGE = Curve("coverage", "Coverage", "%", "Coverage ratio (%)")
MEAN_COVERAGE = Curve("mean_coverage", "Coverage, mean over the period", "%", "Mean coverage (%)")
DELIVERED = Curve("delivered_coverage", "Delivered coverage", "%", "Delivered coverage (%)")
ACTIVE = Curve("active_ratio", "Active ratio", "%", "Active sensors (% of all nodes)")
ALIVE = Curve("live_ratio", "Live ratio", "%", "Living nodes (% of all nodes)")
ENERGY_LEFT = Curve("residual_energy", "Energy left", "J", "Energy left, all nodes (J)")


def fitting(trace: Trace) -> list[Curve]:
    """The curves that a run has, and that say something of it."""
    if not measures_coverage(trace):
        return [ALIVE, ENERGY_LEFT] if is_sensor_run(trace) else []
    optional = [curve for curve in (MEAN_COVERAGE, DELIVERED) if f"periods/{curve.key}" in trace]
    return [COVERAGE, *(c for c in optional if c is MEAN_COVERAGE or np.isfinite(c.read(trace)).any()), ACTIVE, ALIVE]


def count(trace: Trace) -> int:
    """The periods that the run completed."""
    return len(trace["periods/coverage"]) if is_sensor_run(trace) else 0


def parts(coverage: ArrayLike, mean_coverage: ArrayLike) -> bool:
    return bool((np.abs(np.subtract(coverage, mean_coverage)) > PARTING).any())


def continued(traces: Sequence[Trace], runs: Sequence[Floats], curve: Curve) -> list[Floats]:
    """The runs, of which those with no node left go on to the longest's end. Nothing is known of the others' future."""
    longest, found = max(map(len, runs)), []
    for trace, run in zip(traces, runs, strict=True):
        if 0 < len(run) < longest and trace.results.get("end") == "no nodes":
            run = np.append(run, np.full(longest - len(run), run[-1] if curve is ENERGY_LEFT else 0))
        found.append(run)
    return found


def means(runs: Sequence[Floats], periods: Sequence[int]) -> Floats:
    """A row of means, and one of half-widths."""
    return np.reshape([mean_interval(run[period] for run in runs) for period in periods], (-1, 2)).T
