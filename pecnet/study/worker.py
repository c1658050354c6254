"""The worker process: it does one run at a time for its parent, and ends when its parent does."""

import contextlib
import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
from typing import IO

_SET_PARENT_DEATH_SIGNAL = 1


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(8) + message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    """The next message. EOFError if the other side is gone."""
    size = int.from_bytes(stream.read(8))
    message = stream.read(size)
    if not size or len(message) < size:
        raise EOFError
    return message


def serve() -> None:
    if sys.platform == "linux":  # The listener below cannot act while a solver holds the interpreter's lock.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    # The pipes are moved out of a model's reach: what it prints goes to the standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    from pecnet.study.job import execute
    from pecnet.study.orders import unpack

    while True:
        outcome = execute(*unpack(inbox.get()))
        sys.stdout.flush()
        send(replies, pickle.dumps(outcome))


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            inbox.put(receive(requests))
    finally:
        os._exit(0)
