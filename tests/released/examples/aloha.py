"""Pure and slotted ALOHA. At a load of G frames a frame time, they carry G exp(-2G) and G exp(-G)."""

import attrs

from pecnet import Compound, Message, Module, gate, gates, on, param, slot, slots, uses


@attrs.frozen
class Burst(Message):
    """The start of a frame."""


class Host(Module):
    """Sends frames at the instants of a Poisson process or, if slotted, at the start of the next slot."""

    rate: float = param(unit="Hz")
    port = gate(sends=(Burst,))
    frame_time = uses(float)
    slotted = uses(bool)

    def start(self) -> None:
        self.schedule(self.rng().exponential(1 / self.rate), self.transmit)

    def transmit(self) -> None:
        wait = -self.now_ns % round(self.frame_time * 1e9) / 1e9 if self.slotted else 0
        self.port.send(Burst(), after=wait)
        self.start()


class Receiver(Module):
    """Counts the frames that overlap no other."""

    port = gates(receives=(Burst,))
    frame_time = uses(float)

    def setup(self) -> None:
        self.received, self.busy_until, self.intact = 0, 0, False

    @on(Burst)
    def hear(self, burst: Burst) -> None:
        idle = self.now_ns >= self.busy_until
        self.received += idle and self.intact  # the frame before this one
        self.intact, self.busy_until = idle, self.now_ns + round(self.frame_time * 1e9)

    def finish(self) -> None:
        self.record("throughput", self.received * self.frame_time / self.now)


class Aloha(Compound):
    hosts: int = param(20, min=1)
    load: float = param(1.0, "Frames offered in one frame time, by all hosts together", above=0)
    frame_time: float = param("1ms", above=0)
    slotted: bool = param(False)
    receiver = slot(Receiver)
    host = slots(Host)

    def wire(self) -> None:
        for _ in range(self.hosts):
            host = self.host.add({"rate": self.load / self.frame_time / self.hosts})
            self.connect(host.port, self.receiver.port.add())
