"""What is on the air, where it is heard, and how signals disturb each other. Times are nanoseconds, powers watts."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .frames import Frame
from .ieee802154 import ASSESSMENT, FLAWLESS, air_time, log_survival
from .propagation import Links

if TYPE_CHECKING:
    from .phy import Phy

#: A radio locks on a frame only if, at its first bit, the ratio to noise and interference is above -5 dB.
LOCK = 10**-0.5
_FEW = 6


class Footprint:
    """Where one sender is heard at one transmit power. It is kept until its links change."""

    __slots__ = ("decoders", "doubts", "measured", "powers", "signals", "until", "usable")

    def __init__(self, sender: int, dbm: float, links: Links, phys: "Sequence[Phy]") -> None:
        levels = (1e-3 * 10 ** ((dbm - np.asarray(links.loss)) / 10)).tolist()
        self.until = links.until * 1e9 + 0.5
        self.usable: dict[int, None] | None = None
        self.measured = links.delivery is not None
        #: By address. A sender drowns all else for itself.
        self.powers: dict[int, float] = dict(zip(links.receivers, levels, strict=True))
        self.powers[sender] = math.inf
        self.signals = [phys[address].signals for address in self.powers]
        #: For the links that fail even in a quiet air: a chance, and the logarithm of one for each nanosecond.
        self.doubts: dict[int, tuple[float, float]] = {}
        if links.delivery is None:
            heard = zip(links.receivers, levels, strict=True)
            self.decoders = [phy for address, level in heard if level >= (phy := phys[address]).weakest]
            for phy in self.decoders:
                if rate := log_survival(self.powers[phy.address] / phy.noise):
                    self.doubts[phy.address] = 1.0, rate
        else:
            chances = dict(zip(links.receivers, links.delivery.tolist(), strict=True))
            self.decoders = [phys[address] for address, chance in chances.items() if chance > 0]
            self.doubts = {address: (chance, 0.0) for address, chance in chances.items() if chance < 1}

    def delivery(self, address: int, duration: int) -> float:
        """The chance that one of the ``decoders`` gets a frame that meets no other."""
        chance, rate = self.doubts.get(address, (1.0, 0.0))
        return chance * math.exp(rate * duration)


class Burst:
    """One stay on the air: a frame, a fragment or an acknowledgement, of ``size`` bytes with its MAC header.

    A train, for radios that sleep, has ``copies`` of it, one each ``cycle``, the first after a ``preamble``.
    """

    __slots__ = (
        "copies",
        "cycle",
        "duration",
        "end",
        "footprint",
        "frame",
        "header",
        "missed",
        "overlaps",
        "powers",
        "preamble",
        "size",
        "start",
        "to",
    )
    start: int
    end: int
    footprint: Footprint
    powers: dict[int, float]
    #: The others that were on the air meanwhile, and perhaps heard in the same places.
    overlaps: "list[Burst]"

    def __init__(self, frame: Frame, size: int, header: object = None) -> None:
        self.frame, self.size, self.header = frame, size, header
        receivers = frame.receivers
        #: The one node that it is addressed to, if it is just one.
        self.to = receivers[0] if receivers is not None and len(receivers) == 1 else None
        self.duration = air_time(size)
        self.copies = self.cycle = self.preamble = 0
        #: Why an addressee did not get it.
        self.missed: str | None = None


class Air:
    """Tells each radio of the bursts that it can hear, so a burst costs its audible neighbours and no others."""

    def __init__(self, random: Callable[[], float], capture: bool) -> None:
        #: A radio remembers a signal for this long after its end: the longest assessment of the channel.
        self.memory = ASSESSMENT
        self._random, self._capture = random, capture
        self._on_air: list[Burst] = []
        self._ended: deque[Burst] = deque()

    def add(self, burst: Burst, footprint: Footprint) -> None:
        now, ended, on_air = burst.start, self._ended, self._on_air
        while ended and ended[0].end + self.memory < now:
            old = ended.popleft()
            for signals in old.footprint.signals:
                signals.remove(old)
        burst.footprint, burst.powers = footprint, footprint.powers
        if len(on_air) <= _FEW:  # quicker to take them all than to find the near ones
            burst.overlaps = on_air.copy()
        else:
            near = dict.fromkeys(itertools.chain.from_iterable(footprint.signals))
            burst.overlaps = [other for other in near if other.end > now]
        for other in burst.overlaps:
            other.overlaps.append(burst)
        on_air.append(burst)
        for signals in footprint.signals:
            signals.append(burst)

    def remove(self, burst: Burst) -> None:
        self._on_air.remove(burst)
        self._ended.append(burst)

    def lock(self, burst: Burst) -> None:
        """Let the listening radios that can make out its first bit lock on it. They hear no other until its end."""
        now, end, overlaps = burst.start, burst.end, burst.overlaps
        for phy in burst.footprint.decoders:
            if phy.free_at <= now:
                if overlaps:
                    address, din = phy.address, 0.0
                    for other in overlaps:
                        din += other.powers.get(address, 0.0)
                    if din and burst.powers[address] <= LOCK * (din + _noise(burst, phy)):
                        continue
                phy.free_at = end
                phy.locked = burst

    def fault(self, burst: Burst, phy: "Phy", begin: int, end: int) -> str | None:
        """Why a radio that listened to the burst from ``begin`` to ``end`` did not get it; None if it did."""
        address, harm = phy.address, 0.0
        if burst.overlaps:
            rivals = [
                (other.start, other.end, power)
                for other in burst.overlaps
                if (power := other.powers.get(address)) and other.end > begin and other.start < end
            ]
            if rivals:
                signal = burst.powers[address]
                for start, _, power in rivals:
                    if power == math.inf:
                        return "sending"
                    # Of trains that are both under way when it wakes, a radio can follow only the strongest.
                    if (burst.copies and start <= begin and power >= signal) or (
                        not self._capture and power >= phy.weakest
                    ):
                        return "collision"
                harm = _harm(signal, _noise(burst, phy), rivals, begin, end)
        doubt = burst.footprint.doubts.get(address)
        if doubt is None:
            return "collision" if harm and self._random() >= math.exp(harm) else None
        alone, draw = doubt[0] * math.exp(doubt[1] * (end - begin)), self._random()
        return "noise" if draw >= alone else "collision" if harm and draw >= alone * math.exp(harm) else None


def _noise(burst: Burst, phy: "Phy") -> float:
    """A measured delivery holds the losses to noise already."""
    return min(phy.noise, burst.powers[phy.address] / FLAWLESS) if burst.footprint.measured else phy.noise


def _harm(signal: float, noise: float, rivals: list[tuple[int, int, float]], begin: int, end: int) -> float:
    """The logarithm of the factor by which the rivals, each a start, an end and a power, lower a frame's chance."""
    alone = log_survival(signal / noise)
    if len(rivals) == 1:
        start, stop, power = rivals[0]
        overlap = (stop if stop < end else end) - (start if start > begin else begin)
        return (log_survival(signal / (noise + power)) - alone) * overlap
    steps = [(max(start, begin), power) for start, _, power in rivals]
    steps += [(min(stop, end), -power) for _, stop, power in rivals]
    harm = din = 0.0
    for time, change in sorted(steps):
        if din > 0:
            harm += (log_survival(signal / (noise + din)) - alone) * (time - begin)
        begin, din = time, din + change
    return harm
