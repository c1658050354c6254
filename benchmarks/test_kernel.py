"""The event loop beside SimPy's. Each side is built outside the timing, and must do the same number of events."""

import random

import attrs
import pytest
import simpy

from pecnet import Compound, Message, Module, Simulation, gate, on, slots

ROUNDS, HEATS = 2, 15

TIMERS, UNTIL = "timers, 1,000 pending", 200.0
_random = random.Random(0)
INTERVALS = [_random.randint(500_000, 1_500_000) / 1e6 + 1e-9 for _ in range(1000)]
TICKS = sum(int(UNTIL / interval) for interval in INTERVALS)


class Ticker(Module):
    def start(self):
        self.interval, self.ticks = INTERVALS[self.index], 0
        self.schedule(self.interval, self.tick)

    def tick(self):
        self.ticks += 1
        self.schedule(self.interval, self.tick)


class Tickers(Compound):
    ticker = slots(Ticker)

    def wire(self):
        for _ in INTERVALS:
            self.ticker.add()


def test_timers(row):
    def run(simulation):
        simulation.run(UNTIL)
        return sum(ticker.ticks for ticker in simulation.network.ticker)

    assert row(TIMERS).pedantic(run, setup=lambda: ((Simulation(Tickers),), {}), rounds=ROUNDS) == TICKS


class Process:
    def __init__(self, env, interval):
        self.ticks = 0
        env.process(self.run(env.timeout, interval))

    def run(self, timeout, interval):
        while True:
            yield timeout(interval)
            self.ticks += 1


class Callback:
    def __init__(self, env, interval):
        self.ticks, self.timeout, self.interval = 0, env.timeout, interval
        env.timeout(interval).callbacks.append(self.tick)

    def tick(self, _):
        self.ticks += 1
        self.timeout(self.interval).callbacks.append(self.tick)


@pytest.mark.parametrize(("kind", "peer"), [(Process, "SimPy, processes"), (Callback, "SimPy, callbacks")])
def test_timers_simpy(row, kind, peer):
    def build():
        env = simpy.Environment()
        return (env, [kind(env, interval) for interval in INTERVALS]), {}

    def run(env, tickers):
        env.run(UNTIL)
        return sum(ticker.ticks for ticker in tickers)

    assert row(TIMERS, peer).pedantic(run, setup=build, rounds=ROUNDS) == TICKS


RING, STATIONS, TOKENS, LAPS, DELAY = "messages round a ring", 100, 10, 100, 0.001
END = (LAPS * STATIONS + 0.5) * DELAY
HOPS = TOKENS * LAPS * STATIONS


@attrs.frozen
class Token(Message):
    pass


class Station(Module):
    left = gate(receives=(Token,))
    right = gate(sends=(Token,))

    def start(self):
        self.seen = 0
        if self.index % (STATIONS // TOKENS) == 0:
            self.right.send(Token())

    @on(Token)
    def pass_on(self, token):
        self.seen += 1
        self.right.send(token)


class Ring(Compound):
    station = slots(Station)

    def wire(self):
        stations = [self.station.add() for _ in range(STATIONS)]
        for here, there in zip(stations, stations[1:] + stations[:1], strict=True):
            self.connect(here.right, there.left, delay=DELAY)


def test_ring(row):
    def run(simulation):
        simulation.run(END)
        return sum(station.seen for station in simulation.network.station)

    assert row(RING).pedantic(run, setup=lambda: ((Simulation(Ring),), {}), rounds=ROUNDS) == HOPS


def test_ring_simpy(row):
    # A callback on a timeout is one event a hop, as ours is. A process that waits on a Store would take three.
    class Relay:
        def __init__(self, env):
            self.seen, self.timeout = 0, env.timeout

        def pass_on(self, event):
            self.seen += 1
            self.timeout(DELAY, event.value).callbacks.append(self.right)

    def build():
        env = simpy.Environment()
        relays = [Relay(env) for _ in range(STATIONS)]
        for here, there in zip(relays, relays[1:] + relays[:1], strict=True):
            here.right = there.pass_on
        for relay in relays[:: STATIONS // TOKENS]:
            env.timeout(DELAY, Token()).callbacks.append(relay.right)
        return (env, relays), {}

    def run(env, relays):
        env.run(END)
        return sum(relay.seen for relay in relays)

    assert row(RING, "SimPy, callbacks").pedantic(run, setup=build, rounds=ROUNDS) == HOPS
