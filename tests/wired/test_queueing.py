"""Links against closed forms. Each case is that of the long comparison, run once and shorter."""

import runpy
from pathlib import Path

import pytest

QUEUEING = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "queueing.py"), run_name="queueing")


@pytest.mark.parametrize(
    ("case", "packets", "tolerance"),  # three to four standard deviations of the noisiest figure
    [
        ("M/M/1, load 0.5", 10_000, 0.12),
        ("M/D/1, load 0.5", 5_000, 0.09),
        ("M/M/1/3, load 1.5", 5_000, 0.09),
        ("Jackson", 6_000, 0.18),
    ],
)
def test_against_theory(case, packets, tolerance):
    for name, (found, theory) in QUEUEING["measure"](case, packets).items():
        assert found == pytest.approx(theory, rel=tolerance), name
