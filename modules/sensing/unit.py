"""The sensing unit."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from pecnet.coverage.arrays import Floats
from pecnet.coverage.footprints import Footprint
from pecnet.kernel import Module, param, uses

from ..place import Place


class SensingUnit(Module):
    """Detects all of a closed disk. For another shape, override ``detection``."""

    sensing_range: float = param("5m", "Rs: nothing farther away is detected", above=0)
    place = cast(Place, uses(Place, optional=True))

    #: Set by the power manager. The units that are on at a period's end count in its ``coverage``.
    on = False

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: Whether the unit senses now, in whatever status. This counts in ``mean_coverage``.
        self.powered = False
        # The monitor's list, which takes the time of each switch and the unit's number, negated for off.
        self._switches: list[int] | None = None
        self._number = 0

    def detection(self, points: ArrayLike) -> Floats:
        """The chance of detecting each of M points, an M x 2 array of field coordinates: 0 beyond the range."""
        offsets = np.asarray(points, dtype=float).reshape(-1, 2) - (self.place.x, self.place.y)
        return self._footprint().chance(offsets)

    def switch(self, powered: bool) -> None:
        """The power manager calls this when the unit starts or stops sensing, in whatever status."""
        if powered != self.powered:
            self.powered = powered
            if (log := self._switches) is not None:
                now, number = self._clock.now, self._number if powered else -self._number
                if log and log[-1] == -number and log[-2] == now:  # it undoes a switch of this very instant
                    del log[-2:]
                else:
                    log += (now, number)

    def _footprint(self) -> Footprint:
        return Footprint(self.sensing_range, self.sensing_range)
