"""Topologies that come from outside: a file, or a graph."""

import os
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from pecnet.deployment import Deployment
from pecnet.deployment.wiring import Wiring
from pecnet.errors import InputError
from pecnet.kernel import Simulation, param

from . import formats
from .formats.assemble import fit_field
from .formats.source import Source
from .layout import Layout


class Given(Layout):
    width: float | None = param(None, "Width of the field; by default its own, or the nodes' extent", unit="m", above=0)
    height: float | None = param(None, "Height of the field, likewise", unit="m", above=0)
    keep_edges: bool | None = param(None, "Whether its edges are the radio links; by default they are, if it has any")


class File(Given):
    """Nodes from a file: a table, a graph, a map, or the scenario of another simulator."""

    file: Path = param(doc="The file. Its format is told from its content")
    encoding: str | None = param(None, "Code page of a text file that is not Unicode, such as cp1251")
    unit: str | None = param(None, "Unit of the lengths that state none; deg projects longitude and latitude")
    columns: tuple[str, ...] = param((), 'Roles in order, as in [id, x, y], or by heading, as in ["x=East", "y=North"]')
    decimal: Literal["point", "comma"] | None = param(None, "The decimal mark")
    sheet: str | None = param(None, "Name of the sheet of a workbook")
    variable: str | None = param(None, "Name of the variable of a MATLAB file")
    skip_unplaced: bool = param(False, "Leave out the nodes that have no position, rather than refuse the file")

    _read: Deployment | None = None

    def place(self) -> Deployment:
        if self._read is None:
            self._read = formats.read(self._source())
        return self._read

    def wiring(self) -> Wiring:
        """The file's edges, for a network that needs no positions."""
        from .formats.wiring import read_wiring

        return read_wiring(self._source())

    def _source(self) -> Source:
        options = {name: getattr(self, name) for name in attrs.fields_dict(Source) if name in self._anatomy.parameters}
        return Source(self.file, **options, key=f"*.{self.path.partition('.')[2]}" if self.parent else None)


class Graph(Given):
    """Nodes from a ``Deployment``, or from a NetworkX graph whose nodes have ``x`` and ``y``, or ``pos``."""

    graph: object = param(doc="The graph or deployment, given from Python")

    def place(self) -> Deployment:
        try:
            given: Any = self.graph
            # Kept as a deployment, whose digest tells one graph from another in the run's parameters.
            deployment = self.graph = given if isinstance(given, Deployment) else Deployment.from_graph(given)
        except InputError as error:
            self.reject("graph", str(error))
        links = deployment.links
        if self.keep_edges is not None:
            links = (np.empty((0, 2), dtype=np.intp) if links is None else links) if self.keep_edges else None
        own = None if deployment.field == fit_field(deployment.positions, None, None, None) else deployment.field
        return attrs.evolve(
            deployment, links=links, field=fit_field(deployment.positions, own, self.width, self.height)
        )

    def wiring(self) -> Wiring:
        self.graph = wiring = Wiring.of(self.graph)  # for its digest, likewise
        return wiring


def read_topology(file: str | os.PathLike[str], **options: object) -> Deployment:
    """Read a deployment file. The options are the parameters of ``File``, with lengths in metres."""
    deployment: Deployment = Simulation(File, values={"file": Path(file), **options}).network.deploy()
    return deployment
