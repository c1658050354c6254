"""What the kernel asks of a configuration."""

from pathlib import Path
from typing import Protocol

import attrs


@attrs.frozen
class Setting:
    """The value of one key."""

    #: An Expression, or any Python object: numbers are in SI units, and a class is a typename.
    value: object
    #: For error messages: ``a.ini, line 3`` or ``--set KEY``.
    where: str
    #: The folder that its relative paths start from.
    base: Path = Path()
    #: From the command line or a Python call: it beats even the values that a compound gives its submodules.
    overriding: bool = False


class Settings(Protocol):
    def find(self, path: str, name: str) -> Setting | None:
        """The first setting whose key matches ``path.name``."""


class NoSettings:
    """The configuration in which everything has its default."""

    def find(self, path: str, name: str) -> Setting | None:
        return None
