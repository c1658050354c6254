"""Presolving by probing: try each sensor and each pair, and rule out those that an optimum can do without."""

import attrs
import numpy as np

from pecnet.coverage.arrays import Bools, Floats, Ints
from pecnet.coverage.heuristics import improved
from pecnet.coverage.reduced import Reduced

_MOST_WORK = 500_000_000  # multiplications spent on pairs


@attrs.frozen(eq=False)
class Probe:
    """A good ``cover`` with its reduced ``value``, and where to look for a better one."""

    cover: Bools
    value: float
    possible: Bools  # an optimum can be made of these sensors alone
    promise: Floats  # the best value seen in a cover with each sensor

    def shortlist(self, most: int) -> Ints:
        """The possible sensors or, if there are more than ``most``, that many of the most promising."""
        possible = np.flatnonzero(self.possible)
        if len(possible) <= most:
            return possible
        rank = np.where(self.cover, -np.inf, self.promise)[possible]
        return np.sort(possible[rank.argsort(kind="stable")[:most]])


def probe(reduced: Reduced) -> Probe:
    """The program must have a sensor."""
    sensors = len(reduced.cost)
    alone = np.eye(sensors, dtype=bool)
    single, saving = reduced.assess(alone)
    # A sensor that saves nothing beside one other saves nothing in any cover that holds the other.
    compatible = (saving > 0) & (saving.T > 0)
    first, second = compatible.nonzero()
    first, second = first[first < second], second[first < second]
    affordable = max(1, _MOST_WORK // max(1, reduced.members.size))
    if len(first) > affordable:
        best = np.argsort(single[first] - saving[first, second], kind="stable")[:affordable]
        first, second = first[best], second[best]

    pairs = alone[first] | alone[second]
    double, saving = reduced.assess(pairs)
    saving = np.maximum(saving, 0.0)
    triple = double - saving.max(axis=1)
    promise = single.copy()
    np.minimum.at(promise, first, triple)
    np.minimum.at(promise, second, triple)
    cover, value = improved(reduced, pairs[triple.argmin()] if len(pairs) else alone[single.argmin()])

    # No cover with a pair beats the pair less all that its possible partners would each save.
    # Ruling a pair out takes partners from other pairs, so repeat.
    ceiling = value + reduced.noise
    while (hopeless := double - (saving * (compatible[first] & compatible[second])).sum(axis=1) > ceiling).any():
        compatible[first[hopeless], second[hopeless]] = compatible[second[hopeless], first[hopeless]] = False
        first, second, double, saving = first[~hopeless], second[~hopeless], double[~hopeless], saving[~hopeless]
    possible = compatible.any(axis=1) | cover
    possible[single.argmin()] |= single.min() <= ceiling  # of the covers by one sensor, only the best matters
    return Probe(cover, value, possible, promise)
