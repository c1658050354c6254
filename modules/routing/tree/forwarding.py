"""The collection tree: who takes part, and how reports go up it."""

import math
from collections import deque
from typing import NamedTuple

from pecnet.kernel import Timer, param

from ...apps.readings import Data, Reading
from ...energy.power import Status
from ...mac.base import Outcome
from ...mac.csma import Csma
from ...radio.frames import Frame
from .packets import HEADER, Beacon, Receipt, Report
from .routes import TreeRoutes

_RECEIPT_HOPS = 8  # a receipt may have to wait behind other frames, at both ends
_LONGEST_PAUSE = 16  # hops
_MOST_HOPS = 255  # what the header can count
_ASKING = 64  # shortest intervals between the pulls of a node whose readings wait for a route


class _Waiting(NamedTuple):
    readings: tuple[Reading, ...]
    bits: int
    identity: tuple[int, int, int]


class CollectionTree(TreeRoutes):
    """Readings go hop by hop to the sink that takes the fewest expected transmissions, in the manner of CTP.

    A node learns links and routes from beacons and acknowledgements alone. It listens, and pays for that, from when
    it starts sensing until it goes to sleep.
    """

    sleepers_relay: bool = param(False, "Whether a node stays in the tree while it sleeps, and pays for listening")
    queue_size: int = param(12, "The most reports that a node holds", min=1)
    max_transmissions: int = param(30, "A report is given up after so many on one hop, the MAC's included", min=1)
    duplicate_cache: int = param(4, "How many forwarded reports a node remembers, to know their copies", min=0)

    def setup(self) -> None:
        super().setup()
        self.queue: deque[_Waiting] = deque()
        self._forwarded: deque[tuple[int, int, int]] = deque(maxlen=self.duplicate_cache)
        self._needs_receipts = not (isinstance(self.mac, Csma) and self.mac.acknowledge)
        self._random = self.rng("pauses").random
        self._reports = self._failures = 0
        # Whom the first of the queue is on its way to; and the timer of its receipt, or of a pause.
        self._sent_to: int | None = None
        self._timer: Timer | None = None
        self._asking: Timer | None = None
        self._listening = False
        if self.power is not None:
            self.power.switched.subscribe(self._follow_status)
            self.power.stopped.subscribe(self._stop)

    def start(self) -> None:
        self._follow_status()

    def collect(self, data: Data) -> None:
        self._reports += 1
        if self.next_hop is None:
            self.trickle.once()
        self._enqueue(_Waiting(data.readings, data.bits + HEADER, (self.address, self._reports, 0)))

    def receive(self, frame: Frame) -> None:
        packet = frame.packet
        if isinstance(packet, Beacon):
            if self._listening:
                self.hear_beacon(frame.sender, packet)
        elif isinstance(packet, Report):
            self._take(frame.sender, packet)
        elif isinstance(packet, Receipt) and frame.sender == self._sent_to:  # noqa: SIM102
            if packet.identity == self.queue[0].identity:
                self.cancel(self._timer)
                self._conclude(0, True)

    def done(self, outcome: Outcome) -> None:
        packet = outcome.frame.packet
        if isinstance(packet, Beacon):
            super().done(outcome)
        elif not self._needs_receipts and isinstance(packet, Report) and self._sent_to is not None and self.radio.on:
            cause = "no ack" if outcome.acknowledged else outcome.fate
            self._conclude(outcome.attempts - outcome.acknowledged, outcome.acknowledged, cause)

    def forward(self) -> None:
        if self._sent_to is not None or self._timer is not None:
            return
        if self.queue and self.next_hop is not None:
            readings, bits, identity = self.queue[0]
            self._sent_to = self.next_hop
            if self._needs_receipts:
                wait = bits / self.radio.bitrate + _RECEIPT_HOPS * self.hop_time
                self._timer = self.schedule(wait, self._miss_receipt)
            self.send(Report(readings, bits, identity, self.cost, self._needs_receipts), self.next_hop)
        elif self._listening and not self.member:
            self._stop(cause="no route")
        elif self.queue and self._asking is None:
            self._asking = self.schedule(_ASKING * self.quickest, self._ask)

    def _ask(self) -> None:
        self._asking = None
        if self.queue and self.next_hop is None:
            self.trickle.once()
            self.forward()

    def _follow_status(self, _: object = None) -> None:
        power = self.power
        if power is not None and power.status in (Status.OFF, Status.CRASHED):
            return
        if power is None or self.sleepers_relay or power.sensor.on:
            if not self.member:
                self.member = True
                self._listen(True)
                self.trickle.reset()
        elif self.member and power.status is Status.SLEEP:  # while its protocol decides, it stays
            self.member = False
            self.trickle.stop()
            if self.advertised < math.inf:
                self.send_beacon()
            self.forward()

    def _listen(self, listening: bool) -> None:
        self._listening = listening
        if self.power is not None:
            self.power.hold_radio(self, listening)

    def _stop(self, _: object = None, cause: str | None = None) -> None:
        self.trickle.stop()
        self.cancel(self._timer)
        self.member, self._timer, self._sent_to, self._failures = False, None, None, 0
        while self.queue:
            self.readings.release(self.queue.popleft().readings, cause or self.radio.why_off())
        self.forget_routes()
        self._listen(False)

    def _take(self, sender: int, report: Report) -> None:
        if report.wants_receipt and not self.member:
            return  # the sender will look for another parent
        origin, number, hops = report.identity
        identity = origin, number, hops + 1
        if self.is_sink:
            self.readings.deliver(report)
        elif identity not in self._forwarded and all(identity != each.identity for each in self.queue):
            readings = self.readings.take(self.address, report)
            self._check_route(sender, report.cost)
            if hops + 1 >= _MOST_HOPS:
                self.readings.release(readings, "loop")
            else:
                self._enqueue(_Waiting(readings, report.bits, identity))
        if report.wants_receipt and self.radio.on:
            self.send(Receipt(report.identity), sender)

    def _check_route(self, child: int, cost: float) -> None:
        """Costs must fall towards the sink. A child whose cost is not above this node's is misled, or in a loop."""
        if not self.member:
            self.send_beacon()
            return
        if cost <= self.cost:
            self.trickle.once()
            if self._sent_to is None and self._timer is None:
                self._timer = self.schedule(self.quickest, self._resume)  # the beacon goes first
        if self.neighbours.disown(child):
            self.choose_parent()

    def _enqueue(self, waiting: _Waiting) -> None:
        if not self._listening:
            self.readings.release(waiting.readings, "no route" if self.radio.on else self.radio.why_off())
        elif len(self.queue) >= self.queue_size:
            self.readings.release(waiting.readings, "no route" if self.next_hop is None else "queue full")
        else:
            self.queue.append(waiting)
            self.forward()

    def _miss_receipt(self) -> None:
        self._conclude(1, False)

    def _conclude(self, unanswered: int, acknowledged: bool, cause: str = "no ack") -> None:
        """The first of the queue has been sent, and so many transmissions of it were not answered."""
        entry = self.neighbours.get(self._sent_to)  # type: ignore[arg-type]
        self._sent_to = self._timer = None
        self._failures += max(unanswered, 1)
        if acknowledged or self._failures >= self.max_transmissions:
            first, self._failures = self.queue.popleft(), 0
            self._forwarded.append(first.identity)
            self.readings.release(first.readings, None if acknowledged else cause)
        if not acknowledged:  # at random, or two senders that are hidden from each other would collide again
            pause = (1 + self._random() * min(self._failures + 1, _LONGEST_PAUSE)) * self.hop_time
            self._timer = self.schedule(pause, self._resume)
        if entry is not None:
            entry.count(unanswered, acknowledged, self.now)
            self.choose_parent()
        self.forward()

    def _resume(self) -> None:
        self._timer = None
        self.forward()
