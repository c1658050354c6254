"""AlwaysOn: no scheduling at all."""

from pecnet.kernel import param

from ..energy.power import Status
from .base import Protocol


class AlwaysOn(Protocol):
    """Every node senses until its battery is empty: the floor that a scheduling protocol has to beat."""

    keeps_listening: bool = param(False, "Whether the radio stays on too, and is paid for")
    plans_with_disks = False
    planned_k = None
    frames_per_node = 0

    def begin(self) -> None:
        self.power.enter(Status.ACTIVE, radio=self.keeps_listening)
