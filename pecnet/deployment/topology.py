"""The interface of topology modules."""

from pecnet.deployment.deployment import Deployment
from pecnet.kernel import Compound


class Topology(Compound):
    """Says where the nodes are. Override ``deploy``."""

    def deploy(self) -> Deployment:
        """The network calls this once while it is being wired, before any ``setup``."""
        raise NotImplementedError(f"{type(self).__name__} must define deploy()")
