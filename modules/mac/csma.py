"""The unslotted CSMA/CA of IEEE 802.15.4. Times are nanoseconds."""

from collections import deque

import attrs

from pecnet.kernel import Packet, Timer, param, signal

from ..radio import ieee802154 as standard
from ..radio.air import Burst
from ..radio.frames import Frame, Send
from ..radio.medium import Medium
from ..radio.phy import NEVER
from .base import Mac, Outcome

_ROOM = standard.LONGEST_FRAME - standard.MAC_HEADER
_FRAGMENT_HEADER = 5  # bytes, as in 6LoWPAN


@attrs.frozen
class Ack(Packet):
    """The receiver of a frame says that it came."""

    bits: int = 8 * standard.ACK


class Csma(Mac):
    """The standard's unslotted CSMA/CA, with acknowledgements, retries, fragments and a filter for duplicates."""

    acknowledge: bool = param(True, "Whether a frame for one node asks for an acknowledgement")
    max_retries: int = param(3, "How often a frame that is not acknowledged is sent again", min=0)
    max_backoffs: int = param(4, "How often it waits again for a busy channel before it drops the frame", min=0)
    min_exponent: int = param(3, "The first wait is less than 2 to this power, in slots of 320 us", min=0, max=20)
    max_exponent: int = param(5, "Each busy channel raises the exponent by one, up to this", min=0, max=20)
    queue_size: int = param(64, "The most frames that it holds, the one being sent included", min=1)
    queue_length = signal("The number of frames that it holds")

    _assessment = standard.ASSESSMENT

    @property
    def hop_time(self) -> float:
        waits = ((1 << self.min_exponent) - 1) / 2 * standard.BACKOFF_SLOT + self._assessment + standard.LONG_SPACING
        return (waits + 2 * standard.TURNAROUND + standard.air_time(50) + standard.air_time(standard.ACK)) / 1e9

    def setup(self) -> None:
        if not isinstance(self.channel, Medium) or self.radio.phy is None:
            cause = f"{type(self).__name__} needs a channel that it can sense: set *.channel.typename = Medium"
            self.reject("typename", cause)
        if self.max_exponent < self.min_exponent:
            given = "max_exponent" if "max_exponent" in self._settings else "min_exponent"
            self.reject(given, f"min_exponent, {self.min_exponent}, is above max_exponent, {self.max_exponent}")
        self.phy, self._medium = self.radio.phy, self.channel
        self.phy.on_received, self.phy.on_sent = self._received, self._sent
        self.queue: deque[Frame] = deque()
        self._pass_up = self.phy.pass_up = self.upper.bind(Frame)
        self._random = self.rng("backoff").random
        self._timer: Timer | None = None
        self._spaced_until = self._number = 0
        self._awaited: Burst | None = None
        self._acks: dict[int, Frame] = {}
        # By sender: the number of its last frame for this node, and of the fragment that must come next.
        self._last: dict[int, int] = {}
        self._next: dict[int, int] = {}
        if self.power is not None:
            self.power.stopped.subscribe(self._flush)

    def start(self) -> None:
        self.queue_length.emit(0)

    def send(self, frame: Frame) -> None:
        self.phy.check(frame)
        queue = self.queue
        if not queue:
            self.hold_radio(True)
        if not self.radio.on:
            self.hold_radio(False)
            self.drop(frame, self.radio.why_off())
        elif len(queue) >= self.queue_size:
            self.drop(frame, "queue full")
        else:
            self.channel.fates.offer(frame)
            queue.append(frame)
            if self.queue_length.listeners:
                self.queue_length.emit(len(queue))
            if len(queue) == 1:
                self._begin_frame()

    def _begin_frame(self) -> None:
        self._left = -(-self.queue[0].bits // 8)
        self._fragmented = self._left > _ROOM
        self._attempts, self._in_vain, self._first = 0, 0, True
        self._missed: str | None = None
        self._begin_fragment()

    def _begin_fragment(self) -> None:
        header = _FRAGMENT_HEADER if self._fragmented else 0
        payload = min(self._left, _ROOM - header)
        self._left -= payload
        self._size = standard.MAC_HEADER + header + payload
        self._number += 1
        receivers = self.queue[0].receivers
        wants_ack = self.acknowledge and receivers is not None and len(receivers) == 1
        self._header = (self._number, self._first, not self._left, wants_ack) if header or wants_ack else None
        self._retries, self._first = 0, False
        self._contend()

    def _contend(self) -> None:
        self._backoffs = 0
        now, phy = self.now_ns, self.phy
        ready = phy.ready_at
        if ready == NEVER:  # it is acknowledging a frame
            ready = self._ack_ends + standard.TURNAROUND
        self._back_off(max(now, ready, self._spaced_until) - now)

    def _back_off(self, after: int) -> None:
        self._timer = self.schedule((after + self._wait() + self._assessment) / 1e9, self._assess)

    def _wait(self) -> int:
        exponent = min(self.min_exponent + self._backoffs, self.max_exponent)
        return int(self._random() * (1 << exponent)) * standard.BACKOFF_SLOT

    def _assess(self) -> None:
        self._timer = None
        if self.phy.clear(self._assessment):
            self._attempts += 1
            self._transmit(Burst(self.queue[0], self._size, self._header))
        elif self._backoffs < self.max_backoffs:
            self._backoffs += 1
            self._back_off(0)
        else:
            self._finish("channel busy")

    def _transmit(self, burst: Burst) -> None:
        self.phy.send(burst)

    def _sent(self, burst: Burst) -> None:
        if burst.size == standard.ACK:
            if not self.queue:
                self.hold_radio(False)
        elif burst.to is not None and self.acknowledge:
            self._awaited = burst
            self._timer = self.schedule(standard.ACK_WAIT / 1e9, self._unanswered, burst)
        else:
            self._missed = self._missed or burst.missed
            self._succeed(acknowledged=False)

    def _unanswered(self, burst: Burst) -> None:
        self._awaited = self._timer = None
        self._in_vain += 1
        if self._retries < self.max_retries:
            self._retries += 1
            self._contend()
        else:
            self._finish("no ack")

    def _succeed(self, acknowledged: bool) -> None:
        spacing = standard.SHORT_SPACING if self._size <= standard.SHORT_FRAME else standard.LONG_SPACING
        self._spaced_until = self.now_ns + spacing
        if self._left:
            self._begin_fragment()
        else:
            self._finish("sent", acknowledged)

    def _finish(self, fate: str, acknowledged: bool = False) -> None:
        frame, tries, missed = self.queue.popleft(), (self._attempts, acknowledged, self._in_vain), self._missed
        if self.queue:
            self._begin_frame()
        self._report(frame, fate, tries, missed)
        if not self.queue and self.phy.burst is None:
            self.hold_radio(False)

    def _report(self, frame: Frame, fate: str, tries: tuple[int, bool, int], missed: str | None = None) -> None:
        if self.queue_length.listeners:
            self.queue_length.emit(len(self.queue))
        # The layer above hears first, so that a reading which it sends again is never counted as lost.
        if self.done.listeners:
            self.done.emit(Outcome(frame, fate, *tries))
        if fate == "sent":
            self.channel.fates.sent(frame, missed)
        else:
            self.channel.fates.drop(frame, fate)

    def _flush(self, _: object) -> None:
        self.cancel(self._timer)
        self._timer = self._awaited = None
        frames = list(self.queue)
        self.queue.clear()
        self._next.clear()
        for place, frame in enumerate(frames):
            tries = (0, False, 0) if place else (self._attempts, False, self._in_vain)
            self._report(frame, self.radio.why_off(), tries)
        self.hold_radio(False)

    def _received(self, burst: Burst) -> None:
        if burst.size == standard.ACK:
            if self._awaited is not None and burst.header is self._awaited.header:
                self.cancel(self._timer)
                self._awaited = self._timer = None
                self._succeed(acknowledged=True)
            return
        header: tuple[int, bool, bool, bool] = burst.header  # type: ignore[assignment]
        number, first, last, wants_ack = header
        sender = burst.frame.sender
        if wants_ack:
            self._acknowledge(sender, header)
            if self._last.get(sender) == number:
                self._medium.receptions["duplicate"] += 1
                return
            self._last[sender] = number
        if first or self._next.pop(sender, None) == number:
            if last:
                self._pass_up(burst.frame)
            else:
                self._next[sender] = number + 1

    def _acknowledge(self, sender: int, header: object) -> None:
        frame = self._acks.get(sender)
        if frame is None:
            ack = Ack()
            frame = self._acks[sender] = Frame(ack, ack.bits, self.phy.address, (sender,), Send(ack, sender, None))
        self.hold_radio(True)
        burst = Burst(frame, standard.ACK, header)
        self._ack_ends: int = self.now_ns + standard.TURNAROUND + burst.duration
        self.phy.send(burst)
