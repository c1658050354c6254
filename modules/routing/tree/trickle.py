"""The Trickle timer."""

from collections.abc import Callable

from pecnet.kernel import Module, Timer


class Trickle:
    """Calls ``speak`` once in each interval, in its second half. Each interval is twice the last, up to ``longest``."""

    def __init__(self, module: Module, shortest: float, longest: float, speak: Callable[[], object]) -> None:
        self._module, self._shortest, self._longest, self._speak = module, shortest, longest, speak
        self._random = module.rng("trickle").random
        self._timer: Timer | None = None
        self._extra: Timer | None = None
        self._interval = 0.0

    def reset(self) -> None:
        """Start from the shortest interval. If it is in that one, a stream of resets must not keep it silent."""
        if self._interval != self._shortest:
            self._module.cancel(self._timer)
            self._begin(self._shortest, 0.0)

    def once(self) -> None:
        """Speak within the shortest interval, and otherwise go on as before."""
        soon = self._module.now_ns + self._shortest * 1e9
        if self._extra is None and self._timer is not None and self._timer[0] > soon:
            self._extra = self._module.schedule(self._random() * self._shortest, self._fire_extra)

    def stop(self) -> None:
        self._module.cancel(self._timer)
        self._module.cancel(self._extra)
        self._timer, self._extra, self._interval = None, None, 0.0

    def _begin(self, interval: float, after: float) -> None:
        self._interval, rest = interval, self._random() * interval / 2
        self._timer = self._module.schedule(after + interval - rest, self._fire, rest)

    def _fire_extra(self) -> None:
        self._extra = None
        self._speak()

    def _fire(self, rest: float) -> None:
        self._begin(min(2 * self._interval, self._longest), rest)
        self._speak()
