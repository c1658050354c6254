"""Running a scenario, listing its runs, and building one of them."""

import contextlib
import itertools
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Unpack

from threadpoolctl import threadpool_limits

from pecnet.analysis import Results
from pecnet.config.lookup import Lookup
from pecnet.errors import InputError
from pecnet.kernel import Simulation
from pecnet.study import folder, job, pools, sources
from pecnet.study.cluster import Cluster
from pecnet.study.plan import Plan
from pecnet.study.request import PECO, Overrides, Request, Scenario
from pecnet.study.runner import Notices, Run, Runner


def run(
    scenario: Scenario = PECO,
    *,
    jobs: int | None = None,
    scheduler: Any = None,
    output: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **overrides: Unpack[Overrides],
) -> Results:
    """Do the runs of a scenario, as ``pecnet run`` does, and return their traces.

    ``scenario`` is an ini file, a bundled name, or None for no file at all. ``overrides`` are ``config``, ``network``
    and ``protocol`` (a name or a class), ``nodes``, ``topology`` (a file, a networkx graph or a Deployment),
    ``settings`` (values by key), ``periods``, ``repeat`` and ``seed``. A list is a sweep over its items, unless the
    parameter takes a list.

    With ``output``, traces are written to that folder, and the runs found there are not done again. Without, they stay
    in memory. ``jobs`` worker processes do the runs, by default one a core, unless ``scheduler`` gives the address,
    client or cluster of Dask. ``progress`` shows a bar if the standard error is a terminal.

    Raises InputError before any run starts, or StudyError once all have been tried. That is an InputError too if every
    failure is due to bad input.
    """
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"the number of jobs must be a whole number from 1, not {jobs}")
    request, notices = Request.read(scenario, overrides), Notices()
    with contextlib.ExitStack() as stack:
        stack.enter_context(sources.fresh_imports())
        closing = stack.enter_context(contextlib.ExitStack())
        # The workers load their libraries while the sweep is checked, unless only that can tell how many runs it has.
        plan = _plan(request, notices) if request.lists() else None
        pool = _pool(plan.count if plan else request.sweep().at_most, jobs, scheduler)
        closing.callback(pool.close)
        plan = plan or _plan(request, notices)
        runner = Runner(plan, None if output is None else Path(output).expanduser(), notices)
        if runner.output:
            stack.enter_context(folder.opened(runner.output))
        with_bar = progress and sys.stderr.isatty()
        # The workers end before the folder is cleared of their drafts.
        with closing, _one_thread():
            if plan.only and scheduler is None:
                runner.run_built(plan.only, with_bar)
            else:
                runner.run_on(pool, with_bar)
    if progress and runner.reused:
        print(f"{runner.reused} of {plan.count} runs were already done.", file=sys.stderr)
    return runner.results()


def runs(scenario: Scenario = PECO, *, check: bool = False, **overrides: Unpack[Overrides]) -> Iterator[Run]:
    """The runs of a scenario, in order, without running them. ``check`` builds their networks, as `run` first does."""
    request = Request.read(scenario, overrides)
    sweep = request.sweep()
    # Only the networks can tell which variables an override leaves with nothing to decide.
    if check or any(line.overriding and not line.is_option for line in request.lines):
        with sources.fresh_imports():
            sweep = _plan(request, Notices()).sweep
    request.problems.raise_any()
    every = ((point, repetition) for point in sweep for repetition in point.repetitions)
    return (Run(number, each.variables, repetition, each.seed) for number, (each, repetition) in enumerate(every))


def build(scenario: Scenario = PECO, *, repetition: int = 0, **overrides: Unpack[Overrides]) -> Simulation:
    """The simulation of one run, checked but not started. The overrides must leave one value for each variable."""
    once: Overrides = {**overrides, "repeat": 1}
    request = Request.read(scenario, once)
    plan = _plan(request, Notices())
    point, *others = itertools.islice(plan.sweep, 2)
    if others:
        names = ", ".join(point.variables)
        raise InputError(f"{request.scenario} sweeps over {names}; override them to build a single run")
    if plan.only and repetition == 0:
        return plan.only.simulation
    combination = plan.sweep.at_repetition(repetition)
    with job.noticing():
        return job.build(combination, repetition, Lookup(combination.values)).simulation


def _plan(request: Request, notices: Notices) -> Plan:
    noticed: dict[job.Notice, None] = {}
    try:
        with job.noticing() as noticed, _one_thread():
            return Plan(request)
    finally:
        for notice in noticed:
            notices.show(notice)


def _one_thread() -> contextlib.AbstractContextManager[object]:
    """As in a worker. A run's arrays are small, and on a busy machine BLAS's threads only wait for each other."""
    limits: contextlib.AbstractContextManager[object] = threadpool_limits(1)
    return limits


def _pool(most_runs: int, jobs: int | None, scheduler: Any) -> pools.Pool:
    count = min(jobs or pools.cores(), most_runs)
    if scheduler is not None:
        return Cluster(scheduler, jobs)
    return pools.InProcess() if count <= 1 else pools.Processes(count)
