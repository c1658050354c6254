import math

from pecnet import on, param
from pecnet.modules import CoverageProtocol, Info, Status


class Shy(CoverageProtocol):
    """Waits a random time, and then senses, unless a node nearby has said that it will."""

    spacing: float = param("4m", "Least distance between two active nodes")

    def begin_period(self):
        self.needed = True
        self.power.enter(Status.LISTENING)
        self.after(self.rng().uniform(0, self.exchange_time), self.decide)

    @on(Info)
    def hear(self, info):
        if math.hypot(info.x - self.place.x, info.y - self.place.y) < self.spacing:
            self.needed = False

    def decide(self):
        if self.needed:
            self.send(self.info())
        self.power.enter(Status.ACTIVE if self.needed else Status.SLEEP)
