"""The random draws that a value may hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs

if TYPE_CHECKING:
    from numpy.random import Generator


@attrs.frozen
class Draw:
    usage: str
    sample: Callable[..., float]
    accepts: Callable[..., bool]
    demand: str
    has_unit: bool = True

    def takes(self, count: int) -> bool:
        return count >= 1 if "..." in self.usage else count == self.usage.count(",") + 1


def _truncnormal(rng: Generator, mean: float, deviation: float) -> float:
    while (value := rng.normal(mean, deviation)) < 0:
        pass
    return value


DRAWS = {
    draw.usage.partition("(")[0]: draw
    for draw in (
        Draw("uniform(low, high)", lambda rng, a, b: rng.uniform(a, b), lambda a, b: a <= b, "low <= high"),
        Draw(
            "intuniform(low, high)",
            lambda rng, a, b: int(rng.integers(int(a), int(b), endpoint=True)),
            lambda a, b: a == int(a) and b == int(b) and -(2**63) < a <= b < 2**63,
            "whole numbers with low <= high",
        ),
        Draw("normal(mean, deviation)", lambda rng, m, d: rng.normal(m, d), lambda m, d: d >= 0, "deviation >= 0"),
        Draw("truncnormal(mean, deviation)", _truncnormal, lambda m, d: m >= 0 and d >= 0, "both to be >= 0"),
        Draw("exponential(mean)", lambda rng, m: rng.exponential(m), lambda m: m >= 0, "mean >= 0"),
        Draw(
            "triangular(low, mode, high)",
            lambda rng, a, b, c: rng.triangular(a, b, c),
            lambda a, b, c: a <= b <= c and a < c,
            "low <= mode <= high and low < high",
        ),
        Draw("choice(value, ...)", lambda rng, *all_: all_[rng.integers(len(all_))], lambda *_: True, ""),
        Draw("bernoulli(p)", lambda rng, p: int(rng.random() < p), lambda p: 0 <= p <= 1, "0 <= p <= 1", False),
        Draw("poisson(mean)", lambda rng, m: int(rng.poisson(m)), lambda m: 0 <= m < 1e18, "0 <= mean < 1e18", False),
    )
}
