"""The CC2420, billed for its time in each state."""

import math

from pecnet.kernel import param, uses

from ..energy.power import PowerManager
from ..energy.store import Term
from .frames import Frame
from .transceiver import Transceiver

_HEARING = ("sensitivity", "busy_threshold", "noise_floor", "wake_time")


class CC2420(Transceiver):
    """An IEEE 802.15.4 radio that pays for the time it sends, listens and sleeps. Receiving costs as listening does."""

    bills_time = True

    transmit_power: float = param("0dBm", "One of the levels")
    levels: tuple[tuple[float, float], ...] = param(
        "[[0dBm, 57.42mW], [-1dBm, 55.18mW], [-3dBm, 50.69mW], [-5dBm, 46.2mW], [-7dBm, 42.24mW], [-10dBm, 36.3mW], "
        "[-15dBm, 32.67mW], [-25dBm, 29.04mW]]",
        "Each transmit power, with what the radio draws while it sends at it",
        unit=("dBm", "W"),
    )
    receive_power: float = param("62mW", "Drawn while it listens, receives, wakes or turns round", min=0)
    sleep_power: float = param("66uW", "Drawn while it is off or dozes; 1.4mW would keep its oscillator running", min=0)
    wake_time: float = param("194us", "From sleep until it can hear", min=0)
    sensitivity: float = param("-95dBm", "It locks on no weaker frame", min=-200, max=100)
    busy_threshold: float = param("-95dBm", "It finds the channel busy from this power on", min=-200, max=100)
    noise_floor: float = param("-100dBm", "The power of the noise", min=-200, max=100)
    power = uses(PowerManager, optional=True)

    _listening = 1.0  # the share of its time, while it is on
    _sending = False

    def setup(self) -> None:
        super().setup()
        self._draws = dict(sorted(self.levels))
        if min(self._draws.values(), default=-1) < 0:
            self.reject("levels", "needs at least one level, and no power below 0")
        if self.transmit_power not in self._draws:
            self.reject("transmit_power", f"must be one of {', '.join(f'{dbm:g}dBm' for dbm in self._draws)}")
        for name in _HEARING if self.phy is None else ():
            if name in self._settings:
                self.reject(name, "has no effect on an ideal channel: set *.channel.typename = Medium")
        if self.power is not None:
            self.power.stopped.subscribe(lambda _: self.battery.supply(self, Term.SLEEP, 0.0))
            self.power.resumed.subscribe(lambda _: self._rest())

    def start(self) -> None:
        self._rest()

    def transmit_energy(self, frame: Frame) -> float:
        return 0.0

    def receive_energy(self, frame: Frame) -> float:
        return 0.0

    def level(self, frame: Frame) -> float:
        """The transmit power of a frame, in dBm: the lowest level that gives what it asks for."""
        if frame.request.power is None:
            return self.transmit_power
        asked = 10 * math.log10(frame.request.power * 1e3)
        for dbm in self._draws:
            if dbm >= asked - 0.01:
                return dbm
        raise ValueError(f"{type(self).__name__} cannot send at {asked:.3g} dBm: its highest level is {dbm:g} dBm")

    def reach(self, frame: Frame) -> float:
        if frame.power is not None:
            raise ValueError("an ideal channel cannot tell how far a power carries: set *.channel.typename = Medium")
        return super().reach(frame)

    def switch(self, on: bool) -> None:
        super().switch(on)
        self._sending = self._sending and on
        self._rest()

    def listen_for(self, share: float) -> None:
        """While it is on, listen for that share of the time, and doze for the rest."""
        self._listening = share
        if self.on:
            self._rest()

    def begin_sending(self, frame: Frame, share: float = 1.0) -> float:
        """Send for that share of the time, and listen for the rest. Returns the transmit power."""
        dbm, self._sending = self.level(frame), True
        self.battery.supply(self, Term.COMMUNICATION, share * self._draws[dbm] + (1 - share) * self.receive_power)
        return dbm

    def end_sending(self) -> None:
        self._sending = False
        self._rest()

    def _put_on_air(self, frame: Frame) -> None:
        """On an ideal channel, it stays on and sending until its last frame has left."""
        super()._put_on_air(frame)
        self.begin_sending(frame)
        if self.power is not None:
            self.power.hold_radio(self, True)
        self.schedule(self._busy_until - self.now, self._left, self._busy_until)

    def _left(self, busy_until: float) -> None:
        if busy_until == self._busy_until:
            self.end_sending()
            if self.power is not None:
                self.power.hold_radio(self, False)

    def _rest(self) -> None:
        if self._sending:
            return
        if self.on:
            share = self._listening
            self.battery.supply(self, Term.LISTENING, share * self.receive_power + (1 - share) * self.sleep_power)
        elif self.power is None or self.power.live:
            self.battery.supply(self, Term.SLEEP, self.sleep_power)
