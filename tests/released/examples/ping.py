import attrs

from pecnet import Compound, Message, Module, gate, on, param, slot


@attrs.frozen
class Ping(Message):
    hops: int


class Echo(Module):
    delay: float = param("100ms", "Time to answer")
    serves: bool = param(False, "Whether it sends the first ping")
    port = gate(Ping)

    def start(self) -> None:
        if self.serves:
            self.port.send(Ping(hops=1))

    @on(Ping)
    def bounce(self, ping: Ping) -> None:
        self.record("hops", ping.hops)
        self.port.send(Ping(ping.hops + 1), after=self.delay)


class Pair(Compound):
    left = slot(Echo)
    right = slot(Echo)

    def wire(self) -> None:
        self.connect(self.left.port, self.right.port, delay=0.025)
