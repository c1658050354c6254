"""Where runs are done: in this process, in local worker processes, or on a Dask cluster."""

import os
import pickle
import types
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

import cloudpickle

from pecnet.errors import InputError
from pecnet.study.crew import Crew
from pecnet.study.inputs import Inputs
from pecnet.study.job import Job, Outcome, execute

Modules = Collection[types.ModuleType]


class Pool(Protocol):
    #: Whether its workers can write into the output folder.
    shares_disk: bool

    def capacity(self) -> int:
        """How many runs to have under way."""

    def submit(self, job: Job, inputs: Inputs, by_value: Modules) -> Future[Outcome]: ...

    def close(self) -> None: ...


class InProcess:
    shares_disk = True

    def capacity(self) -> int:
        return 1

    def submit(self, job: Job, inputs: Inputs, by_value: Modules) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(execute(inputs, lambda: job))
        return future

    def close(self) -> None:
        pass


class Processes:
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


def pack(job: Job, inputs: Inputs, by_value: Modules) -> bytes:
    """An order for a worker. The job is pickled apart, since loading it may need the user's files in place."""
    added = [module for module in by_value if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return pickle.dumps((inputs, cloudpickle.dumps(job)))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"the settings cannot be sent to a worker ({error}); run with jobs=1") from error
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
