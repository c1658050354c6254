"""Good covers found quickly, with no proof."""

import numpy as np

from pecnet.coverage.arrays import Bools
from pecnet.coverage.reduced import Reduced


def greedy_cover(reduced: Reduced) -> Bools:
    """Add the sensor that saves most, until none saves anything. The first is added in any case."""
    cover = np.zeros(len(reduced.cost), dtype=bool)
    while True:
        saving = reduced.assess(cover[None])[1][0]
        if saving.max() <= 0 and cover.any():
            return cover
        cover[saving.argmax()] = True


def improved(reduced: Reduced, cover: Bools) -> tuple[Bools, float]:
    """Add, drop or swap one sensor while that helps. Gives the cover and its value."""
    alone = np.eye(len(cover), dtype=bool)
    while True:
        bases = np.concatenate([cover[None], cover & ~alone[cover]])
        values, savings = reduced.assess(bases)
        # A column for adding each sensor to a base, and one for adding none unless the base is empty.
        reached = np.concatenate([values[:, None] - savings, values[:, None]], axis=1)
        if len(bases) == 2:
            reached[1, -1] = np.inf
        base, added = divmod(int(reached.argmin()), len(cover) + 1)
        if reached[base, added] >= values[0] - reduced.noise:
            return cover, float(values[0])
        cover = bases[base] | (added < len(cover) and alone[added])
