"""The interface of movement."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from numpy.typing import ArrayLike

from pecnet.kernel import Module

from ..place import Place


class Mobility(Module, ABC):
    """The interface of a node's ``mobility`` slot. It sets no timers: positions are worked out when they are needed."""

    @abstractmethod
    def waypoints(self, start: Place) -> Iterable[ArrayLike]:
        """The node's path, as (time, x, y) in order of time. It may be endless, and an item may be a K x 3 array.

        The node goes in straight lines, jumps between two waypoints of one time, and rests before the first and after
        the last. ``start`` is where the topology put it. This is called before ``setup``.
        """
