"""A whole life of ``realistic`` under DiLCO, frame by frame, beside the same network's on the ideal channel."""

import pecnet

LIFE = "a 200-node DiLCO life"
HEATS = 1


def test_ideal(row):
    (trace,) = row(LIFE).pedantic(pecnet.run, ("peco",), {"protocol": "DiLCO"}, rounds=3)
    assert trace.results["end"] == "coverage"


def test_realistic(row):
    (trace,) = row(LIFE, "frame by frame").pedantic(pecnet.run, ("realistic",), {"protocol": "DiLCO"})
    assert trace.results["end"] == "coverage"
    assert trace.results["delivery_ratio"] >= 90
