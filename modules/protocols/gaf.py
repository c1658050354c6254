"""GAF: Geographic Adaptive Fidelity."""

import math

from pecnet.coverage.field import Tiling
from pecnet.kernel import on

from ..energy.power import Status
from .base import CoverageProtocol, Info


class GAF(CoverageProtocol):
    """In each cell of a fixed grid, the node with the most energy stays active."""

    frames_per_node = 1

    def setup(self) -> None:
        super().setup()
        side = self.place.shortest_radio_range / math.sqrt(5)  # all nodes of two adjacent cells are then in range
        self._cells, self._cell = Tiling.fewest(self.place.field, side, side), ("GAF", -1)
        self._best = (0.0, self.address)
        self.regroup()

    def regroup(self) -> None:
        self.routing.leave(self._cell)
        self._cell = ("GAF", self._cells.index(self.place.x, self.place.y))
        self.routing.join(self._cell)

    def begin_period(self) -> None:
        self.power.enter(Status.COMMUNICATION)
        discovery = self.info()
        self._best = (discovery.residual_energy, self.address)
        self.send(discovery, group=self._cell)
        self.after(self.exchange_time, self._decide)

    @on(Info)
    def _discover(self, info: Info) -> None:
        self._best = max(self._best, (info.residual_energy, info.sender))

    def _decide(self) -> None:
        if self._best[1] == self.address:
            self.power.enter(Status.ACTIVE, "most energy in its cell")
        else:
            self.power.enter(Status.SLEEP, f"node {self._best[1]} has more energy")
