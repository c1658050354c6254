"""An older import path of ``pecnet.report``."""

from pecnet.reporting import report

__all__ = ["report"]
