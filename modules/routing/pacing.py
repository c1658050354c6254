"""Sends that wait for their turn on a shared medium."""

import itertools
from collections.abc import Callable

from pecnet.kernel import Module, Timer

from ..energy.power import PowerManager


class Pacer:
    """Puts off sends by a random time. The radio stays on, and is paid for, until the last has been handed down."""

    def __init__(self, owner: Module) -> None:
        self._owner = owner
        self._timers: dict[int, Timer] = {}
        self._numbers = itertools.count()
        self._random = owner.rng("pacing").random
        #: The last instant and window asked for, and the delay that they got.
        self._last = (-1, 0.0), 0.0
        power = getattr(owner.parent, "power", None)
        self._power = power if isinstance(power, PowerManager) else None
        if self._power is not None:
            self._power.stopped.subscribe(self._drop_all)

    def within(self, window: float, send: Callable[[], object]) -> None:
        """Call ``send`` in the next ``window`` seconds. Calls at one instant, with one window, keep their order."""
        if self._power is not None and not self._power.live:
            return
        occasion = self._owner.now_ns, window
        if occasion != self._last[0]:
            self._last = occasion, window * self._random()
        number = next(self._numbers)
        self._timers[number] = self._owner.schedule(self._last[1], self._release, (number, send))
        self._hold()

    def _release(self, due: tuple[int, Callable[[], object]]) -> None:
        number, send = due
        del self._timers[number]
        send()
        self._hold()

    def _drop_all(self, _: object) -> None:
        while self._timers:
            self._owner.cancel(self._timers.popitem()[1])
        self._hold()

    def _hold(self) -> None:
        if self._power is not None:
            self._power.hold_radio(self, bool(self._timers))
