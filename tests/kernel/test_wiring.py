from abc import ABC, abstractmethod

import attrs
import pytest

from pecnet import (
    Compound,
    InputError,
    Message,
    Module,
    Packet,
    RunError,
    Simulation,
    gate,
    gates,
    on,
    param,
    signal,
    slot,
    slots,
    uses,
)


@attrs.frozen
class Ping(Packet):
    hops: int


@attrs.frozen
class LoudPing(Ping):
    pass


@attrs.frozen
class Other(Message):
    pass


class Echo(Module):
    delay: float = param("100ms")
    port = gate(Ping)
    heard = signal()

    @on(Ping)
    def bounce(self, ping):
        self.heard.emit((self.now, ping.hops))
        self.port.send(Ping(ping.hops + 1), after=self.delay)


class Box(Compound):
    inner = slot(Module, Echo)
    port = gate(Ping)

    def wire(self):
        self.connect(self.port, self.inner.port, delay=0.01)


class BoxInBox(Box):
    inner = Box


class Pair(Compound):
    left = slot(Echo)
    right = slot(Module, Echo)

    def wire(self):
        self.connect(self.left.port, self.right.port, delay=1)

    def start(self):
        self.left.port.send(Ping(0))


def test_delays_add_up_through_nested_compounds():
    simulation = Simulation(Pair, values={"right.typename": BoxInBox, "right.inner.inner.delay": "2s"})
    heard = []
    simulation.network.left.heard.subscribe(heard.append)
    simulation.network.right.inner.inner.heard.subscribe(heard.append)
    simulation.run(until=6)
    assert heard == [(1.02, 0), (4.04, 1), (5.16, 2)]
    assert simulation.network.right.inner.inner.path == "Pair.right.inner.inner"


def test_two_simulations_do_not_touch_and_listening_changes_nothing():
    one, other, alone = Simulation(Pair), Simulation(Pair), Simulation(Pair)
    one.network.left.heard.subscribe(lambda _: None)
    for time in range(1, 20):
        one.advance(time)
        other.advance(time / 2)
    alone.run(19)
    assert one.fingerprint == alone.fingerprint != other.fingerprint


def test_the_most_specific_handler_runs_and_learns_its_gate():
    class Hub(Module):
        port = gates(Ping)

        @on(Ping)
        def quiet(self, ping, gate):
            self.record(f"quiet{gate.index}", ping.hops)

        @on(LoudPing)
        def loud(self, ping):
            self.record("loud", ping.hops)

    class Star(Compound):
        hub = slot(Hub)
        leaf = slots(Echo)

        def wire(self):
            for _ in range(3):
                self.connect(self.hub.port.add(), self.leaf.add().port)

    simulation = Simulation(Star)
    simulation.network.leaf[2].port.deliver(Ping(5))
    simulation.network.leaf[0].port.bind(LoudPing)(LoudPing(6))
    assert simulation.results == {"quiet2": 5, "loud": 6}
    assert simulation.events == 0


class Unwired(Pair):
    def wire(self):
        pass


class Twice(Pair):
    def wire(self):
        super().wire()
        super().wire()


class HollowBox(Box):
    def wire(self):
        pass


class WrongType(Module):
    port = gate(Other)


class NarrowBox(Box):
    port = gate(Other)


class Deaf(Module):
    port = gate(Ping)


class Confused(Echo):
    @on(Other)
    def never(self, message):
        pass


class Lonely(Echo):
    battery = uses(Echo)


class Unfinished(Echo, ABC):
    @abstractmethod
    def decide(self): ...


class Endless(Compound):
    inner = slot(Module)


Endless._anatomy.slots["inner"] = attrs.evolve(Endless._anatomy.slots["inner"], default=Endless)


@pytest.mark.parametrize(
    ("network", "values", "message"),
    [
        (Unwired, {}, "gate Unwired.left.port is not connected"),
        (Twice, {}, "connected twice"),
        (Pair, {"right.typename": HollowBox}, "Pair.right.port, which is not connected further"),
        (Pair, {"right.typename": WrongType}, "gate Pair.right.port does not carry Ping"),
        (Pair, {"right.typename": NarrowBox}, "gate Pair.right.port does not carry Ping"),
        (Pair, {"right.typename": Deaf}, "Pair.right has no handler for Ping"),
        (Pair, {"right.typename": Confused}, "Confused handles Other, but none of its gates"),
        (Pair, {"right.typename": Lonely}, "Pair.right uses `battery`"),
        (Pair, {"right.typename": Unfinished}, "does not define decide"),
        (Pair, {"left.typename": Deaf}, "Pair.left.typename: Deaf is not a kind of Echo"),
        (Pair, {"left.typename": "Batery"}, "did you mean Battery"),
        (Pair, {"left.dely": 1}, "did you mean delay"),
        (Endless, {}, "limit on module nesting"),
    ],
)
def test_bad_wiring_is_refused_before_the_first_event(network, values, message):
    with pytest.raises(InputError, match=message):
        Simulation(network, values=values)


def test_sending_a_type_that_the_gate_does_not_carry_fails():
    class Careless(Echo):
        def start(self):
            self.port.send(Other())

    with pytest.raises(RunError, match=r"Pair\.right failed at t = 0 s.*does not carry Other"):
        Simulation(Pair, values={"right.typename": Careless}).run()


def test_a_declaration_cannot_take_a_name_of_the_kernel():
    with pytest.raises(TypeError, match="cannot declare `start`"):

        class Clash(Module):
            start: float = param("1s")


class Spare(Module):
    pass


class Needy(Module):
    spare = uses(Spare, optional=True)


class Roomy(Compound):
    spare = slot(Spare, optional=True)
    fitted = slot(Spare, Spare, optional=True)
    needy = slot(Needy)


def test_an_optional_slot_makes_no_module_until_it_is_filled():
    bare = Simulation(Roomy, values={"fitted.typename": "none"})
    assert [module.path for module in bare.modules] == ["Roomy.needy", "Roomy"]
    assert bare.network.needy.spare is None
    full = Simulation(Roomy, values={"spare.typename": Spare}).network
    assert isinstance(full.fitted, Spare) and full.needy.spare is full.spare is not None
