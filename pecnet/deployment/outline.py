"""A topology with its nodes' ranges and energies, and no more: it can be built at any size of field."""

from typing import Any

import attrs
import numpy as np

from pecnet.coverage.grid import CoverageGrid
from pecnet.deployment.topology import Topology
from pecnet.kernel import Compound, Module, slot, slots
from pecnet.kernel.registry import find_type

_MOST_POINTS = 4_000_000
_WIDE = 500.0  # m


def _stand_in(typename: str, name: str) -> type[Module]:
    """A module that only has this parameter of that type."""
    parameter = find_type(typename)._anatomy.parameters[name]
    return type(typename, (Module,), {name: attrs.evolve(parameter), "__annotations__": {name: parameter.kind}})


class _Node(Compound):
    battery = slot(_stand_in("Battery", "initial_energy"))
    sensor = slot(_stand_in("SensingUnit", "sensing_range"))
    radio = slot(_stand_in("Radio", "communication_range"))


class SensorNetwork(Compound):
    """Named as the network that a run builds, since the random streams follow the paths: it draws the same values."""

    topology = slot(Topology, "Uniform")
    monitor: Any = slot(_stand_in("CoverageMonitor", "grid_step"))
    node: Any = slots(_Node)

    def wire(self) -> None:
        self.deployment = self.topology.deploy()
        values = self.deployment.node_values
        if max(self.deployment.field.width, self.deployment.field.height) > _WIDE:
            # The other parts change nothing that is shown, and the whole network, which checks them, may be refused.
            values = {key: each for key, each in values.items() if key.partition(".")[0] in _Node._anatomy.slots}
        for index in range(len(self.deployment)):
            self.node.add({key: each[index] for key, each in values.items() if each[index] is not None})

    def coverage(self) -> tuple[float, float]:
        """The percentage that all the nodes cover, and the grid's step: the monitor's, or wider on a wide field."""
        deployment, step = self.deployment, self.monitor.grid_step
        field = deployment.field
        while (field.width / step + 1) * (field.height / step + 1) > _MOST_POINTS:
            step *= 2
        grid = CoverageGrid(field, step, deployment.positions, [node.sensor.sensing_range for node in self.node])
        covered = grid.covered(np.ones(len(deployment), dtype=bool))
        if deployment.boundary is not None:
            import shapely

            covered = covered[shapely.intersects_xy(deployment.boundary, *np.meshgrid(grid.xs, grid.ys))]
        return 100 * np.count_nonzero(covered) / max(covered.size, 1), step
