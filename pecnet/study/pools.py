"""Where runs are done: in this process, in local worker processes, or on a Dask cluster."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from pecnet.study.crew import Crew
from pecnet.study.inputs import Inputs
from pecnet.study.job import Job, Outcome, execute
from pecnet.study.orders import Modules, pack


class Pool(Protocol):
    #: Whether its workers can write into the output folder.
    shares_disk: bool

    def capacity(self) -> int:
        """How many runs to have under way."""

    def submit(self, job: Job, inputs: Inputs, by_value: Modules) -> Future[Outcome]: ...

    def watch(self, waiting: int) -> None:
        """Called now and then while so many runs are awaited."""
        return

    def close(self) -> None: ...


class InProcess(Pool):
    shares_disk = True

    def capacity(self) -> int:
        return 1

    def submit(self, job: Job, inputs: Inputs, by_value: Modules) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(execute(inputs, lambda: job))
        return future

    def close(self) -> None:
        pass


class Processes(Pool):
    shares_disk = True

    def __init__(self, count: int) -> None:
        self._count = count
        self._threads = ThreadPoolExecutor(count)
        self._crew = Crew()
        self._crew.hire(min(count, cores()))

    def capacity(self) -> int:
        return 2 * self._count

    def submit(self, job: Job, inputs: Inputs, by_value: Modules) -> Future[Outcome]:
        return self._threads.submit(self._crew.run, pack(job, inputs, by_value))

    def close(self) -> None:
        self._crew.dismiss()
        self._threads.shutdown(cancel_futures=True)


def cores() -> int:
    """The cores that this process may use, which under a batch system are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
