"""Runs on an existing Dask cluster.

A Dask worker hands each run to a process of its own, as the local pool does. So a crash in a solver costs that run and
no Dask worker, each of a worker's threads has a core, and no study meets another's imports. A task is a
function of Python's own and some bytes, so the scheduler needs no pecnet.
"""

import contextlib
import logging
import pickle
import secrets
import threading
import time
import warnings
from concurrent.futures import Future
from typing import Any

import pecnet
from pecnet.errors import InputError, PecnetWarning, RunError
from pecnet.study.crew import Crew
from pecnet.study.inputs import Inputs
from pecnet.study.job import Job, Outcome
from pecnet.study.orders import Modules, pack

_CONNECT_SECONDS = 10
# An adaptive cluster asks for a worker for each 5 s of work that waits, so short runs must wait in numbers.
_MOST_WAITING = 5000
_MOST_WAITING_BYTES = 200_000_000
_COUNT_SECONDS = 1.0

# On a Dask worker: the processes of each study, which last from one task to the next.
_crews: dict[str, Crew] = {}
_lock = threading.Lock()


class Cluster:
    shares_disk = False

    def __init__(self, scheduler: Any, jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask: in a clone of pecnet, run pip install ".[cluster]"') from None
        self._borrowed = isinstance(scheduler, Client)
        try:
            self._client = (
                scheduler if self._borrowed else Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot connect to a Dask scheduler at {scheduler}: {error}") from None
        # Its traceback for a lost scheduler says no more than our own message.
        self._log = logging.getLogger("distributed.client")
        self._log_was_off = self._log.disabled
        self._log.disabled |= not self._borrowed
        self._executor = self._client.get_executor(pure=False)
        self._jobs = jobs
        self._study = secrets.token_hex(8)
        self._largest = 1  # of the orders, in bytes
        self._counted_at, self._threads = time.monotonic(), self._count_threads()
        if not self._threads:
            warnings.warn("the Dask cluster has no workers yet; waiting for some", PecnetWarning, stacklevel=2)

    def capacity(self) -> int:
        return self._jobs or 2 * self._threads + min(_MOST_WAITING, _MOST_WAITING_BYTES // self._largest + 1)

    def watch(self, waiting: int) -> None:
        if time.monotonic() < self._counted_at + _COUNT_SECONDS:
            return
        with contextlib.suppress(RunError):  # The runs report a lost scheduler.
            self._counted_at, before, self._threads = time.monotonic(), self._threads, self._count_threads()
            if before and not self._threads:
                left = f"at {time.strftime('%H:%M:%S')}, with {waiting} run{'s' * (waiting != 1)} submitted"
                cause = f"the Dask cluster has no workers left ({left}); waiting for some, or for Ctrl-C"
                warnings.warn(cause, PecnetWarning, stacklevel=2)

    def submit(self, job: Job, inputs: Inputs, by_value: Modules) -> Future[Outcome]:
        self._require_connection()
        order = pack(job, inputs, by_value)
        self._largest = max(self._largest, len(order))
        task = pickle.dumps(_Task((self._study, pecnet.__version__, order)))
        future: Future[Outcome] = self._executor.submit(pickle.loads, task)
        return future

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # The workers may be gone, and the results are safe by now.
                self._executor.shutdown(wait=False)
                self._client.run(_dismiss, self._study, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        if not self._borrowed:
            with contextlib.suppress(OSError):
                self._client.close(timeout=_CONNECT_SECONDS)
        self._log.disabled = self._log_was_off

    def _count_threads(self) -> int:
        self._require_connection()
        try:
            return sum(self._client.nthreads().values())
        except OSError:
            raise RunError("the connection to the Dask scheduler was lost") from None

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise RunError("the connection to the Dask scheduler was lost")


class _Task(tuple[Any, ...]):
    """Unpickling it does the work."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _work, tuple(self)


def _work(study: str, version: str, order: bytes) -> Outcome:
    if version != pecnet.__version__:
        cause = f"its Dask worker has pecnet {pecnet.__version__}, and the client has {version}"
        return Outcome(error=cause, fault="program")
    with _lock:
        if study not in _crews:
            # A client that was killed could not dismiss its own.
            for other in _crews.values():
                other.release_idle()
            _crews[study] = Crew()
        crew = _crews[study]
    return crew.run(order)


def _dismiss(study: str) -> None:
    with _lock:
        if study in _crews:
            _crews[study].dismiss()
