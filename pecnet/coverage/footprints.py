"""The shapes of the built-in sensing units, as numbers that a trace can hold."""

import math
from typing import Any, NamedTuple

import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.coverage.disks import TOUCH


class Footprint(NamedTuple):
    """A sector of a disk, within which detection fades beyond ``certain_range``. Angles are in radians.

    Each field is a number for one sensor, or an array for many.
    """

    sensing_range: Any
    certain_range: Any
    heading: Any = 0.0
    field_of_view: Any = math.tau
    decay: Any = 0.0
    exponent: Any = 1.0
    #: The unit has a ``detection`` of its own, of which only the range is known.
    own: Any = False

    @property
    def is_disk(self) -> bool:
        """Whether all are plain disks."""
        whole = (self.certain_range >= self.sensing_range) & (self.field_of_view >= math.tau - 1e-12)
        return bool(np.all(whole) and not np.any(self.own))

    def of(self, sensors: Any) -> "Footprint":
        """Those of some sensors."""
        return Footprint(*(column[sensors] for column in self))

    def chance(self, offsets: Floats) -> Floats:
        """Of detecting the points that lie at these offsets from the sensor."""
        dx, dy = offsets.T
        distance = np.hypot(dx, dy)
        aside = abs((np.arctan2(dy, dx) - self.heading + math.pi) % math.tau - math.pi)
        in_view = (aside - self.field_of_view / 2) * distance <= TOUCH
        beyond = distance - self.certain_range
        fading = np.exp(-self.decay * np.maximum(beyond, 0) ** self.exponent) * (distance < self.sensing_range - TOUCH)
        return np.asarray(np.where(beyond <= TOUCH, 1.0, fading) * in_view)

    def outline(self) -> Floats:
        """A polygon around what one sensor at the origin can detect."""
        angles = self.heading + np.linspace(-0.5, 0.5, 65) * self.field_of_view
        arc: Floats = self.sensing_range * np.column_stack([np.cos(angles), np.sin(angles)])
        return arc if self.field_of_view >= math.tau - 1e-12 else np.vstack([(0, 0), arc, (0, 0)])
