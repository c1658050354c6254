"""Parts that are switched apart from the statuses, and sends that name their distance."""

import attrs
import pytest

import pecnet
from pecnet import Packet, PecnetWarning, RunError, on
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Mobility, Protocol, Status


@attrs.frozen
class Ping(Packet):
    bits = 2


class Idle(Protocol):
    heard = 0

    def begin(self):
        self.power.enter(Status.ACTIVE, radio=True)

    @on(Ping)
    def hear(self, ping):
        self.heard += 1


def row(**settings):
    deployment = Deployment.from_positions([(0, 0), (3, 0), (6, 0)], Field(0, 0, 6, 4))
    simulation = pecnet.build(None, protocol=Idle, topology=deployment, settings=settings)
    simulation.advance(0)
    return simulation, simulation.network.node


@pytest.mark.parametrize(
    ("status", "parts", "milliwatts"),
    [
        (Status.ACTIVE, {}, [0, 0, 0, 9.72, 0]),
        (Status.ACTIVE, {"radio": True}, [0, 10.33, 0, 9.72, 0]),
        (Status.ACTIVE, {"mcu": True}, [0, 0, 6.78, 9.72, 0]),
        (Status.LISTENING, {"sensor": False}, [0, 10.35, 0, 0, 0]),
        (Status.COMPUTATION, {"radio": False}, [0, 0, 16.5, 0, 0]),
        (Status.SLEEP, {"radio": True, "sensor": True}, [0, 10.33, 0, 9.7, 0.02]),
        (Status.COMMUNICATION, {"sensor": True}, [0, 0, 0, 9.7, 0]),
    ],
)
@pytest.mark.parametrize("at_once", [True, False])
def test_each_part_costs_the_difference_between_two_statuses(status, parts, milliwatts, at_once):
    simulation, (node, *_) = row()
    node.power.enter(status, **parts if at_once else {})
    for name in () if at_once else parts:
        node.power.switch(**{name: parts[name]})
    simulation.advance(1000)
    assert node.battery.ledger() == pytest.approx(milliwatts)
    assert node.radio.on == parts.get("radio", status not in (Status.ACTIVE, Status.SLEEP))
    assert node.sensor.on == parts.get("sensor", status is Status.ACTIVE)


def test_a_held_radio_outlasts_the_status_but_not_the_node():
    simulation, (node, *_) = row()
    node.power.hold_radio("relay", True)
    node.power.enter(Status.SLEEP)
    simulation.advance(1000)
    assert node.radio.on and node.battery.ledger() == pytest.approx([0, 10.33, 0, 0, 0.02])
    node.power.crash(for_good=True)
    simulation.advance(2000)
    assert not node.radio.on and sum(node.battery.ledger()) == pytest.approx(10.35)


def test_a_radio_that_would_give_energy_is_refused():
    with pytest.raises(Exception, match="radio_power: needs a value, since `listening` is less than `active`"):
        row(**{"**.power.active": "30mW"})


@pytest.mark.parametrize(("distance", "heard"), [(None, [0, 1, 1]), (3, [0, 1, 0]), (2.9, [0, 0, 0])])
def test_a_frame_carries_as_far_as_its_sender_names(distance, heard):
    simulation, nodes = row()
    nodes[0].protocol.send(Ping(), distance=distance)
    simulation.advance(1)
    assert [node.protocol.heard for node in nodes] == heard


class Leaver(Mobility):
    def waypoints(self, start):
        return [(1, start.x, start.y), (2, 6, 4)]


def test_a_repeated_broadcast_misses_a_node_that_has_left():
    simulation, nodes = row(**{"*.node[1].mobility.typename": Leaver})
    for until in (3, 4):
        nodes[0].protocol.send(Ping(), distance=6)
        simulation.advance(until)
    assert [node.protocol.heard for node in nodes] == [0, 1, 2]


@pytest.mark.parametrize(
    ("how", "cause"), [({"distance": 11}, "cannot send 11 m"), ({"power": 1e-3}, "no power levels")]
)
def test_a_radio_refuses_what_it_cannot_price(how, cause):
    simulation, nodes = row()
    with pytest.raises((RunError, ValueError), match=cause):
        nodes[0].protocol.send(Ping(), **how)
        simulation.advance(1)


def test_frames_that_reach_a_sleeping_radio_are_counted():
    programs = pecnet.__path__[-1] + "/tests/released/programs"
    settings = {"*.node[*].typename": f"{programs}/nodes.py:MacNode"}
    with pytest.warns(PecnetWarning, match="never sent"):
        (trace,) = pecnet.run("peco", nodes=100, periods=1, protocol=f"{programs}/tian.py:Tian", settings=settings)
    assert trace.results["frames_radio_off"] == (trace["periods/status"] == Status.SLEEP).sum() > 0
