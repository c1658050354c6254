"""Worker processes, each of which can die without harm to the others.

They are plain subprocesses. Unlike those of ``multiprocessing``, they do not import the user's script, so it needs no
``__main__`` guard, and a Dask worker may start them.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from typing import IO, cast

from pecnet.study.job import Outcome
from pecnet.study.worker import receive, send

# Ctrl-C is for the parent, which then ends its workers.
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from pecnet.study.worker import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
Process = subprocess.Popen[bytes]


class Crew:
    """As many workers as there are threads calling `run`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Process] = []
        self._busy: set[Process] = set()
        self._dismissed = False

    def hire(self, count: int) -> None:
        """Start workers ahead of need, so that they load their libraries while the sweep is checked."""
        with contextlib.suppress(OSError):
            self._idle += (_start() for _ in range(count))

    def run(self, order: bytes) -> Outcome:
        with self._lock:
            if self._dismissed:
                return Outcome(error="the study was stopped")
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            worker = self._idle.pop() if self._idle else _start()
            self._busy.add(worker)
        try:
            send(cast(IO[bytes], worker.stdin), order)
            reply = receive(cast(IO[bytes], worker.stdout))
        except (EOFError, OSError):
            reply = b""
        with self._lock:
            self._busy.remove(worker)
            if reply and not self._dismissed:
                self._idle.append(worker)
            else:
                _end(worker)
        return pickle.loads(reply) if reply else Outcome(error=f"its worker process died ({_cause(worker.returncode)})")

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
            for worker in self._busy:
                worker.kill()
        self.release_idle()

    def release_idle(self) -> None:
        with self._lock:
            while self._idle:
                _end(self._idle.pop())


def _start() -> Process:
    command = [sys.executable, "-P", "-c", _PROGRAM, *map(os.path.abspath, sys.path)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | _ONE_THREAD)


def _end(worker: Process) -> None:
    worker.kill()
    with contextlib.suppress(OSError), worker:  # closes its pipes
        pass
    worker.wait()


def _cause(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"signal {-status}: {signal.strsignal(-status)}" + ("; out of memory?" if status == -9 else "")
