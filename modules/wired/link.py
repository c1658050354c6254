"""One direction of a wired link."""

from collections import deque

from pecnet.kernel import Module, Packet, gate, on, param, signal
from pecnet.kernel.clock import SECOND
from pecnet.kernel.parameters import Volatile


class WiredLink(Module):
    """One direction of an edge: a drop-tail queue, a transmitter, and a line with delay and loss."""

    datarate: float = param("1Mbps", "Bits sent each second", above=0)
    delay: float = param("0s", "From the end of sending a packet to its arrival", min=0)
    loss: float = param(0.0, "Chance that the line loses a packet, which is sent all the same", min=0, max=1)
    queue_capacity: int | None = param(100, "Most packets held, the one being sent included; none for no limit", min=1)
    cost: float = param(1.0, "What routing by cost pays for this link", min=0)
    service_time: Volatile[float | None] = param(
        None, "Time to send each packet, in place of its size over the data rate", unit="s", min=0
    )
    inp = gate(receives=(Packet,))
    out = gate(sends=(Packet,))
    length = signal("Packets held, the one being sent included", statistics="timeavg", level=True)
    busy = signal("1 while it sends, so the time average is its utilisation", statistics="timeavg", level=True)
    sojourn = signal("From a packet's entering the queue to the end of its sending", unit="s")

    #: The addresses of the nodes at its ends.
    source: int
    target: int

    def setup(self) -> None:
        self._queue: deque[tuple[Packet, float]] = deque()
        self._ahead = 0.0  # what rounding to nanoseconds has gained in this busy spell
        self._on_the_line = self._dropped = self._lost = 0
        self._random = self.rng("loss").random if self.loss else None

    def start(self) -> None:
        self.length.emit(0)
        self.busy.emit(0)

    def sending_time(self, packet: Packet) -> float:
        """Seconds for which a packet holds the transmitter."""
        drawn = self.service_time()
        return packet.bits / self.datarate if drawn is None else drawn

    @on(Packet)
    def enqueue(self, packet: Packet) -> None:
        queue = self._queue
        if len(queue) == self.queue_capacity:
            self._dropped += 1
            return
        queue.append((packet, self.now))
        self.length.emit(len(queue))
        if len(queue) == 1:
            self.busy.emit(1)
            self._ahead = 0.0
            self._begin(packet)

    def _begin(self, packet: Packet) -> None:
        # A short packet on a fast link takes a few nanoseconds, so rounding each one alone would change the rate.
        exact = self.sending_time(packet) + self._ahead
        rounded = max(0.0, round(exact * SECOND) / SECOND)
        self._ahead = exact - rounded
        self.schedule(rounded, self._sent)

    def _sent(self) -> None:
        queue = self._queue
        packet, entered = queue.popleft()
        self.length.emit(len(queue))
        self.sojourn.emit(self.now - entered)
        if queue:
            self._begin(queue[0][0])
        else:
            self.busy.emit(0)
        if self._random and self._random() < self.loss:
            self._lost += 1
        elif self.delay:
            self._on_the_line += 1
            self.schedule(self.delay, self._arrive, packet)
        else:
            self.out.deliver(packet)

    def _arrive(self, packet: Packet) -> None:
        self._on_the_line -= 1
        self.out.deliver(packet)

    def finish(self) -> None:
        self.record("dropped", self._dropped, combine="sum")
        self.record("lost", self._lost, combine="sum")
        self.record("under_way", len(self._queue) + self._on_the_line, combine="sum")
