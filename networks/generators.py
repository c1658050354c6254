"""Topologies that place nodes by a rule."""

from pecnet.coverage.field import Field
from pecnet.deployment import Deployment, Topology
from pecnet.kernel import param
from pecnet.limits import NODES


class Uniform(Topology):
    """Nodes scattered uniformly over the field."""

    count: int = param(200, "Number of nodes", min=1)
    width: float = param("50m", "Width of the field", above=0)
    height: float = param("25m", "Height of the field", above=0)

    def deploy(self) -> Deployment:
        NODES.check(self.count, self.where("count"))
        positions = self.rng("positions").random((self.count, 2)) * (self.width, self.height)
        return Deployment.from_positions(positions, Field(0.0, 0.0, self.width, self.height))
