"""The interface of topology modules."""

import abc

from pecnet.deployment.deployment import Deployment
from pecnet.kernel import Compound


class Topology(Compound, abc.ABC):
    """Says where the nodes are. Override ``deploy``."""

    @abc.abstractmethod
    def deploy(self) -> Deployment:
        """The network calls this once while it is being wired, before any ``setup``."""
