"""Low-power listening. Times are nanoseconds."""

from typing import Literal

from pecnet.kernel import param

from ..radio import ieee802154 as standard
from ..radio.air import Burst
from ..radio.phy import Checks
from .csma import Csma


class LowPowerListening(Csma):
    """CSMA for radios that doze, and check the channel now and then. A sender goes on until its addressee wakes."""

    check_interval: float = param("125ms", "From one check of the channel to the next", above=0)
    check_time: float = param("1ms", "How long a check listens, once the radio has woken", above=0)
    wake_up: Literal["strobes", "preamble"] = param(
        "strobes", "Repeat the frame until it is acknowledged, or send a preamble of a whole interval before it"
    )
    dozes: bool = param(True, "If false this node listens all the time, as a sink on mains may, but still wakes others")
    max_backoffs = 12

    @property
    def hop_time(self) -> float:
        return self.check_interval + self.check_time + super().hop_time

    def setup(self) -> None:
        super().setup()
        phy, strobes = self.phy, self.wake_up == "strobes"
        if phy.chip is None:
            self.reject("typename", "needs a radio that is billed by time: set **.radio.typename = CC2420")
        self._interval, self._assessment = round(self.check_interval * 1e9), round(self.check_time * 1e9)
        least = standard.ASSESSMENT + (standard.ACK_WAIT if strobes else 0)
        if self._assessment < least:
            why = "to span the gap between two strobes" if strobes else "to assess the channel"
            self.reject("check_time", f"must be at least {least / 1e6:g}ms, {why}")
        if self._interval <= self._assessment + phy.wake_time:
            self.reject("check_interval", "must be longer than a check, with the radio's wake_time")
        self._medium.air.memory = max(self._medium.air.memory, self._assessment)
        if self.dozes:
            phy.checks = Checks(self._interval, self._assessment, int(self.rng("phase").integers(self._interval)))
            phy.doze(True)

    def _wait(self) -> int:
        # What makes a channel busy here lasts up to an interval, and a broadcast prompts all who hear it at once.
        last, tries = self.phy.last, self._backoffs + self._retries
        if tries or (last is not None and last.to is None and last.end == self.now_ns):
            doublings = min(max(tries - 1, 0), self.max_exponent - self.min_exponent)
            return int(self._random() * (self._interval << doublings))
        return super()._wait()

    def _assess(self) -> None:
        if self.phy.dozing:
            self.phy.listen(self.phy.wake_time + self._assessment)
        if self.radio.on:
            super()._assess()

    def _transmit(self, burst: Burst) -> None:
        burst.cycle = burst.duration + standard.ACK_WAIT
        if self.wake_up == "strobes":
            burst.copies = -(-self._interval // burst.cycle) + 1
        else:
            burst.copies, burst.preamble = 1, self._interval
        self.phy.doze(False)
        self.phy.send(burst)

    def _unanswered(self, burst: Burst) -> None:
        aired = (burst.end - burst.start - burst.preamble) // burst.cycle + 1
        if aired < burst.copies and self.phy.burst is None:  # it was heard, but cannot know: the train goes on
            rest = Burst(burst.frame, burst.size, burst.header)
            rest.copies, rest.cycle = burst.copies - aired, burst.cycle
            self._awaited = self._timer = None
            self.phy.send(rest)
        else:
            self.phy.doze(True)
            super()._unanswered(burst)

    def _succeed(self, acknowledged: bool) -> None:
        self.phy.doze(True)
        super()._succeed(acknowledged)

    def _flush(self, _: object) -> None:
        self.phy.doze(True)
        super()._flush(_)
