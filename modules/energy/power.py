"""A node's status, and the power that goes with it."""

import enum

from pecnet.kernel import param, signal, uses

from ..place import NodePart
from ..radio.channel import Channel
from ..radio.transceiver import Transceiver
from ..sensing.unit import SensingUnit
from .battery import EnergyStore, Term


class Status(enum.IntEnum):
    """The paper's five statuses, and two in which a node does nothing. Traces store the numbers."""

    OFF = 0
    COMMUNICATION = 1
    LISTENING = 2
    COMPUTATION = 3
    ACTIVE = 4
    SLEEP = 5
    CRASHED = 6


# By status: the term of the ledger that it is billed to, whether the radio is on, whether the node senses.
_EFFECTS = (
    (Term.SLEEP, False, False),
    (Term.COMMUNICATION, True, False),
    (Term.LISTENING, True, False),
    (Term.COMPUTATION, True, False),
    (Term.ACTIVE, False, True),
    (Term.SLEEP, False, False),
    (Term.SLEEP, False, False),
)


class PowerManager(NodePart):
    """Holds the node's status and its table of watts, and switches the battery, radio and sensing unit to match."""

    listening: float = param("20.05mW", "Power in LISTENING", min=0)
    computation: float = param("26.83mW", "Power in COMPUTATION", min=0)
    active: float = param("9.72mW", "Power in ACTIVE", min=0)
    sleep: float = param("0.02mW", "Power in SLEEP", min=0)
    stopped = signal("The node has switched off, run empty or crashed")
    battery = uses(EnergyStore)
    radio = uses(Transceiver)
    sensor = uses(SensingUnit)
    channel = uses(Channel)

    def setup(self) -> None:
        self.status = Status.SLEEP
        #: Neither OFF nor CRASHED.
        self.live = True
        #: Not live, and never will be.
        self.gone = False
        self._watts = (0.0, 0.0, self.listening, self.computation, self.active, self.sleep, 0.0)
        self.battery.depleted.subscribe(lambda _: self.switch_off("battery empty"))

    def enter(self, status: Status, why: str = "") -> None:
        """Change between the five statuses. A node that is not live stays as it is."""
        if self.live:
            self.status = status
            term, self.radio.on, self.sensor.on = _EFFECTS[status]
            self.battery.draw(term, self._watts[status])
            if self.events.listeners:
                self.log("status", status.name, detail=why)

    def switch_off(self, why: str) -> None:
        """Go OFF for good."""
        self._stop(Status.OFF, why, for_good=True)

    def crash(self, *, for_good: bool) -> None:
        self._stop(Status.CRASHED, "failure", for_good)

    def recover(self) -> None:
        """Come back from a crash, asleep until the protocol's next period."""
        if not self.live and not self.gone:
            self.live = True
            self.channel.table.set_live(self.place.address, True)
            self.enter(Status.SLEEP, "recovered")

    def _stop(self, status: Status, why: str, for_good: bool) -> None:
        self.gone = self.gone or for_good
        if self.live:
            self.enter(status, why)
            self.live = False
            self.channel.table.set_live(self.place.address, False)
            self.stopped.emit()
