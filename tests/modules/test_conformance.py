import random

import pytest

import pecnet
from pecnet.modules import GAF, CoverageProtocol, Status, check_protocol

PROTOCOLS = sorted(name for name, kind in pecnet.module_types().items() if issubclass(kind, CoverageProtocol))


def failed(protocol, settings=None):
    return {name: fault for name, fault in check_protocol(protocol, settings).items() if fault}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_built_in_protocol_conforms(protocol):
    assert failed(protocol) == {}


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


@pytest.mark.parametrize(
    ("protocol", "check"),
    [
        (Peeks, "acts only on packets"),
        (WakesAtTheLastMoment, "keeps active nodes awake all period"),
        (WaitsForFree, "pays for the time it waits"),
        (RollsItsOwnDice, "repeats, recorded or not"),
        (NeverDecides, "survives packet loss"),
    ],
)
def test_each_kind_of_cheat_is_caught(protocol, check):
    assert check in failed(protocol)
