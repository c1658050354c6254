"""Nodes on a circle."""

import numpy as np

from pecnet.kernel import param

from .generators import Generator, Points


class Circle(Generator):
    """Nodes evenly spaced on the largest circle around the field's centre."""

    count: int = param(10, "Number of nodes", min=1)
    width = 20.0
    height = 20.0

    def positions(self, rng: np.random.Generator, size: Points) -> Points:
        angles = np.arange(self.count) * 2 * np.pi / self.count
        return np.asarray(size / 2 + size.min() / 2 * np.column_stack([np.cos(angles), np.sin(angles)]))
