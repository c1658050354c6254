import attrs
import numpy as np
import pytest

from pecnet.coverage.printed import Printed
from pecnet.coverage.program import CoveringProgram

MEMBERS = [[1, 1, 1], [1, 0, 0], [0, 0, 0], [0, 1, 1]]
PROGRAMS = [
    CoveringProgram(MEMBERS, 0.6, 0.4),
    CoveringProgram(MEMBERS, [1, 2, 3, 4], 0.1, 2, [0.5, -1, 0], 3, [1, 0, 7]),
    CoveringProgram(np.zeros((0, 2)), 1, 1),
    CoveringProgram(np.zeros((2, 0)), 1, 1),
]


def test_objective_by_hand():
    program = CoveringProgram(MEMBERS, [1, 2, 4, 8], 16, price=[100, 200, 400])
    assert program.objective([1, 0, 0]) == 4 + 8 + 100
    assert program.objective([0, 1, 1]) == 16 + 2 + 4 + 16 + 600
    assert program.objective([[1, 0, 0], [0, 0, 0]]) == 112 + 15


@pytest.mark.parametrize("periods", [1, 3])
def test_nonzeros_are_those_of_the_printed_constraints(periods):
    program = CoveringProgram(MEMBERS, 1, 1, periods=periods)
    assert program.nonzeros == Printed.of(program).starts[2 * program.rows * periods] == 20 * periods


@pytest.mark.parametrize("program", PROGRAMS)
def test_bytes_round_trip(program):
    copy = CoveringProgram.from_bytes(program.to_bytes())
    for name, value in attrs.asdict(program).items():
        assert np.array_equal(getattr(copy, name), value), name


@pytest.mark.parametrize("data", [b"", b"x" * 99, PROGRAMS[1].to_bytes()[:-1], PROGRAMS[1].to_bytes() + b"x"])
def test_other_bytes_are_refused(data):
    with pytest.raises(ValueError, match="covering program"):
        CoveringProgram.from_bytes(data)


@pytest.mark.parametrize(
    "change",
    [{"under": -1}, {"over": [1, 2]}, {"over": [1, 1, np.nan, 1]}, {"price": np.inf}, {"level": 0}, {"periods": 1.5}],
)
def test_bad_numbers_are_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        CoveringProgram(MEMBERS, **{"under": 1, "over": 1} | change)
