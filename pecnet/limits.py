"""Limits on input, all well above real use. Input past one is refused before any work is done."""

import attrs

from pecnet.errors import InputError


@attrs.frozen
class Limit:
    name: str
    most: int

    def check(self, amount: float, where: str = "") -> None:
        """Refuse an ``amount`` past the limit; ``where`` names the file and line that asked for it."""
        if not amount <= self.most:
            cause = f"the limit on {self.name} is {self.most:,}, and this asks for {amount:,.15g}"
            raise InputError(f"{where}: {cause}" if where else cause)


NODES = Limit("nodes", 1_000_000)
LINKS = Limit("radio links", 10_000_000)
GRID_POINTS = Limit("coverage grid points", 50_000_000)
GRID_SPANS = Limit("grid rows met by all the sensing disks together", 100_000_000)
PROGRAM_CELLS = Limit("rows times sensors in one covering program", 1_000_000_000)
CELLS = Limit("subregions", 1_000_000)
RUNS = Limit("runs in a sweep", 1_000_000)
INCLUDE_DEPTH = Limit("include depth", 32)
EXTENDS_DEPTH = Limit("section inheritance depth", 100)
VARIABLES = Limit("variables in a sweep", 100)
VALUE_NESTING = Limit("value nesting", 32)
MODULE_DEPTH = Limit("module nesting", 100)
