import random

import pytest

import pecnet
from pecnet.modules import GAF, CoverageProtocol, Info, Protocol, Status, Term, check_protocol
from pecnet.modules.conformance import checks

PROTOCOLS = sorted(name for name, kind in pecnet.module_types().items() if issubclass(kind, Protocol))
QUICKER = {
    "Horizon": {"**.patience": 2},
    "CCP": {"**.check_interval": "50min"},
    "PEAS": {"**.probe_interval": "30min", "**.measured_probes": 4},
}


def failed(protocol, settings=None):
    return {name: fault for name, fault in check_protocol(protocol, settings).items() if fault}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_built_in_protocol_conforms(protocol):
    assert failed(protocol, QUICKER.get(protocol)) == {}


def test_multi_period_peco_conforms():
    assert failed("PeCO", {"**.planned_periods": 3}) == {}


class Peeks(CoverageProtocol):
    def begin_period(self):
        richest = max(self.simulation.network.node, key=lambda node: node.battery.residual_energy)
        self.power.enter(Status.ACTIVE if richest.index == self.address else Status.SLEEP)


class WakesAtTheLastMoment(CoverageProtocol):
    def begin_period(self):
        self.power.enter(Status.SLEEP)
        self.after(self.place.period - 1, self.power.enter, Status.ACTIVE)


class WaitsForFree(GAF):
    exchange_time = "10min"


class RollsItsOwnDice(CoverageProtocol):
    def begin_period(self):
        self.power.enter(random.choice([Status.ACTIVE, Status.SLEEP]))


class NeverDecides(CoverageProtocol):
    def begin_period(self):
        self.power.enter(Status.LISTENING)


class Plain(Protocol):
    def begin(self):
        self.power.enter(Status.ACTIVE)


class ListensByTheFlag(Plain):
    def begin(self):
        super().begin()
        self.parent.radio.on = True


class ListensForAMoment(Plain):
    """Its radio is on, unpaid, only from just before a packet comes until it has come."""

    def begin(self):
        super().begin()
        if self.address == 0:
            self.power.switch(radio=True)
            self.after(100, lambda: self.send(self.info()))
        else:
            self.after(100, lambda: setattr(self.parent.radio, "on", True))
            self.after(100.01, lambda: setattr(self.parent.radio, "on", False))

    @pecnet.on(Info)
    def hear(self, info):
        self.parent.radio.on = False


class SensesByTheFlag(Protocol):
    def begin(self):
        self.power.enter(Status.SLEEP)
        self.sensor.on = True


class CancelsItsBill(Protocol):
    def begin(self):
        self.power.enter(Status.ACTIVE, radio=True)
        self.battery.draw(Term.ACTIVE, self.power.active)


class GetsARefund(Plain):
    def begin(self):
        super().begin()
        self.battery.spend(-1.0)


class StaysInCommunication(Protocol):
    def begin(self):
        self.power.enter(Status.COMMUNICATION, sensor=True)


class WakesToBeCounted(Protocol):
    def begin(self):
        self.power.enter(Status.SLEEP)
        self.after(self.place.period - 1, self.power.enter, Status.ACTIVE)
        self.after(self.place.period, self.begin)


class NeverSenses(Protocol):
    def begin(self):
        self.power.enter(Status.SLEEP)


class BeginsOnlyOnce(Plain):
    def begin(self):
        if self.now == 0:
            super().begin()


class TripsWhenMoved(Plain):
    def begin(self):
        super().begin()
        self.after(600, lambda x: {x: "home"}[self.place.x], self.place.x)


class RefusesToMove(TripsWhenMoved):
    def setup(self):
        super().setup()
        if self.parent.mobility:
            self.reject("typename", "needs nodes that stay where they are")


class Beacons(Protocol):
    """Not about coverage: it never senses, and always listens."""

    schedules_coverage = False

    def begin(self):
        self.power.enter(Status.SLEEP, radio=True)
        self.after(60, self.beacon)

    def beacon(self):
        self.send(self.info())

    @pecnet.on(Info)
    def hear(self, info):
        pass


class BeaconsIfRichest(Beacons):
    def beacon(self):
        if self.battery.initial_energy >= max(node.battery.initial_energy for node in self.simulation.network.node):
            super().beacon()


class Blinks(Protocol):
    """All nodes sense for the second half of each 20 minutes, and so at the end of every hour."""

    def begin(self):
        self.power.enter(Status.SLEEP)
        self.after(600, self.power.enter, Status.ACTIVE)
        self.after(1200, self.begin)


@pytest.mark.parametrize("protocol", [RefusesToMove, Beacons, Blinks])
def test_honest_protocols_of_other_kinds_conform(protocol):
    assert failed(protocol) == {}


PARTS = "pays for its radio and its sensor"


@pytest.mark.parametrize(
    ("protocol", "check", "words"),
    [
        (Peeks, "acts only on packets", "depends on other nodes"),
        (BeaconsIfRichest, "acts only on packets", "depends on other nodes"),
        (WakesAtTheLastMoment, "keeps active nodes awake all period", "slept"),
        (WakesToBeCounted, "keeps active nodes awake all period", "to be counted"),
        (WaitsForFree, "pays for the time it waits", "600 s a period in COMMUNICATION"),
        (StaysInCommunication, "pays for the time it waits", "in COMMUNICATION"),
        (ListensByTheFlag, PARTS, "listens for free in ACTIVE"),
        (ListensForAMoment, PARTS, "listens for free in ACTIVE at 100"),
        (CancelsItsBill, PARTS, "listens for free"),
        (SensesByTheFlag, PARTS, "senses for free in SLEEP"),
        (GetsARefund, PARTS, "charges its own battery"),
        (RollsItsOwnDice, "repeats, recorded or not", "differ"),
        (NeverDecides, "survives packet loss", "in LISTENING"),
        (NeverSenses, "decides each period, to the end of the batteries", "ever active"),
        (BeginsOnlyOnce, "comes back when recharged", "never again"),
        (TripsWhenMoved, "survives movement, or refuses it", "KeyError"),
    ],
)
def test_each_kind_of_cheat_is_caught(protocol, check, words, monkeypatch):
    monkeypatch.setattr(checks, "_CHECKS", {check: checks._CHECKS[check]})  # the others would only take time
    assert words in failed(protocol)[check]
