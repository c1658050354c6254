"""PeCO: Perimeter-based Coverage Optimization."""

from typing import Literal

import attrs
import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.coverage.perimeter import count_cells, coverage_intervals
from pecnet.coverage.program import CoveringProgram
from pecnet.deployment.deployment import bounding_field
from pecnet.kernel import param

from .base import Info
from .leader import LeaderProtocol, Plan, Subregion

#: x0, y0, x1, y1, alpha, beta
Zone = tuple[float, float, float, float, float, float]

_BUDGET_BITS = 8


@attrs.frozen
class InfoWithBudget(Info):
    """INFO for multi-period PeCO, with the number of planned periods that the sender can afford."""

    budget: int


class PeCO(LeaderProtocol):
    """Each leader minimises the under- and overcoverage of its sensors' perimeters."""

    alpha: float = param(0.6, "Weight of undercoverage", min=0)
    beta: float = param(0.4, "Weight of overcoverage", min=0)
    level: int = param(1, "Wanted number of active sensors on each coverage interval", min=1)
    zones: tuple[Zone, ...] = param(
        (),
        "Rectangles with weights of their own, [[x0, y0, x1, y1, alpha, beta], ...]; the first that fits counts",
        unit=("m", "m", "m", "m", "", ""),
    )
    drop_outside: Literal["field", "subregion", "nowhere"] = param(
        "field", "Arcs outside this area, or outside a boundary, are dropped"
    )
    covers_own_perimeter: bool = param(True, "Whether a sensor belongs to its own coverage intervals")
    planned_periods: int = param(1, "T: one exchange and one solve plan this many periods", min=1, max=255)
    reuse_cover = True

    def setup(self) -> None:
        super().setup()
        self.cycle, self.planned_k = self.planned_periods, self.level
        for x0, y0, x1, y1, alpha, beta in self.zones:
            if x0 >= x1 or y0 >= y1 or alpha < 0 or beta < 0:
                self.reject("zones", "a zone needs x0 < x1, y0 < y1 and weights of at least 0")

    def decide(self, subregion: Subregion) -> set[int]:
        return self.solve(self.program(subregion), subregion)[0]

    def program(self, subregion: Subregion) -> CoveringProgram:
        """The integer program of the paper's section 4."""
        within = {"field": self.place.field, "subregion": subregion.area, "nowhere": None}[self.drop_outside]
        boundary = None if within is None else self.place.demand.boundary
        intervals = coverage_intervals(
            subregion.positions, subregion.radii, within, covers_own=self.covers_own_perimeter, boundary=boundary
        )
        alpha, beta = np.full(len(intervals.owner), self.alpha), np.full(len(intervals.owner), self.beta)
        for x0, y0, x1, y1, zone_alpha, zone_beta in reversed(self.zones):
            x, y = intervals.midpoints.T
            inside = (x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1)
            alpha[inside], beta[inside] = zone_alpha, zone_beta
        # Departed sensors keep their intervals and lose their variables.
        return CoveringProgram(intervals.members[:, : len(subregion.members)], alpha, beta, self.level)

    def program_size(self, positions: Floats, radii: Floats) -> float:
        if type(self).program is not PeCO.program or type(self).decide is not PeCO.decide:
            return 0.0  # a subclass may pose a smaller one
        return count_cells(positions, radii, None if self.drop_outside == "nowhere" else bounding_field(positions))

    # The rest is multi-period PeCO.

    def plan(self, subregion: Subregion) -> Plan:
        if self.cycle == 1:
            return super().plan(subregion)
        budget = np.array([_budget(info) for info in subregion.members])
        return self.solve(attrs.evolve(self.program(subregion), periods=self.cycle, budget=budget), subregion)

    def circumstances(self, heard: dict[int, Info]) -> object:
        return {address: _budget(info) for address, info in heard.items()}

    def info(self) -> Info:
        info = super().info()
        if self.cycle == 1:
            return info
        fields = attrs.asdict(info) | {"bits": info.bits + _BUDGET_BITS}
        return InfoWithBudget(**fields, budget=self._affordable_periods())

    def _affordable_periods(self) -> int:
        """How often the node can be active and still start the last of those periods above the threshold."""
        sensing, sleeping = self.power.active * self.place.period, self.power.sleep * self.place.period
        short_phases = max(0.0, self.energy_threshold - sensing)  # what the threshold leaves for them
        spare = self.battery.residual_energy - self.energy_threshold - short_phases - self.cycle * sleeping
        return max(0, min(self.cycle, 1 + int(spare // sensing))) if sensing else self.cycle


def _budget(info: Info) -> int:
    return info.budget if isinstance(info, InfoWithBudget) else 1
