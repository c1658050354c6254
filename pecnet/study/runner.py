"""Doing the missing runs of a plan, a few at a time, whatever becomes of any one of them."""

import builtins
import contextlib
import itertools
import queue
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent import futures
from pathlib import Path
from typing import Any

import attrs

from pecnet.analysis import Results
from pecnet.config.sweep import Combination
from pecnet.errors import InputError, PecnetError, PecnetWarning, RunError
from pecnet.study import folder, progress
from pecnet.study.inputs import Inputs
from pecnet.study.job import Built, Job, Notice, Outcome, cause_of
from pecnet.study.plan import Plan
from pecnet.study.pools import Pool
from pecnet.study.sources import own_source
from pecnet.trace import Trace

_WAIT_SECONDS = 0.2  # On Windows, Ctrl-C does not end a wait.
_MOST_NOTICES = 50
_MOST_CAUSES = 20
_MOST_ALIKE = 5
_OUTDATED = (
    "holds these runs from before a change to pecnet's source. They are done again; "
    "the old traces are kept, and a summary of the folder reads both"
)


@attrs.frozen
class Run:
    """One run of a sweep."""

    number: int
    variables: dict[str, str]
    repetition: int
    seed: int

    def __str__(self) -> str:
        return ", ".join(
            [*(f"{name}={value}" for name, value in self.variables.items()), f"repetition {self.repetition}"]
        )


class StudyError(RunError):
    """Some runs failed. ``results`` has the others, and ``failures`` each failed run with its cause."""

    def __init__(self, message: str, results: Results, failures: list[tuple[Run, str]]) -> None:
        super().__init__(message)
        self.results = results
        self.failures = failures

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.results, self.failures)


class _RefusedRuns(StudyError, InputError):
    """Every failure is due to bad input, which showed only once the run had begun."""


class Notices:
    """Shows each warning once, however many runs raise it."""

    def __init__(self) -> None:
        self._seen: set[Notice] = set()

    def show(self, notice: Notice) -> None:
        if notice in self._seen or len(self._seen) > _MOST_NOTICES:
            return
        self._seen.add(notice)
        kind, text = notice if len(self._seen) <= _MOST_NOTICES else ("", "further warnings are not shown")
        warnings.warn(text, getattr(builtins, kind, PecnetWarning), stacklevel=2)


@attrs.define
class Runner:
    plan: Plan
    output: Path | None
    notices: Notices
    #: How many runs were found done.
    reused: int = 0
    _traces: dict[int, Trace] = attrs.Factory(dict)
    _failures: list[tuple[Run, str]] = attrs.Factory(list)
    _faults: set[str] = attrs.Factory(set)

    def run_built(self, built: Built, shown: bool) -> None:
        """Do the only run of the plan, in the network that was built to check it."""
        for run, job, _ in self._missing(lambda: None):
            with progress.following(built.simulation, shown):
                try:
                    trace = built.recorder.run(job.path, until=job.combination.until, about=job.about)
                    self._keep(run, job, Outcome(trace))
                except (Exception, SystemExit) as error:
                    self._keep(run, job, Outcome.of_failure(error))
                    if self._failures:
                        raise self._error()(self._failures[0][1], Results([]), self._failures) from error

    def run_on(self, pool: Pool, shown: bool) -> None:
        pending: dict[futures.Future[Outcome], tuple[Run, Job]] = {}
        done: queue.SimpleQueue[futures.Future[Outcome]] = queue.SimpleQueue()
        with progress.bar(shown, "runs", self.plan.count) as advance:

            def collect() -> None:
                pool.watch(len(pending))
                try:
                    future = done.get(timeout=_WAIT_SECONDS)
                except queue.Empty:
                    return
                self._keep(*pending.pop(future), _outcome(future))
                advance()

            missing = self._missing(advance)
            for run, job, inputs in missing:
                try:
                    sent = job if pool.shares_disk else attrs.evolve(job, path=None)
                    future = pool.submit(sent, inputs, self.plan.by_value)
                    pending[future] = run, job
                    future.add_done_callback(done.put)
                    while not done.empty() or len(pending) >= pool.capacity():
                        collect()
                except RunError as error:  # The pool itself is gone.
                    unsent = [] if any(run is other for other, _ in pending.values()) or self._ended(run) else [run]
                    self._failures += [(each, str(error)) for each in (*unsent, *(other for other, _, _ in missing))]
                    self._faults.add("machine")
            while pending:
                collect()

    def results(self) -> Results:
        """The traces in the order of the sweep. StudyError if any run failed."""
        results = Results(trace for _, trace in sorted(self._traces.items()))
        if not self._failures:
            return results
        failures = sorted(self._failures, key=lambda failure: failure[0].number)
        lines = [f"{len(failures)} of {self.plan.count} runs failed:"]
        by_cause: dict[str, list[str]] = {}
        for run, cause in failures:
            by_cause.setdefault(cause, []).append(str(run))
        for cause, runs in itertools.islice(by_cause.items(), _MOST_CAUSES):
            more = f" and {len(runs) - _MOST_ALIKE} more" if len(runs) > _MOST_ALIKE else ""
            lines.append(f"  {'; '.join(runs[:_MOST_ALIKE])}{more}: {cause}")
        lines += [f"  and {len(by_cause) - _MOST_CAUSES} more causes"] * (len(by_cause) > _MOST_CAUSES)
        if self.output and "machine" in self._faults:
            lines.append("The same command again does only the missing runs.")
        raise self._error()("\n".join(lines), results, failures)

    def _error(self) -> type[StudyError]:
        return _RefusedRuns if self._faults == {"input"} else StudyError

    def _ended(self, run: Run) -> bool:
        return run.number in self._traces or any(run is other for other, _ in self._failures)

    def _missing(self, advance: Callable[[], None]) -> Iterator[tuple[Run, Job, Inputs]]:
        number = 0
        outdated = folder.of_other_source(self.output) if self.output else set()
        for combination, repetitions, checked in self.plan:
            for repetition in repetitions:
                job = self._job(combination, repetition, checked.key)
                if job.path and (trace := folder.finished(job.path, checked.key, repetition)):
                    self._traces[number] = _lean(trace)
                    self.reused += 1
                    advance()
                else:
                    if job.path and job.path.name in outdated:
                        self.notices.show(("", f"{self.output} {_OUTDATED}"))
                    yield Run(number, combination.variables, repetition, combination.seed), job, checked.inputs
                number += 1

    def _job(self, combination: Combination, repetition: int, key: str) -> Job:
        scenario, config, variables = self.plan.request.scenario, self.plan.request.config, combination.variables
        about = {"scenario": scenario, "config": config, "variables": variables, "run_key": key}
        about["source"] = own_source()
        path = self.output and self.output / folder.file_name(scenario, config, variables, repetition, key)
        return Job(combination, repetition, about, path)

    def _keep(self, run: Run, job: Job, outcome: Outcome) -> None:
        trace, error = outcome.trace, outcome.error
        if job.path:
            if trace and trace.path is None:
                try:
                    trace = trace.save(job.path)
                except PecnetError as failure:
                    trace, error = None, str(failure)
            # Another study in the same folder may have done this run meanwhile.
            trace = trace or folder.finished(job.path, job.about["run_key"], job.repetition)
        if trace:
            self._traces[run.number] = _lean(trace)
        else:
            self._failures.append((run, error))
            self._faults.add(outcome.fault)
        for notice in outcome.notices:
            self.notices.show(notice)


def _lean(trace: Trace) -> Trace:
    """Share the text that all traces repeat, which is half of what the client holds for each run."""

    def shared(facts: dict[str, Any]) -> dict[str, Any]:
        return {sys.intern(key): sys.intern(each) if type(each) is str else each for key, each in facts.items()}

    trace.attrs, trace.about = shared(trace.attrs), shared(trace.about)
    return trace


def _outcome(future: futures.Future[Outcome]) -> Outcome:
    with contextlib.suppress(futures.CancelledError):
        error = future.exception()
        if isinstance(error, ImportError):
            return Outcome(error=f"its Dask worker cannot import pecnet ({error}); install it there", fault="program")
        return Outcome(error=cause_of(error)) if error else future.result()
    return Outcome(error="the cluster cancelled it, or the connection was lost")
