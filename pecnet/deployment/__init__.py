"""Where the nodes are: deployments, the modules that make them, and their radio links."""

from pecnet.deployment.deployment import Deployment
from pecnet.deployment.links import radio_links
from pecnet.deployment.topology import Topology

__all__ = ["Deployment", "Topology", "radio_links"]
