import math

import pytest

from pecnet import Module, Simulation, param
from pecnet.errors import InputError


class Sender(Module):
    level: float = param("-5dBm")
    power: float = param("1mW")
    levels: tuple[float, ...] = param("[0dBm, -25dBm]")
    gain: float = param("0dB")
    heading: float = param("90deg", max=math.tau)


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("level", "1mW", 0),
        ("level", "2W", 33.0103),
        ("level", -7, -7),
        ("level", "normal(-90dBm, 0dB)", -90),
        ("power", "0dBm", 0.001),
        ("power", "-30dBm", 1e-6),
        ("levels", "[-3dBm, 10uW]", (-3, -20)),
        ("gain", "0", 0),
        ("heading", "360deg", math.tau),
    ],
)
def test_a_parameter_holds_its_own_unit(name, given, value):
    assert getattr(Simulation(Sender, values={name: given}).network, name) == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "given"),
    [("level", "0"), ("level", "0W"), ("level", "3dB"), ("gain", "3dBm"), ("power", "3dB"), ("heading", "90")],
)
def test_what_could_be_misread_is_refused(name, given):
    with pytest.raises(InputError, match=f"Sender.{name}"):
        Simulation(Sender, values={name: given})
