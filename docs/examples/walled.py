import numpy as np

from pecnet import param
from pecnet.modules import SensingUnit


class Walled(SensingUnit):
    """A microphone that hears less with distance, and nothing through a wall that runs north to south."""

    wall_x: float = param("25m", "Where the wall stands")

    def detection(self, points):
        x, y = np.asarray(points, dtype=float).T
        distance = np.hypot(x - self.place.x, y - self.place.y)
        same_side = (x < self.wall_x) == (self.place.x < self.wall_x)
        return same_side * np.maximum(1 - (distance / self.sensing_range) ** 4, 0)
