from pathlib import Path
from typing import Literal

import pytest

from pecnet import Compound, InputError, Module, Simulation, describe, param, slots
from pecnet.kernel.settings import Setting
from pecnet.values.expressions import parse


class Part(Module):
    """A part."""

    power: float = param("9.72mW", "Draw", min=0)
    size: int = param("14B")
    energy: float = param("uniform(500J, 700J)")
    share = param(0.5, max=1)
    mode: Literal["none", "fast"] = param("fast")
    label: str = param("")
    corner: tuple[float, float] = param("[1m, 200cm]")
    times: tuple[float, ...] = param((), unit="ms")
    limit: int | None = param(None)
    file: Path | None = param(None)


class Parts(Compound):
    count = param(3)
    part = slots(Part)

    def wire(self):
        for _ in range(self.count):
            self.part.add()


class OneLine:
    def __init__(self, name, text, **options):
        self.name, self.setting = name, Setting(parse(text), "a.ini, line 7", Path("folder"), **options)

    def find(self, path, name):
        return self.setting if name == self.name else None


def test_defaults_arrive_in_si_units():
    part = Simulation(Part).network
    assert (part.power, part.size, part.corner, part.times, part.limit) == (0.00972, 112, (1, 2), (), None)
    assert 500 <= part.energy <= 700


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("power", "2W", 2.0),
        ("power", "0", 0.0),
        ("mode", "none", "none"),
        ("label", "007", "007"),
        ("times", "[1min, 2s]", (60.0, 2.0)),
        ("times", "1h", (3600.0,)),
        ("limit", "1e3", 1000),
        ("file", "data/a.csv", Path("folder/data/a.csv")),
    ],
)
def test_values(name, text, value):
    found = getattr(Simulation(Part, OneLine(name, text)).network, name)
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("power", "5m", "expected a value in W, not 5m"),
        ("power", "5", "5 needs a unit, as in 5W"),
        ("power", "-9.72mW", "must be at least 0W, not -9.72mW"),
        ("power", "true", "expected a number in W"),
        ("share", "2s", "expected a plain number"),
        ("share", "2", "must be at most 1"),
        ("limit", "2.5", "expected a whole number"),
        ("mode", "slow", "expected one of none, fast"),
        ("corner", "[1m]", "expected a list of 2 values"),
    ],
)
def test_a_bad_value_names_its_line_and_key(name, text, cause):
    with pytest.raises(InputError, match=rf"a.ini, line 7: Part.{name}: {cause}"):
        Simulation(Part, OneLine(name, text))


def test_given_values_beat_a_file_and_lose_to_the_command_line():
    with pytest.warns(UserWarning, match="line 7: this line has no effect"):
        assert Simulation(Part, OneLine("power", "1W"), values={"power": 2}).network.power == 2
    assert Simulation(Part, OneLine("power", "1W", overriding=True), values={"power": 2}).network.power == 1


def test_a_subclass_changes_a_default_by_assignment():
    class Hungry(Part):
        power = "1W"

    assert Simulation(Hungry).network.power == 1
    assert Simulation(Part).network.power == 0.00972


def energies(network=Parts, count=3, **options):
    return [part.energy for part in Simulation(network, values={"count": count}, **options).network.part]


def test_a_stream_depends_on_seed_repetition_and_path_alone():
    class Renamed(Parts):
        pass

    assert energies() == energies(count=5)[:3] == energies(Renamed)
    assert len({*energies(), *energies(seed=1), *energies(repetition=1)}) == 9
    part = Simulation(Part).network
    assert part.rng("a") is part.rng("a")
    assert part.rng("b").random() == Simulation(Part).network.rng("b").random() != part.rng("c").random()


def test_resolved_parameters_give_the_rule_and_its_exceptions():
    resolved = Simulation(Parts, values={"part[1].power": "1000mW"}).parameters
    assert resolved["Parts.part[*].power"] == "0.00972W"
    assert resolved["Parts.part[1].power"] == "1W"
    assert resolved["Parts.part[*].energy"] == "uniform(500J, 700J)"
    assert "Parts.part[0].power" not in resolved


def test_describe():
    described = describe(Part)
    assert described["doc"] == "A part."
    assert described["parameters"][0] == {"name": "power", "unit": "W", "default": "9.72mW", "doc": "Draw"}
