"""Trains: a frame repeated, or sent after a long preamble, so that radios which doze can catch it.

A train is one signal on the air, and takes a few events however long it is. Who woke into it is worked out afterwards.
"""

from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from .air import Burst, Footprint
from .ieee802154 import FLAWLESS
from .phy import Checks, Phy

if TYPE_CHECKING:
    from .medium import Medium

_AWAKE = Checks(interval=1, length=1, phase=0)


def _chance(train: Burst, since: Any, interval: Any, length: Any, phase: Any) -> tuple[Any, Any]:
    """For one radio or arrays of them: the start of the first copy that it can hear, and the end of its check."""
    since = since - length + 1  # a check that is under way counts
    wakes = since + (phase - since) % interval
    first = train.start + train.preamble
    late = wakes - first
    return first + (late > 0) * (late + -late % train.cycle), wakes + length


class Dozers:
    """The radios that can decode one footprint, as arrays."""

    def __init__(self, footprint: Footprint) -> None:
        self._phys = phys = footprint.decoders
        self._addresses = np.array([phy.address for phy in phys], dtype=np.intp)
        checks = [phy.checks or _AWAKE for phy in phys]
        self._checks = np.array([(c.interval, c.length, c.phase) for c in checks], dtype=np.int64).reshape(-1, 3).T
        self._prices = np.array([phy.chip.receive_power / 1e9 if phy.chip and phy.checks else 0.0 for phy in phys])
        self._spend = [phy.radio.battery.spend for phy in phys]
        signal, noise, chance, _ = np.array(list(footprint.reached.values())).reshape(-1, 4).T
        # The interference under which a copy is sure to arrive; negative where even noise may spoil it.
        self._room = np.where(chance < 1, -1.0, signal / FLAWLESS - noise)

    def wake_into(self, train: Burst, on_since: Any) -> tuple[Any, Any]:
        """Bill those that woke into a train that has ended. Returns when each one's copy began, and if it was whole."""
        on_since = on_since[self._addresses]
        begins, paid_from = _chance(train, np.maximum(on_since, train.start), *self._checks)
        ends, on = begins + train.duration, on_since <= begins
        if train.to is not None:
            on &= self._addresses != train.to  # its pursuit has billed it
        joules = (np.minimum(ends, train.end) - paid_from) * self._prices
        paying, spend = (on & (joules > 0)).nonzero()[0], self._spend
        for each, cost in zip(paying.tolist(), joules[paying].tolist(), strict=True):
            spend[each](cost)
        return begins, on & (ends <= train.end)

    def hear(self, medium: "Medium", train: Burst, addressees: list[Phy], lost: dict[int, str]) -> list[Phy]:
        """Those that got a copy of a train for many. Those that listened in vain go into ``lost``."""
        begins, whole = self.wake_into(train, medium.on_since)
        din = np.zeros(len(begins))
        for other in train.overlaps:
            powers = np.fromiter(map(other.powers.get, train.footprint.reached, repeat(0.0)), float, len(din))
            din += np.where((other.end > begins) & (other.start < begins + train.duration), powers, 0.0)
        sure = (din <= self._room) & (medium.capture | (din == 0)) & (not medium.filters)
        verdicts = zip(self._phys, whole.tolist(), sure.tolist(), begins.tolist(), strict=True)
        wanted = None if addressees is self._phys else set(addressees)
        return [
            phy
            for phy, listened, is_sure, begin in verdicts
            if listened
            and (wanted is None or phy in wanted)
            and phy.radio.on
            and (is_sure or _gets_a_copy(medium, train, phy, begin, lost))
        ]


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
        checks = self._target.checks or _AWAKE
        self._begin, self._paid_from = _chance(self._train, since, checks.interval, checks.length, checks.phase)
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
            if target.chip and target.checks and now > self._paid_from:
                target.chip.battery.spend(target.chip.receive_power * (now - self._paid_from) / 1e9)
            lost: dict[int, str] = {}
            medium.judge(train, [target], self._begin, now, lost)
            train.missed = lost.get(target.address) if target.radio.on else target.radio.why_off()
        if train.missed is None:
            medium.phys[train.frame.sender].stop_train(train)
        else:
            self._plan(now + (target.checks.length if target.checks else 0))
