"""The interface of topology modules."""

import abc

from pecnet.deployment.deployment import Deployment
from pecnet.kernel import Compound


class Topology(Compound, abc.ABC):
    """Says where the nodes are. Override ``deploy``."""

    #: False once the network is set up, if its positions only stand in for unknown ones.
    positions_known = True

    @abc.abstractmethod
    def deploy(self) -> Deployment:
        """The network calls this once while it is being wired, before any ``setup``."""
