"""Sensing units other than the disk."""

import math

from pecnet.coverage.footprints import Footprint
from pecnet.kernel import param

from .unit import SensingUnit


class Sector(SensingUnit):
    """A camera: detects all of a closed sector of its disk."""

    field_of_view: float = param("60deg", "The sector's whole angle", above=0, max=math.tau)
    heading: float = param("uniform(0deg, 360deg)", "Direction of the sector's middle, anticlockwise from the x axis")

    def setup(self) -> None:
        given = self._settings.get("heading")
        if given and isinstance(given.value, int | float) and abs(given.value) > math.tau:
            self.reject("heading", f'a plain number is in radians; for degrees, write "{given.value:g}deg"')

    def _footprint(self) -> Footprint:
        return Footprint(self.sensing_range, self.sensing_range, self.heading, self.field_of_view)


class Elfes(SensingUnit):
    """Detects for certain up to a distance, then with the chance exp(-decay x metres beyond it ^ exponent)."""

    certain_range: float | None = param(
        None, "R - Re, where sensing_range is R + Re; by default half of sensing_range", unit="m", min=0
    )
    decay: float = param(0.5, "Lambda: how fast detection fades, for distances in metres", min=0)
    exponent: float = param(0.5, "Beta: the power of the distance beyond certain_range", above=0)

    def setup(self) -> None:
        if (self.certain_range or 0) > self.sensing_range:
            self.reject("certain_range", f"must be at most the sensing_range, {self.sensing_range:g}m")

    def _footprint(self) -> Footprint:
        certain = self.sensing_range / 2 if self.certain_range is None else self.certain_range
        return Footprint(self.sensing_range, min(certain, self.sensing_range), decay=self.decay, exponent=self.exponent)
