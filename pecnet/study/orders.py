"""A run as bytes, which a worker on another system or another Python can read."""

import io
import pickle
import sys
import types
from collections.abc import Callable, Collection
from pathlib import PurePath
from typing import Any

import cloudpickle

from pecnet.errors import InputError, RunError
from pecnet.study.inputs import Inputs, local_path
from pecnet.study.job import Job

Modules = Collection[types.ModuleType]
_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


class _Portable(cloudpickle.Pickler):  # type: ignore[misc]
    has_code = False

    def reducer_override(self, value: Any) -> Any:
        # The class of a path differs between systems, and its module between Pythons.
        if isinstance(value, PurePath):
            return local_path, (value.as_posix(),)
        self.has_code |= isinstance(value, types.CodeType)
        return super().reducer_override(value)


def _dump(value: object) -> tuple[bytes, bool]:
    pickler = _Portable(stream := io.BytesIO(), protocol=5)
    pickler.dump(value)
    return stream.getvalue(), pickler.has_code


def pack(job: Job, inputs: Inputs, by_value: Modules) -> bytes:
    """An order for a worker. The job is pickled apart, since loading it may need the user's files in place."""
    added = [module for module in by_value if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        pickled, has_code = _dump(job)
        return _dump((inputs, pickled, _PYTHON if has_code else ""))[0]
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"the settings cannot be sent to a worker ({error}); run with jobs=1") from error
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(order: bytes) -> tuple[Inputs, Callable[[], Job]]:
    inputs, pickled, python = pickle.loads(order)

    def load() -> Job:
        if python not in ("", _PYTHON):
            raise RunError(
                f"a class from a script or a notebook travels as code for Python {python}, and the worker has "
                f"{_PYTHON}; put it in a file, and name it as file.py:Class"
            )
        job: Job = pickle.loads(pickled)
        return job

    return inputs, load
