"""Trains: a frame repeated, or sent after a long preamble, so that radios which doze can catch it.

A train is one signal on the air, and takes a few events however long it is. Who woke into it is worked out afterwards.
"""

from typing import TYPE_CHECKING

from .air import Burst
from .phy import Phy

if TYPE_CHECKING:
    from .medium import Medium


def chance_at(train: Burst, phy: Phy, since: int) -> tuple[int, int]:
    """The start of the first copy that the radio can hear from ``since``, and from when it listens just for that."""
    first, checks = train.start + train.preamble, phy.checks
    if checks is None:
        wakes, free_until = since, None
    else:
        since -= checks.length  # a check that is under way counts
        wakes = since + 1 + (checks.phase - since - 1) % checks.interval
        free_until = wakes + checks.length
    begin = first if wakes <= first else wakes + (first - wakes) % train.cycle
    return begin, begin + train.duration if free_until is None else free_until


def listen(train: Burst, phy: Phy) -> int | None:
    """Bill a radio for waking into a train that has ended. Returns the start of the copy that it heard, if any."""
    begin, paid_from = chance_at(train, phy, train.start)
    end = begin + train.duration
    if phy.on_since > min(begin, paid_from):
        return None
    if phy.chip is not None and (extra := (end if end < train.end else train.end) - paid_from) > 0:
        phy.chip.battery.spend(phy.chip.receive_power * extra / 1e9)
    return begin if end <= train.end and phy.radio.on else None


class Pursuit:
    """Follows a train to its one addressee, which tries a copy each time it wakes, or each copy if it never dozes."""

    def __init__(self, medium: "Medium", train: Burst, target: Phy) -> None:
        self._medium, self._train, self._target = medium, train, target
        train.missed = "out of range"
        if target in train.footprint.decoders:
            train.missed = "asleep"
            self._plan(train.start)

    def _plan(self, since: int) -> None:
        self._begin, self._paid_from = chance_at(self._train, self._target, since)
        end = self._begin + self._train.duration
        if end <= self._train.end:
            self._medium.schedule((end - self._medium.now_ns) / 1e9, self._try, priority=-2)

    def _try(self) -> None:
        medium, train, target = self._medium, self._train, self._target
        now = medium.now_ns
        if now > train.end:
            return  # its sender has stopped
        if target.on_since > min(self._begin, self._paid_from):
            train.missed = "radio off"
        elif target.ready_at > self._begin:
            train.missed = "sending"
        else:
            if target.chip is not None and now > self._paid_from:
                target.chip.battery.spend(target.chip.receive_power * (now - self._paid_from) / 1e9)
            train.missed = medium.fault(train, target, self._begin, now) if target.radio.on else "radio off"
        if train.missed is None:
            medium.phys[train.frame.sender].stop_train(train)
        else:
            self._plan(now + (target.checks.length if target.checks else 0))
