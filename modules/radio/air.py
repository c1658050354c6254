"""What is on the air, where it is heard, and how signals disturb each other. Times are nanoseconds, powers watts."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from math import exp
from typing import TYPE_CHECKING

import numpy as np

from .frames import Frame
from .ieee802154 import ASSESSMENT, FLAWLESS, air_time, log_survival
from .propagation import Links

if TYPE_CHECKING:
    from .phy import Phy

#: A radio locks on a frame only if, at its first bit, the ratio to noise and interference is above -5 dB.
LOCK = 10**-0.5


class Footprint:
    """Where one sender is heard at one transmit power. It is kept until its links change."""

    __slots__ = ("decoders", "doubts", "powers", "reached", "until", "usable", "zones")

    def __init__(self, sender: int, dbm: float, links: Links, phys: "Sequence[Phy]") -> None:
        levels = (1e-3 * 10 ** ((dbm - np.asarray(links.loss)) / 10)).tolist()
        self.until = links.until * 1e9 + 0.5
        #: By address. A sender drowns all else for itself.
        self.powers: dict[int, float] = dict(zip(links.receivers, levels, strict=True))
        #: For each radio that can receive it: the signal, the noise, the chance of a frame in a quiet air, and the
        #: logarithm of a further chance for each of its nanoseconds.
        self.reached: dict[int, tuple[float, float, float, float]] = {}
        if links.delivery is None:
            for address, level in self.powers.items():
                if level >= (phy := phys[address]).weakest:
                    self.reached[address] = level, phy.noise, 1.0, log_survival(level / phy.noise)
        else:
            for (address, level), chance in zip(self.powers.items(), links.delivery.tolist(), strict=True):
                if chance > 0:  # what was measured holds the losses to noise already
                    self.reached[address] = level, min(phys[address].noise, level / FLAWLESS), chance, 0.0
        self.powers[sender] = math.inf
        self.decoders = [phys[address] for address in self.reached]
        self.doubts = any(chance < 1 or rate for _, _, chance, rate in self.reached.values())
        self.zones: list[list[Burst]] = []
        self.usable: dict[int, None] | None = None

    def delivery(self, address: int, duration: int) -> float:
        """The chance that one of the ``decoders`` gets a frame that meets no other."""
        _, _, chance, rate = self.reached[address]
        return chance * math.exp(rate * duration)


class Burst:
    """One stay on the air: a frame, a fragment or an acknowledgement, of ``size`` bytes with its MAC header.

    One with no ``header`` of a MAC's goes straight to the layer above.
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
        "unheard_by",
    )
    start: int
    end: int
    footprint: Footprint
    powers: dict[int, float]
    #: The others that were on the air meanwhile, and heard by some of its decoders.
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
        #: The radios that were sending at its first bit, or let go of it to send.
        self.unheard_by: tuple[Phy, ...] = ()


class Air:
    """Keeps each burst only in the zones where it is heard, so that it costs its neighbourhood and not the network.

    A zone is the radios that one footprint was the first to reach. It needs no positions.
    """

    def __init__(self, random: Callable[[], float], capture: bool) -> None:
        #: A burst is remembered for this long after its end: the longest assessment of the channel.
        self.memory = ASSESSMENT
        self._random, self._capture = random, capture
        self._ended: deque[Burst] = deque()

    def add(self, burst: Burst, footprint: Footprint, phys: "Sequence[Phy]") -> None:
        now, ended = burst.start, self._ended
        while ended and ended[0].end + self.memory < now:
            old = ended.popleft()
            for zone in old.footprint.zones:
                zone.remove(old)
        if not footprint.zones:
            footprint.zones = _zones([phys[address] for address in footprint.powers])
        burst.footprint, burst.powers = footprint, footprint.powers
        burst.overlaps = overlaps = []
        met: set[Burst] = set()
        for zone in footprint.zones:
            for other in zone:
                if other.end > now and other not in met:
                    met.add(other)
                    if not other.powers.keys().isdisjoint(footprint.reached.keys()):
                        overlaps.append(other)
                    if not burst.powers.keys().isdisjoint(other.footprint.reached.keys()):
                        other.overlaps.append(burst)
            zone.append(burst)

    def remove(self, burst: Burst) -> None:
        burst.overlaps = []  # or each burst would keep all earlier ones in memory
        self._ended.append(burst)

    def lock(self, burst: Burst) -> None:
        """Let the listening radios that can make out its first bit lock on it. They hear no other until its end."""
        now, end, overlaps, reached = burst.start, burst.end, burst.overlaps, burst.footprint.reached
        for phy in burst.footprint.decoders:
            if phy.free_at <= now:
                if overlaps:
                    address = phy.address
                    signal, din, _, _ = reached[address]
                    for other in overlaps:
                        din += other.powers.get(address, 0.0)
                    if signal < LOCK * din:
                        continue
                phy.free_at = end
                phy.locked = burst
            elif phy.ready_at > now >= phy.on_since:
                burst.unheard_by += (phy,)

    def judge(self, burst: Burst, listeners: "list[Phy]", begin: int, end: int, lost: dict[int, str]) -> "list[Phy]":
        """Those of the radios, which listened from ``begin`` to ``end``, that got it. The others go into ``lost``."""
        rivals = burst.overlaps and [other for other in burst.overlaps if other.end > begin and other.start < end]
        if not (rivals or burst.footprint.doubts):
            return listeners
        got, reached, random, duration = [], burst.footprint.reached, self._random, end - begin
        plain = self._capture and not burst.copies
        for phy in listeners:
            address = phy.address
            signal, noise, chance, rate = reached[address]
            din = 0.0
            for other in rivals:
                din += other.powers.get(address, 0.0)
            if din and not plain and (cause := self._fatal(burst, phy, rivals, begin)):
                lost[address] = cause
            elif signal >= FLAWLESS * (noise + din) and chance == 1:
                got.append(phy)
            elif (draw := random()) >= chance * exp(rate * duration):
                lost[address] = "noise"
            elif din and draw >= chance * exp(_log_chance(address, signal, noise, rate, rivals, begin, end)):
                lost[address] = "collision"
            else:
                got.append(phy)
        return got

    def _fatal(self, burst: Burst, phy: "Phy", rivals: list[Burst], begin: int) -> str | None:
        powers = [other.powers.get(phy.address, 0.0) for other in rivals]
        if math.inf in powers:
            return "sending"
        for other, power in zip(rivals, powers, strict=True):
            # Of trains that are both under way when it wakes, a radio can follow only the strongest.
            outshone = burst.copies and other.start <= begin and power >= burst.powers[phy.address]
            if outshone or (not self._capture and power >= phy.weakest):
                return "collision"
        return None


def _zones(phys: "list[Phy]") -> list[list[Burst]]:
    new: list[Burst] = []
    for phy in phys:
        if phy.zone is None:
            phy.zone = new
    return list({id(phy.zone): phy.zone for phy in phys if phy.zone is not None}.values())


def _log_chance(
    address: int, signal: float, noise: float, rate: float, rivals: list[Burst], begin: int, end: int
) -> float:
    """That a frame has no error, stretch by stretch of constant interference. ``rate`` holds where there is none."""
    if len(rivals) == 1:
        other = rivals[0]
        overlap = (other.end if other.end < end else end) - (other.start if other.start > begin else begin)
        return log_survival(signal / (noise + other.powers[address])) * overlap + rate * (end - begin - overlap)
    steps = [(end, 0.0)]
    for other in rivals:
        if power := other.powers.get(address):
            steps += (other.start, power), (other.end, -power)
    steps.sort()
    total = din = 0.0
    for time, change in steps:
        if time > begin:
            total += (log_survival(signal / (noise + din)) if din > 0 else rate) * (time - begin)
            if time >= end:
                break
            begin = time
        din += change
    return total
