import itertools

from pecnet import param
from pecnet.modules import Mobility


class Patrol(Mobility):
    """Walks to the field's southern border and back, for ever."""

    leg: float = param("40min", "Time for one way")

    def waypoints(self, start):
        for turn in itertools.count():
            yield turn * self.leg, start.x, start.field.y if turn % 2 else start.y
