"""Simulated time and the event loop."""

import hashlib
import marshal
import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import count, repeat
from typing import Any, TypeAlias

from pecnet.errors import RunError

SECOND = 1e9

#: A pending event: time in ns, priority, insertion number, callback, message. To users it is only a handle.
Timer: TypeAlias = tuple[int, int, int, Callable[..., object], Any]

_BATCH = 2048


class Standstill(Exception):
    """Events keep coming at one instant. Its arguments are the last one's callback, and their number."""


class _Watch:
    """Looks at the clock between batches. A long instant is honest as long as its backlog shrinks."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._instant, self._events, self._next_look, self._backlog = -1, 0, patience, math.inf

    def look(self, now: int, heap: list[Any], callback: object) -> None:
        if now != self._instant:
            self._instant, self._events, self._next_look, self._backlog = now, 0, self._patience, math.inf
            return
        self._events += _BATCH
        if self._events >= self._next_look:
            backlog = sum(event[0] == now for event in heap)
            if backlog >= self._backlog:
                raise Standstill(callback, self._events)
            self._backlog, self._next_look = backlog, self._events + self._patience / 4


class Clock:
    """Runs events in order of time, priority and insertion, and hashes that course."""

    __slots__ = ("_cancelled", "_course", "_digest", "_hashed", "heap", "now", "numbers", "stopped")

    def __init__(self) -> None:
        self.now = 0
        self.stopped = False
        # Gate.send and Module.schedule push onto the heap themselves: a further call would cost a tenth of an event.
        self.heap: list[Any] = []
        self.numbers = count(1)
        self._cancelled: set[int] = set()
        self._course: list[int] = []
        self._hashed = 0
        self._digest = hashlib.blake2b(digest_size=8)

    @property
    def events(self) -> int:
        return self._hashed + len(self._course)

    def cancel(self, timer: Timer) -> None:
        if timer[0] < self.now:
            return
        cancelled, heap = self._cancelled, self.heap
        cancelled.add(timer[2])
        if len(cancelled) > 64 + len(heap) // 2:
            heap[:] = [event for event in heap if event[2] not in cancelled]
            heapify(heap)
            cancelled.clear()

    def stop(self) -> None:
        """End the run once the current event is over."""
        if not self.stopped:
            self.stopped = True
            heappush(self.heap, (self.now, -math.inf, 0, None, None))

    def advance(self, until: int | None, most_events: float, most_at_once: float = math.inf) -> None:
        """Run the events up to and including the time ``until``, or all of them."""
        if self.stopped:
            return
        heap, cancelled, course = self.heap, self._cancelled, self._course
        # An event with no callback marks the end, so the loop never looks at the time or at an empty heap.
        heappush(heap, (math.inf if until is None else until, math.inf, 0, None, None))
        watch = _Watch(most_at_once)
        while True:
            for _ in repeat(None, _BATCH):
                time, _, number, callback, message = heappop(heap)
                if callback is None:
                    if time != math.inf:
                        self.now = time
                    return
                if cancelled and number in cancelled:
                    cancelled.remove(number)
                    continue
                self.now = time
                course.append(time + number)
                if message is None:
                    callback()
                else:
                    callback(message)
            self._hash_course()
            watch.look(self.now, heap, callback)
            if self.events > most_events:
                raise RunError(f"the run is past {most_events:,} events at t = {self.now / SECOND:g} s")

    def fingerprint(self, results: bytes) -> str:
        self._hash_course()
        digest = self._digest.copy()
        digest.update(results)
        return digest.hexdigest()

    def _hash_course(self) -> None:
        # Without its 5-byte header a marshalled list is its items in a row, however the course was cut into batches.
        self._digest.update(marshal.dumps(self._course, 2)[5:])
        self._hashed += len(self._course)
        self._course.clear()
