"""The usual node of a wired network."""

from pecnet.kernel import Compound, slot

from .routers import Router
from .traffic import TrafficSink, TrafficSource
from .vertex import GraphNode


class Host(GraphNode, Compound):
    """A router with a source and a sink. With ``source.typename = none`` it only forwards and receives."""

    source = slot(TrafficSource, "TrafficSource", optional=True)
    sink = slot(TrafficSink)
    router = slot(Router, "ShortestPathRouter")

    def wire(self) -> None:
        if self.source:
            self.connect(self.source.out, self.router.local)
        self.connect(self.router.up, self.sink.inp)

    def attach(self) -> None:
        for gate in self.inp:
            self.connect(gate, self.router.inp.add())
        for gate in self.out:
            self.connect(self.router.out.add(), gate)
