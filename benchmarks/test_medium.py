"""IEEE 802.15.4 frame by frame, beside ns-3: a busy star, and a field in which all broadcast.

Both sides are timed with their set-up. pecnet also bills every battery, which the ns-3 driver does not.
"""

import attrs
import ns3_driver
import numpy as np
import pytest

import pecnet
from pecnet import Packet, on
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Protocol, Status

STAR, FIELD, GROWTH = "802.15.4 star, 40 senders", "802.15.4 field, 200 nodes", "802.15.4 field, by its size"
SECONDS, HEATS = 60, 3
AS_NS3 = {
    "*.channel.weakest_signal": "-120dBm",
    "**.radio.noise_floor": "-106.987dBm",
    "**.radio.sensitivity": "-112dBm",
    "**.radio.busy_threshold": "-112dBm",  # ns-3 finds the channel busy while it is locked on any frame
}


@attrs.frozen
class Beacon(Packet):
    bits = 39 * 8


class Beaconing(Protocol):
    schedules_coverage = False

    def begin(self):
        self.heard = 0
        self.power.enter(Status.LISTENING)
        self.schedule(self.rng().random(), self.tick)

    def tick(self):
        self.send(Beacon())
        self.schedule(1, self.tick)

    @on(Beacon)
    def hear(self, beacon):
        self.heard += 1


def positions(nodes):
    return np.random.default_rng(0).uniform(0, 500 * (nodes / 200) ** 0.5, (nodes, 2))


def star():
    simulation = pecnet.build("star", nodes=40, settings={"**.app.interval": "200ms"})
    simulation.run(SECONDS)
    return simulation.results["readings_delivered"]


def field(nodes=200, seconds=SECONDS, hearing=AS_NS3):
    settings = {
        "*.channel.typename": "Medium",
        "*.channel.propagation.typename": "LogNormal",
        "*.channel.propagation.reference_loss": "46.6777dB",
        "*.channel.propagation.exponent": 3,
        "*.channel.propagation.shadowing": "0dB",
        "*.channel.propagation.asymmetry": "0dB",
        "**.radio.typename": "CC2420",
        "**.mac.typename": "Csma",
    }
    side = 500 * (nodes / 200) ** 0.5
    deployment = Deployment.from_positions(positions(nodes), Field(0, 0, side, side))
    simulation = pecnet.build(None, protocol=Beaconing, topology=deployment, settings=settings | hearing)
    simulation.run(seconds)
    return sum(node.protocol.heard for node in simulation.network.node)


@pytest.fixture(scope="session")
def ns3(tmp_path_factory):
    if not ns3_driver.available():
        pytest.skip("needs g++ and Debian's libns3-dev")
    program = ns3_driver.build(tmp_path_factory.mktemp("ns3"))
    return lambda *arguments: ns3_driver.run(program, *arguments, positions=positions(200)).received


@pytest.fixture(scope="session")
def received():
    """By work, what pecnet received. The peer must come close, or the two did not do the same."""
    return {}


def test_star(row, received):
    received[STAR] = row(STAR).pedantic(star, warmup_rounds=1)


def test_star_ns3(row, ns3, received):
    assert row(STAR, "ns-3").pedantic(ns3, ("star", 40, 5, SECONDS)) == pytest.approx(received[STAR], rel=0.04)


def test_field(row, received):
    received[FIELD] = row(FIELD).pedantic(field)


def test_field_ns3(row, ns3, received):
    assert row(FIELD, "ns-3").pedantic(ns3, ("field", 200, 1, SECONDS)) == pytest.approx(received[FIELD], rel=0.04)


@pytest.mark.parametrize(("nodes", "peer"), [(200, None), (2000, "2,000 nodes")])
@pytest.mark.parametrize(("work", "hearing"), [(GROWTH, AS_NS3), ("the same, hearing as a CC2420", {})])
def test_growth(row, nodes, peer, work, hearing):
    """With ns-3's hearing a signal carries 278 m, so the 500 m of the small field spare a frame many neighbours."""
    assert row(work, peer).pedantic(field, (nodes, 10, hearing)) > 30 * nodes
