"""One-hop broadcasts among 200 nodes. pecnet's pass through routing, radio and channel, and drain the batteries."""

import attrs
import numpy as np
import pytest
from wsnsimpy import wsnsimpy

import pecnet
from pecnet import Packet, on
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import CoverageProtocol, Status, Term

WORK, BEACONS, ROUNDS, HEATS = "broadcast deliveries, 200 nodes", 20, 2, 5
POSITIONS = np.random.default_rng(0).uniform(0, (50, 25), (200, 2))
DELIVERIES = BEACONS * (int((np.linalg.norm(POSITIONS[:, None] - POSITIONS, axis=2) <= 10).sum()) - 200)


@attrs.frozen
class Beacon(Packet):
    bits = 2


class Beaconing(CoverageProtocol):
    def begin_period(self):
        self.heard = 0
        self.power.enter(Status.LISTENING)
        for second in range(BEACONS):
            self.after(second + self.address / 200, self.send, Beacon())

    @on(Beacon)
    def hear(self, beacon):
        self.heard += 1


def test_broadcast(row):
    def build():
        deployment = Deployment.from_positions(POSITIONS, Field(0, 0, 50, 25))
        return (pecnet.build(None, protocol=Beaconing, topology=deployment),), {}

    def run(simulation):
        simulation.run(BEACONS + 1)
        return simulation.network.node

    nodes = row(WORK).pedantic(run, setup=build, rounds=ROUNDS)
    assert sum(node.protocol.heard for node in nodes) == DELIVERIES
    paid = sum(node.battery.ledger()[Term.COMMUNICATION] for node in nodes)
    assert paid == pytest.approx((DELIVERIES + 200 * BEACONS) * 0.515e-3)


class Node(wsnsimpy.Node):
    """The bare node: wsnsimpy's LayeredNode, with its radio, MAC and network layers, is slower."""

    tx_range = 10
    heard = 0

    def run(self):
        yield self.timeout(self.id / 200)
        for _ in range(BEACONS):
            self.send(wsnsimpy.BROADCAST_ADDR, "beacon")
            yield self.timeout(1)

    def on_receive(self, sender, beacon):
        self.heard += 1


def test_broadcast_wsnsimpy(row):
    def build():
        simulator = wsnsimpy.Simulator(until=BEACONS + 1, timescale=0)
        for position in POSITIONS.tolist():
            simulator.add_node(Node, tuple(position))
        return (simulator,), {}

    def run(simulator):
        simulator.run()
        return sum(node.heard for node in simulator.nodes)

    assert row(WORK, "wsnsimpy").pedantic(run, setup=build, rounds=ROUNDS) == DELIVERIES
