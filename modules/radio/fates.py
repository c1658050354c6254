"""The count of what became of frames."""

from collections import Counter
from collections.abc import Callable
from typing import Protocol

from .frames import Frame


class Watcher(Protocol):
    def offered(self, frame: Frame) -> None: ...

    def settled(self, frame: Frame, cause: str | None) -> None: ...


class Fates:
    """Each frame that is handed down is offered once, and then sent or dropped once."""

    def __init__(self, log_drop: Callable[[Frame, str], object]) -> None:
        self.made = self.completed = 0
        #: By cause.
        self.drops: Counter[str] = Counter()
        self.watcher: Watcher | None = None
        self._log_drop = log_drop

    @property
    def under_way(self) -> int:
        return self.made - self.completed - self.drops.total()

    def offer(self, frame: Frame) -> None:
        self.made += 1
        if self.watcher is not None:
            self.watcher.offered(frame)

    def sent(self, frame: Frame, missed: str | None = None) -> None:
        """It has left, and was acknowledged if it asked to be. ``missed`` says why an addressee did not get it."""
        self.completed += 1
        if self.watcher is not None:
            self.watcher.settled(frame, missed)

    def drop(self, frame: Frame, cause: str) -> None:
        self.drops[cause] += 1
        self._log_drop(frame, cause)
        if self.watcher is not None:
            self.watcher.settled(frame, cause)
