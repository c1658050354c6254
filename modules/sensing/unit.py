"""The sensing unit."""

from pecnet.kernel import Module, param


class SensingUnit(Module):
    """Covers a closed disk while the node is ACTIVE."""

    sensing_range: float = param("5m", "Radius of the disk, Rs", above=0)

    #: Switched by the power manager. The monitor counts the disks that are on at a period's end.
    on = False

    def switch(self, powered: bool) -> None:
        """The power manager calls this when the unit starts or stops sensing, in whatever status."""
