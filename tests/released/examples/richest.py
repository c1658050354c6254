import math

from pecnet import param
from pecnet.modules import LeaderProtocol, Subregion


class Richest(LeaderProtocol):
    """Wakes the nodes with most energy first, unless an active one is near."""

    spacing: float = param("4m", "Least distance between two active nodes")

    def decide(self, subregion: Subregion) -> list[int]:
        active = []
        for node in sorted(subregion.members, key=lambda node: -node.residual_energy):
            if all(math.hypot(node.x - other.x, node.y - other.y) >= self.spacing for other in active):
                active.append(node)
        return [node.sender for node in active]
