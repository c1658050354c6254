"""DiLCO: Distributed Lifetime Coverage Optimization."""

from typing import Literal

from pecnet.coverage.primary import primary_points
from pecnet.coverage.program import CoveringProgram
from pecnet.kernel import param

from .leader import LeaderProtocol, Subregion


class DiLCO(LeaderProtocol):
    """Each leader covers its sensors' primary points, with as little overcoverage as it can."""

    primary_points: Literal[5, 9, 13, 17] = param(13, "Primary points of each sensor")
    reuse_cover = True

    def decide(self, subregion: Subregion) -> set[int]:
        points, members = primary_points(subregion.positions, subregion.radii, self.primary_points, subregion.area)
        if self.place.demand.boundary is not None:
            inside = self.place.demand.contains(points)
            points, members = points[inside], members[inside]
        program = CoveringProgram(members[:, : len(subregion.members)], under=float(len(points) ** 2), over=1.0)
        return self.solve(program, subregion)[0]
