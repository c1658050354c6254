"""One suite that every protocol should pass: ``pecnet check`` and ``check_protocol``."""

from .checks import check_protocol

__all__ = ["check_protocol"]
