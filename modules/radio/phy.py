"""A radio as the medium and a MAC see it: half duplex, and locked on one frame at a time. Times are nanoseconds."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs

from pecnet.kernel import Timer

from .air import LOCK, Burst
from .cc2420 import CC2420
from .frames import Frame
from .ieee802154 import BIT, TURNAROUND, watts
from .outbox import Outbox
from .transceiver import Transceiver

if TYPE_CHECKING:
    from .medium import Medium

NEVER = 1 << 62
_ENDS_FIRST = -1  # a burst that ends at the instant another starts does not meet it


@attrs.frozen
class Checks:
    """When a dozing radio listens: for ``length``, from ``phase`` and then once each ``interval``."""

    interval: int
    length: int
    phase: int


class Phy:
    """A MAC sets ``on_received``, ``on_sent`` and ``pass_up``, asks ``clear`` and calls ``send``."""

    on_received: Callable[[Burst], object]
    on_sent: Callable[[Burst], object]
    pass_up: Callable[[Frame], object]

    def __init__(self, address: int, radio: Transceiver, medium: "Medium") -> None:
        self.address, self.radio, self.medium = address, radio, medium
        #: The radio, if it is billed by time. Any other pays for each frame, and hears as a CC2420 does by default.
        self.chip = chip = radio if isinstance(radio, CC2420) else None
        self.dbm = chip.transmit_power if chip else 0.0
        self.noise = watts(chip.noise_floor if chip else -100)
        self.weakest = max(watts(chip.sensitivity if chip else -95), LOCK * self.noise) * (1 - 1e-12)
        self.busy_threshold = watts(chip.busy_threshold if chip else -95) * (1 - 1e-12)
        self.wake_time = round(chip.wake_time * 1e9) if chip else 0
        self._price = chip.receive_power / 1e9 if chip else 0.0
        #: The bursts that are heard around it now, or were a moment ago.
        self.zone: list[Burst] | None = None
        self.locked: Burst | None = None
        #: From when it is switched on; has also turned round after sending; and can also lock on a frame.
        self.on_since = self.ready_at = self.free_at = NEVER
        #: The burst that it is sending, and the last that it received.
        self.burst: Burst | None = None
        self.last: Burst | None = None
        self.checks: Checks | None = None
        self.dozing = False
        self._airborne = False
        self._timer: Timer | None = None
        self.outbox = Outbox(self)

    @property
    def rssi(self) -> float | None:
        """The power, in dBm, at which the last frame arrived."""
        return None if self.last is None else 10 * math.log10(self.last.powers[self.address] * 1e3)

    def check(self, frame: Frame) -> None:
        """Refuse a frame that this radio cannot send as it asks."""
        request = frame.request
        if request.distance is not None:
            raise ValueError("on a Medium a frame can name its power, but not a distance")
        if request.power is not None:
            if self.chip is None:
                raise ValueError(f"{type(self.radio).__name__} has no power levels; CC2420 has")
            if self.medium.propagation.measured_at not in (None, self.chip.level(frame)):
                raise ValueError(f"the links were measured at {self.medium.propagation.measured_at:g} dBm alone")
        for address in frame.receivers or ():
            if address == self.address or not 0 <= address < len(self.medium.phys):
                raise ValueError(f"{address} is not the address of another node")

    def switch(self, on: bool) -> None:
        if on == (self.on_since < NEVER):
            return
        self.locked = None
        self.on_since = self.ready_at = self.radio.now_ns + self.wake_time if on else NEVER
        self.free_at = NEVER if self.dozing else self.on_since
        burst, self.burst = self.burst, None
        if burst is not None:
            self.radio.cancel(self._timer)
            if self._airborne:
                self._airborne = False
                self.medium.cut_off(burst)

    def doze(self, dozing: bool) -> None:
        """Sleep but for the ``checks``, or listen all the time."""
        if dozing != self.dozing and self.checks is not None and self.chip is not None:
            self.dozing, self.locked = dozing, None
            self.free_at = NEVER if dozing else self.ready_at
            self.chip.listen_for((self.wake_time + self.checks.length) / self.checks.interval if dozing else 1.0)

    def listen(self, duration: int) -> None:
        """Bill a dozing radio for staying awake that long, beside its checks."""
        self.radio.battery.spend(self._price * duration)

    def clear(self, window: int) -> bool:
        """Whether it has listened for the last ``window``, and all that it heard stayed below the threshold."""
        now = self.radio.now_ns
        since = now - window
        if self.ready_at > since:
            return False
        address, heard = self.address, []
        for burst in self.zone or ():
            if burst.end > since and burst.start < now and address in burst.powers:
                if burst.powers[address] >= self.busy_threshold:
                    return False
                heard.append(burst)
        return len(heard) < 2 or all(
            sum(other.powers[address] for other in heard if other.start <= burst.start < other.end)
            < self.busy_threshold
            for burst in heard
        )

    def send(self, burst: Burst) -> None:
        """Turn round and send, whatever it is receiving. ``on_sent`` follows, unless it is switched off first."""
        if self.locked is not None and self.free_at > self.radio.now_ns:
            self.locked.unheard_by += (self,)
        self.burst, self.locked = burst, None
        self.ready_at = self.free_at = NEVER
        self._timer = self.radio.schedule(TURNAROUND / 1e9, self._begin, burst)

    def stop_train(self, burst: Burst) -> None:
        """End it now, with the copy that its addressee has just got."""
        self.radio.cancel(self._timer)
        burst.end = self.radio.now_ns
        self._end(burst)

    def pay_for(self, burst: Burst) -> bool:
        """Bill a radio that pays by the frame for receiving one. False if that emptied its battery."""
        return self.radio.battery.spend(self.radio.receive_energy(_as_aired(burst))) and self.radio.on

    def _begin(self, burst: Burst) -> None:
        radio, chip, length = self.radio, self.chip, burst.duration
        if burst.copies:
            length += burst.preamble + (burst.copies - 1) * burst.cycle
        if chip is not None:
            dbm = chip.begin_sending(burst.frame, burst.duration / burst.cycle if burst.copies > 1 else 1.0)
        elif radio.battery.spend(radio.transmit_energy(_as_aired(burst))) and self.burst is burst:
            dbm = self.dbm
        else:
            return
        burst.start = radio.now_ns
        burst.end = burst.start + length
        self._airborne = True
        self._timer = radio.schedule(length / 1e9, self._end, burst, _ENDS_FIRST)
        self.medium.begin(burst, dbm)

    def _end(self, burst: Burst) -> None:
        self.burst, self._airborne = None, False
        self.ready_at = burst.end + TURNAROUND
        self.free_at = NEVER if self.dozing else self.ready_at
        if self.chip is not None:
            self.chip.end_sending()
        self.medium.end(burst)
        self.on_sent(burst)


def _as_aired(burst: Burst) -> Frame:
    return attrs.evolve(burst.frame, bits=burst.duration // BIT)
