import itertools
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet import InputError
from pecnet.deployment import radio_links

# Whole numbers put many nodes on one spot, or at exactly the range.
coordinates = st.integers(-6, 6) | st.floats(-50, 50)
ranges = st.integers(1, 10) | st.floats(1e-4, 200)


@given(st.lists(st.tuples(coordinates, coordinates, ranges), min_size=1, max_size=40))
def test_links_are_those_of_all_pairs(nodes):
    expected = [
        [a, b]
        for (a, (ax, ay, ar)), (b, (bx, by, br)) in itertools.combinations(enumerate(nodes), 2)
        if math.hypot(ax - bx, ay - by) <= min(ar, br)
    ]
    assert radio_links([node[:2] for node in nodes], [node[2] for node in nodes]).tolist() == expected


def test_a_few_long_ranges_do_not_make_the_search_all_pairs():
    side = 150
    reach = np.ones(side * side)
    reach[[0, -1]] = 1000
    radio_links([(0, 0)], 1)  # imports scipy
    tracemalloc.start()
    links = radio_links(list(itertools.product(range(side), repeat=2)), reach)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(links) == 2 * side * (side - 1) + 1
    assert peak < 1000 * side * side


def test_too_many_links_are_refused_before_they_are_made():
    with pytest.raises(InputError, match="the limit on radio links"):
        radio_links(np.random.default_rng(0).random((50_000, 2)), 10)
