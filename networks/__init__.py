"""Topologies, and the bundled scenarios."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .formats.saving import save_topology
    from .layout import Layout
    from .sources import read_topology

__all__ = ["Layout", "read_topology", "save_topology"]

_HOMES = {"Layout": ".layout", "read_topology": ".sources", "save_topology": ".formats.saving"}


def __getattr__(name: str) -> object:
    """Imported on first use: looking up a bundled scenario should not load numpy."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)
