import types

import attrs
import numpy as np
import pytest

import pecnet
from pecnet import Packet, on
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Links, Propagation, Protocol, Status


@attrs.frozen
class Probe(Packet):
    bits: int = 39 * 8
    label: object = None


class Puppet(Protocol):
    """Listens, and sends what a test tells it to."""

    schedules_coverage = False

    def setup(self):
        super().setup()
        self.heard = []

    def begin(self):
        self.power.enter(Status.COMMUNICATION)

    def at(self, time, to=None, size=39, label=None, **how):
        self.schedule_at(time, lambda: self.power.radio.on and self.send(Probe(8 * size, label), to, spread=0, **how))

    @on(Probe)
    def hear(self, probe):
        self.heard.append((self.now, probe.label))


def table(losses, delivery=None):
    """A propagation with these losses in dB, by (sender, receiver)."""

    class Table(Propagation):
        def links(self, sender, most_loss):
            ends = [b for a, b in losses if a == sender]
            chances = delivery and np.array([delivery[sender, b] for b in ends])
            return Links(ends, np.array([float(losses[sender, b]) for b in ends]), chances)

    return Table


def build(nodes=2, mac=None, losses=None, delivery=None, seed=0, settings=None, protocol=Puppet):
    """Puppets with CC2420 radios on a medium: so many in a row 1 m apart, or at the given positions."""
    positions = [(x, 0) for x in range(nodes)] if isinstance(nodes, int) else nodes
    usual = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420", "**.mac.typename": mac}
    if losses is not None:
        usual["*.channel.propagation.typename"] = table(losses, delivery)
    given = {key: value for key, value in (usual | (settings or {})).items() if value is not None}
    deployment = Deployment.from_positions(positions, Field(0, 0, 50, 25))
    simulation = pecnet.build(None, protocol=protocol, topology=deployment, seed=seed, settings=given)
    return simulation, [node.protocol for node in simulation.network.node]


@pytest.fixture(scope="session")
def air():
    return types.SimpleNamespace(build=build, Puppet=Puppet, Probe=Probe)
