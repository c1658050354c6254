"""Trains: a frame repeated, or sent after a long preamble, so that radios which doze can catch it.

A train is one signal on the air, and takes a few events however long it is. Who woke into it is worked out afterwards.
"""

from typing import TYPE_CHECKING

from .air import Burst
from .ieee802154 import FLAWLESS
from .phy import Checks, Phy

if TYPE_CHECKING:
    from .medium import Medium

_AWAKE = Checks(interval=1, length=1, phase=0)


def _chance(train: Burst, since: int, checks: Checks) -> tuple[int, int]:
    """The start of the first copy that a radio can hear from ``since`` on, and the end of the check that finds it."""
    since -= checks.length - 1  # a check that is under way counts
    wakes = since + (checks.phase - since) % checks.interval
    first = train.start + train.preamble
    return first if wakes <= first else wakes + (first - wakes) % train.cycle, wakes + checks.length


def wake_into(train: Burst) -> list[tuple[Phy, int]]:
    """Bill those that woke into a train that has ended. Returns those that heard a whole copy, and its start."""
    start, end, duration, to, woken = train.start, train.end, train.duration, train.to, []
    for phy in train.footprint.decoders:
        since = phy.on_since
        if since < end and phy.address != to:  # its pursuit has billed the addressee
            begin, paid_from = _chance(train, since if since > start else start, phy.checks or _AWAKE)
            if since <= begin:
                until = begin + duration
                if until <= end:
                    woken.append((phy, begin))
                else:
                    until = end
                if until > paid_from and phy.checks:
                    phy.listen(until - paid_from)
    return woken


def hear(medium: "Medium", train: Burst, addressees: list[Phy], lost: dict[int, str]) -> list[Phy]:
    """Those that got a copy of a train for many. Those that listened in vain go into ``lost``."""
    got, reached, overlaps, duration = [], train.footprint.reached, train.overlaps, train.duration
    wanted = None if addressees is train.footprint.decoders else set(addressees)
    for phy, begin in wake_into(train):
        if phy.radio.on and (wanted is None or phy in wanted):
            signal, noise, chance, _ = reached[phy.address]
            din = 0.0
            for other in overlaps:
                if other.end > begin and other.start < begin + duration:
                    din += other.powers.get(phy.address, 0.0)
            flawless = signal >= FLAWLESS * (noise + din) and chance == 1 and (medium.capture or not din)
            if (flawless and not medium.filters) or _gets_a_copy(medium, train, phy, begin, lost):
                got.append(phy)
    return got


def _gets_a_copy(medium: "Medium", train: Burst, phy: Phy, first: int, lost: dict[int, str]) -> bool:
    """A radio that dozes tries one copy, and one that never does tries each."""
    for begin in (first,) if phy.checks else range(first, train.end - train.duration + 1, train.cycle):
        if medium.judge(train, [phy], begin, begin + train.duration, lost):
            lost.pop(phy.address, None)
            return True
    return False


class Pursuit:
    """Follows a train to its one addressee, which tries a copy each time it wakes, or each copy if it never dozes."""

    def __init__(self, medium: "Medium", train: Burst, target: Phy) -> None:
        self._medium, self._train, self._target = medium, train, target
        train.missed = "out of range"
        if target.address in train.footprint.reached:
            train.missed = "asleep"
            self._plan(train.start)

    def _plan(self, since: int) -> None:
        self._begin, self._paid_from = _chance(self._train, since, self._target.checks or _AWAKE)
        end = self._begin + self._train.duration
        if end <= self._train.end:
            self._medium.schedule((end - self._medium.now_ns) / 1e9, self._try, priority=-2)

    def _try(self) -> None:
        medium, train, target = self._medium, self._train, self._target
        now = medium.now_ns
        if medium.phys[train.frame.sender].burst is not train:
            return  # its sender has stopped
        if target.on_since > min(self._begin, self._paid_from):
            train.missed = "radio off"
        elif target.ready_at > self._begin:
            train.missed = "sending"
        else:
            if target.checks and now > self._paid_from:
                target.listen(now - self._paid_from)
            lost: dict[int, str] = {}
            medium.judge(train, [target], self._begin, now, lost)
            train.missed = lost.get(target.address) if target.radio.on else target.radio.why_off()
        if train.missed is None:
            medium.phys[train.frame.sender].stop_train(train)
        else:
            self._plan(now + (target.checks.length if target.checks else 0))
