"""Routing by flooding."""

from ..radio.frames import Frame, Send
from .base import Routing

_JITTER = 10  # hop times


class Flooding(Routing):
    """Every member of the group repeats each packet once. It needs no table."""

    load = 4.0

    def setup(self) -> None:
        super().setup()
        self._serial = 0
        self._seen: set[object] = set()
        self._forget_at = 0.0

    def originate(self, request: Send) -> None:
        self._serial += 1
        self._is_new((self.address, self._serial))
        self.transmit(request, None, (self.address, self._serial))

    def relay(self, frame: Frame) -> bool:
        new = self._is_new(frame.header)
        if new and frame.request.to != self.address:
            if self.shared_medium:  # all who heard it would repeat it at once
                self.pacer.within(_JITTER * self.hop_time, lambda: self.transmit(frame.request, None, frame.header))
            else:
                self.transmit(frame.request, None, frame.header)
        return new

    def _is_new(self, identity: object) -> bool:
        if identity in self._seen:
            return False
        if self.now > self._forget_at:
            self._seen.clear()
        self._seen.add(identity)
        self._forget_at = self.now + self.place.period / 2  # after such a silence no old copy is still under way
        return True
