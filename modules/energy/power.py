"""A node's status, and the power that goes with it."""

import enum
import math
from typing import Any

from pecnet.errors import warn
from pecnet.kernel import param, signal, uses

from ..place import NodePart
from ..radio.channel import Channel
from ..radio.transceiver import Transceiver
from ..sensing.unit import SensingUnit
from .store import EnergyStore, Term


class Status(enum.IntEnum):
    """The paper's five statuses, and two in which a node does nothing. Traces store the numbers."""

    OFF = 0
    COMMUNICATION = 1
    LISTENING = 2
    COMPUTATION = 3
    ACTIVE = 4
    SLEEP = 5
    CRASHED = 6


# By status: the term of the ledger that it is billed to, and whether the radio, the sensor and the MCU work.
_PRESETS = (
    (Term.SLEEP, False, False, False),
    (Term.COMMUNICATION, True, False, False),
    (Term.LISTENING, True, True, False),
    (Term.COMPUTATION, True, True, True),
    (Term.ACTIVE, False, True, False),
    (Term.SLEEP, False, False, False),
    (Term.SLEEP, False, False, False),
)
# For the radio, the sensor and the MCU: its parameter, its term, and the two statuses that differ by it alone.
_PARTS = (
    ("radio_power", Term.LISTENING, "listening", "active"),
    ("sensor_power", Term.ACTIVE, "active", "sleep"),
    ("mcu_power", Term.COMPUTATION, "computation", "listening"),
)
_AS_PRESET = (None, None, None)
_NOBODY = frozenset[object]()
_LEAST_RESTART = 1e-3  # J; with less, a node would flicker


class PowerManager(NodePart):
    """Switches the radio, the sensing unit and the MCU, by status or one by one, and bills the battery to match."""

    listening: float = param("20.05mW", "Power in LISTENING", min=0)
    computation: float = param("26.83mW", "Power in COMPUTATION", min=0)
    active: float = param("9.72mW", "Power in ACTIVE", min=0)
    sleep: float = param("0.02mW", "Power in SLEEP", min=0)
    radio_power: float | None = param(None, "Of the radio alone; by default listening - active", unit="W", min=0)
    sensor_power: float | None = param(None, "Of the sensor alone; by default active - sleep", unit="W", min=0)
    mcu_power: float | None = param(None, "Of computing alone; by default computation - listening", unit="W", min=0)
    restart_energy: float | None = param(
        None,
        "A node that ran down comes back when recharged to this. By default it is the energy_threshold or, "
        "without one, a period of ACTIVE, up to half the battery's capacity",
        unit="J",
        above=0,
    )
    switched = signal("The status, or the state of a part, has been set")
    stopped = signal("The node has switched off, run empty or crashed")
    resumed = signal("The node has come back, recharged or recovered")
    battery = uses(EnergyStore)
    radio = uses(Transceiver)
    sensor = uses(SensingUnit)
    channel = uses(Channel)

    # CPython reads attributes more slowly once an instance has 30 of them, slots apart.
    __slots__ = ("_draws", "_extra", "_holders", "_metered", "_off", "_switched", "_watts", "listens", "senses")
    crashed = stopped_while_sensing = False
    #: The protocol's ``energy_threshold``.
    threshold = 0.0

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: Whether the radio is on, and whether the sensor is.
        self.listens = self.senses = False
        self._off = False
        self._draws = True  # from nothing to nothing, the battery need not be told
        self._switched: tuple[bool | None, bool | None, bool | None] = _AS_PRESET
        self._holders = _NOBODY
        self._extra: tuple[float, ...] = ()  # the watts billed for parts that are on beside the status

    def setup(self) -> None:
        self.status = Status.SLEEP
        #: Neither OFF nor CRASHED.
        self.live = True
        #: Not live, and never will be.
        self.gone = False
        self._metered = self.radio.bills_time
        self._watts = (0.0, 0.0, self.listening, self.computation, self.active, self.sleep, 0.0)
        self.battery.depleted.subscribe(lambda _: self.run_down("battery empty"))
        if self.restart_energy and self.restart_energy > self._capacity():
            self.reject("restart_energy", "is more than the battery's capacity, so the node could never come back")
        if self.radio.bills_time and "listening" in self._settings and self.radio_power is None:
            cause = "this radio bills its own listening; set its power, or the share of it in **.power.radio_power"
            warn(f"{self.where('listening')}: {cause}")

    def enter(
        self,
        status: Status,
        why: str = "",
        *,
        radio: bool | None = None,
        sensor: bool | None = None,
        mcu: bool | None = None,
    ) -> None:
        """Change between the five statuses, with any part switched otherwise than the status has it.

        A node that is not live stays as it is.
        """
        if self.live:
            self.status = status
            self._switched = _AS_PRESET if radio is sensor is mcu is None else (radio, sensor, mcu)
            self._apply()
            if self.events.listeners:
                self.log("status", status.name, detail=why)
            if self.switched.listeners:
                self.switched.emit()

    def switch(self, *, radio: bool | None = None, sensor: bool | None = None, mcu: bool | None = None) -> None:
        """Switch single parts on or off, until the next status."""
        if self.live:
            radio, sensor, mcu = (
                old if new is None else new for old, new in zip(self._switched, (radio, sensor, mcu), strict=True)
            )
            self._switched = radio, sensor, mcu
            self._apply()
            self.switched.emit()

    def hold_radio(self, owner: object, held: bool) -> None:
        """Keep the radio on in every status, for as long as any owner holds it and the node is live."""
        before = self._holders
        self._holders = before | {owner} if held else before - {owner}
        if self.live and bool(before) != bool(self._holders) and self.listens != self._wants_radio():
            self._apply()

    def switch_off(self, why: str) -> None:
        """Go OFF for good."""
        self._off = self.gone = True
        self._stop(Status.OFF, why)

    def run_down(self, why: str) -> None:
        """Go OFF for lack of energy: until the battery is recharged, if anything charges it."""
        if not self.battery.rechargeable:
            self.switch_off(why)
        elif not self._off:
            self._off = True
            self._stop(Status.OFF, why)
            usual = min(self.active * self.place.period, self._capacity() / 2)
            if not (level := max(self.restart_energy or 0.0, self.threshold)) and usual < _LEAST_RESTART:
                cause = f"nodes that ran flat come back with {_LEAST_RESTART:g}J, which may not pay for one packet"
                warn(f"{cause}; set **.power.restart_energy to what a period may cost")
            level = level or max(usual, _LEAST_RESTART)
            self.battery.when_charged(level, self._restart)

    def crash(self, *, for_good: bool) -> None:
        self.crashed, self.gone = True, self.gone or for_good
        self._stop(Status.CRASHED, "failure")

    def recover(self) -> None:
        """Come back from a crash, asleep until the protocol says otherwise."""
        self.crashed = self.crashed and self.gone
        self._resume("recovered")

    def _restart(self) -> None:
        self._off = self.gone
        self._resume("recharged")

    def _stop(self, status: Status, why: str) -> None:
        if self.live:
            self.stopped_while_sensing = self.sensor.on
            self.enter(status, why)
            self.live = False
            self.channel.table.set_live(self.place.address, False)
            self.stopped.emit()

    def _resume(self, why: str) -> None:
        if not (self.live or self.gone or self.crashed or self._off):
            self.live = True
            self.channel.table.set_live(self.place.address, True)
            self.enter(Status.SLEEP, why)
            self.resumed.emit()

    @property
    def _billed(self) -> set[str]:
        """Those of ``radio_power``, ``sensor_power`` and ``mcu_power`` that were given, and billed in any node."""
        return self.shared(_priced_parts)

    def _capacity(self) -> float:
        return getattr(self.battery, "capacity", None) or math.inf

    def _wants_radio(self) -> bool:
        if self._holders and self.status not in (Status.OFF, Status.CRASHED):
            return True
        return _PRESETS[self.status][1] if self._switched[0] is None else self._switched[0]

    def _apply(self) -> None:
        term, listens, senses, _ = _PRESETS[self.status]
        watts, counts = self._watts[self.status], senses and not listens  # only in ACTIVE
        if self._switched is not _AS_PRESET or self._holders or self._extra or self._metered:
            _, sensor, mcu = self._switched
            listens = self._wants_radio()
            if sensor is not None:
                senses = counts = sensor
            watts = self._bill_parts(watts, (listens, senses, _PRESETS[self.status][3] if mcu is None else mcu))
        if watts or self._draws:
            self._draws = bool(watts)
            self.battery.supply(self, term, watts)
        self.sensor.on = counts
        if senses != self.senses:
            self.senses = senses
            self.sensor.switch(senses)
        if listens != self.listens or listens != self.radio.on:
            self.listens = listens
            self.radio.switch(listens)

    def _bill_parts(self, watts: float, working: tuple[bool, bool, bool]) -> float:
        """Bill the parts that work beside the status. Returns its watts, less those of the parts that do not."""
        extra = [0.0, 0.0, 0.0]
        for part, (works, preset) in enumerate(zip(working, _PRESETS[self.status][1:], strict=True)):
            works = works and not (part == 0 and self.radio.bills_time)
            if works and not preset:
                extra[part] = self._watts_of(part)
            elif preset and not works and watts:
                watts = max(0.0, watts - self._watts_of(part))
        for (name, term, _, _), new, old in zip(_PARTS, extra, self._extra or (0.0, 0.0, 0.0), strict=True):
            if new != old:
                self.battery.supply(name, term, new)
        self._extra = tuple(extra) if any(extra) else ()
        return watts

    def _watts_of(self, part: int) -> float:
        name, _, including, without = _PARTS[part]
        given: float | None = getattr(self, name)
        if given is not None:
            self._billed.add(name)
        watts: float = getattr(self, including) - getattr(self, without) if given is None else given
        if watts < 0 and not (part == 0 and self.radio.bills_time):
            self.reject(name, f"needs a value, since `{including}` is less than `{without}`")
        return watts


def _priced_parts() -> set[str]:
    return set()
