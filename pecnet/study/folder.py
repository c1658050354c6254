"""The output folder: the names of traces, and which runs are done."""

import contextlib
import errno
import itertools
import os
import re
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from pecnet.errors import InputError, PecnetWarning, RunError
from pecnet.study.sources import own_source
from pecnet.trace import Trace
from pecnet.trace.format import SUFFIX

_DRAFT = re.compile(r"\.[0-9a-f]{16}\.partial")
_ABANDONED_SECONDS = 3600


def file_name(scenario: str, config: str, variables: dict[str, str], repetition: int, key: str) -> str:
    """Such as ``paper-protocol=GAF-n=100-r3-<key>.h5``. It holds no run number, which a wider sweep shifts."""
    title = [_safe(scenario), *([] if config == "General" else [_safe(config)])]
    stem = "-".join([*title, *(f"{_safe(name)}={_safe(value)}" for name, value in variables.items())])
    return f"{stem.encode()[:180].decode(errors='ignore').lstrip('.-')}-r{repetition}-{key}{SUFFIX}".lstrip("-")


def _safe(text: str) -> str:
    return re.sub(r"[^\w.+-]+", "_", text)[-40:]


@contextlib.contextmanager
def opened(folder: Path) -> Iterator[None]:
    """Make the folder, and clear away the drafts of killed runs. A shared lock marks it as in use meanwhile."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else str(error.strerror).lower()
        kind = RunError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(f"{folder}: cannot make the output folder: {cause}") from None
    with contextlib.ExitStack() as stack:
        _clear_drafts(folder, _ABANDONED_SECONDS)
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # Some network file systems have no locks.
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)

                def clear_if_alone() -> None:
                    with contextlib.suppress(OSError):
                        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        _clear_drafts(folder, 0)

                clear_if_alone()
                stack.callback(clear_if_alone)
                fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
        yield


def _clear_drafts(folder: Path, age: float) -> None:
    for draft in folder.glob(".*.partial"):
        with contextlib.suppress(OSError):
            if _DRAFT.fullmatch(draft.name) and (not age or time.time() - draft.stat().st_mtime > age):
                draft.unlink()


def of_other_source(folder: Path) -> set[str]:
    """The names that traces made by another state of pecnet's source would have now."""
    ending = own_source() + SUFFIX
    names = (file.name for file in folder.glob(f"*{SUFFIX}"))
    return {name[: -len(ending)] + ending for name in names if not name.endswith(ending)}


def finished(path: Path, key: str, repetition: int) -> Trace | None:
    """The trace at ``path``, if it is that of this run. Anything else of that name is moved aside."""
    if not os.path.lexists(path):
        return None
    try:
        trace = Trace(path)
        if (trace.about.get("run_key"), trace.attrs["repetition"]) == (key, repetition):
            trace.verify()
            return trace
        cause = "holds another run"
    except InputError:
        cause = "cannot be read"
    names = (path.with_name(f"{path.name}.bad{number or ''}") for number in itertools.count())
    aside = next(name for name in names if not os.path.lexists(name))
    with contextlib.suppress(OSError):  # The run then fails, since it never overwrites.
        path.rename(aside)
        warnings.warn(f"{path} {cause}; it is now {aside.name}, and the run is done again", PecnetWarning, stacklevel=2)
    return None
