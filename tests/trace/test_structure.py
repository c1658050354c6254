"""The modules, connections and messages that any network's trace holds."""

from pathlib import Path

import attrs
import networkx as nx
import pytest

import pecnet
from pecnet import Compound, Message, Module, Simulation, gate, on, signal, slot, slots
from pecnet.kernel import Gate
from pecnet.trace import record, structure

ROOT = Path(__file__).parents[2]
ON = {"**.record_events": True}


def rows(trace, table, *columns):
    return list(zip(*(values.tolist() for values in trace.table(table, columns).values()), strict=True))


def wired(settings):
    network = f"{ROOT}/tests/released/programs/wired.py:Wired"
    return pecnet.run(None, network=network, settings={"sim-time-limit": "0.2s", **settings}).traces[0]


def test_the_pings_leave_and_arrive_when_the_delays_say():
    (trace,) = pecnet.run(ROOT / "docs/examples/ping.ini", settings={**ON, "**.delay": "225ms"})
    found = rows(trace, "messages", "time", "departure", "arrival", "sender", "detail")
    assert found[:2] == [(0, 0, 0.025, "Pair.left", "Ping(hops=1)"), (0.025, 0.25, 0.275, "Pair.right", "Ping(hops=2)")]
    assert rows(trace, "connections", "source", "target", "two_way", "delay") == [
        ("Pair.left", "Pair.right", True, 0.025)
    ]


def test_recording_keeps_the_course_and_a_packet_its_number():
    plain, logged = wired({}), wired(ON)
    assert plain.attrs["fingerprint"] == logged.attrs["fingerprint"]
    assert "messages" not in plain.tables
    ways = {}
    for number, sender, receiver in rows(logged, "messages", "message", "sender", "receiver"):
        assert ways.get(number, sender) == sender
        ways[number] = receiver
    assert 70 < len(ways) < 130  # Ten routers make 50 a second.
    ends = rows(plain, "connections", "source", "target")
    hops = {(a, d) for a, b in ends for c, d in ends if b == c and "link" in b}
    assert hops == {(f"Wired.router[{a}]", f"Wired.router[{b}]") for a, b in nx.petersen_graph().to_directed().edges}


def test_one_module_s_switch_records_what_it_sends_and_gets():
    whole, part = (
        rows(wired(on), "messages", "time", "sender", "receiver") for on in (ON, {"*.router[3].record_events": True})
    )
    assert part == [row for row in whole if "Wired.router[3]" in row] != []


class Eager(Module):
    port = gate(Message)

    def setup(self):
        self.call = self.port.bind(Message)

    def start(self):
        self.call(Message())

    @on(Message)
    def take(self, message):
        pass


class Two(Compound):
    a = slot(Eager)
    b = slot(Eager)

    def wire(self):
        self.connect(self.a.port, self.b.port)


def test_a_bound_gate_is_watched_too_and_an_unwatched_one_is_plain():
    (trace,) = pecnet.run(None, network=Two, settings=ON)
    assert rows(trace, "messages", "sender", "receiver") == [("Two.a", "Two.b"), ("Two.b", "Two.a")]
    assert type(Simulation(Two).network.a.port) is Gate


def test_a_long_list_is_described_by_its_first_member(monkeypatch):
    monkeypatch.setattr(structure, "MOST_MEMBERS", 5)
    (trace,) = pecnet.run(nodes=6, periods=1, settings=ON)
    found = dict(rows(trace, "modules", "path", "members"))
    assert found["SensorNetwork.node[0]"] == 6 and "SensorNetwork.node[0].battery" in found
    assert not [path for path in found if "node[1]" in path]
    assert "messages" not in trace.tables  # Sensor nodes keep a log of their own.


@attrs.frozen
class Row:
    size: int


@pytest.mark.parametrize("name", ["modules", "connections"])
def test_a_model_s_own_table_keeps_its_name(name):
    class Own(Compound):
        part = slots(Module)
        mine = signal(row=Row, table=name)

        def wire(self):
            self.part.add()

    assert list(record(Simulation(Own)).columns(name)) == ["size"]
