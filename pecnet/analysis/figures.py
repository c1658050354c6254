"""An older import path of ``pecnet.plot``."""

from pecnet.figures import plot

__all__ = ["plot"]
