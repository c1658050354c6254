"""Direct transmission."""

from .base import GatheringProtocol


class Direct(GatheringProtocol):
    """In each round, each node sends its reading straight to the nearest sink: the baseline of LEACH's paper."""

    def begin_round(self) -> None:
        self.forward_alone()
