"""How a radio uses the medium when no MAC drives it."""

from collections import deque
from typing import TYPE_CHECKING

from ..energy.power import PowerManager
from .air import Burst
from .frames import Frame
from .ieee802154 import MAC_HEADER

if TYPE_CHECKING:
    from .phy import Phy


class Outbox:
    """Sends each frame whole, as soon as the last has left, with no look at the channel and no acknowledgement."""

    def __init__(self, phy: "Phy") -> None:
        self._phy, self._radio = phy, phy.radio
        self.queue: deque[Frame] = deque()
        phy.pass_up, phy.on_sent = self._radio.upper.deliver, self._sent
        power = getattr(phy.radio.parent, "power", None)
        self._power = power if isinstance(power, PowerManager) else None
        if self._power is not None:
            self._power.stopped.subscribe(self._flush)

    def put(self, frame: Frame) -> None:
        self._phy.check(frame)
        self.queue.append(frame)
        if len(self.queue) == 1:
            self._hold(True)
            self._timer = self._radio.schedule(max(0, self._phy.on_since - self._radio.now_ns) / 1e9, self._send)

    def _send(self) -> None:
        self._phy.send(Burst(self.queue[0], MAC_HEADER + -(-self.queue[0].bits // 8)))

    def _sent(self, burst: Burst) -> None:
        self.queue.popleft()
        if self.queue:
            self._send()
        else:
            self._hold(False)
        self._radio.fates.sent(burst.frame, burst.missed)

    def _flush(self, _: object) -> None:
        if self.queue:
            self._radio.cancel(self._timer)
            self._hold(False)
        while self.queue:
            self._radio.fates.drop(self.queue.popleft(), self._radio.why_off())

    def _hold(self, held: bool) -> None:
        if self._power is not None:
            self._power.hold_radio(self, held)
