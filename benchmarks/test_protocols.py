"""Whole lives of Seam and DESK, in times the CPU time of PeCO's on the same network."""

import time

import pytest

import pecnet

WORK = "a 200-node life, PeCO's"
HEATS = 9


@pytest.mark.benchmark(timer=time.process_time)
@pytest.mark.parametrize("protocol", ["PeCO", "Seam", "DESK"])
def test_life(row, heat, protocol):
    pecnet.run("peco", protocol=protocol, periods=1)  # imports are no part of it
    peer = None if protocol == "PeCO" else protocol
    (trace,) = row(WORK, peer).pedantic(pecnet.run, ("peco",), {"protocol": protocol, "seed": heat})
    assert trace.results["end"] == "coverage"
