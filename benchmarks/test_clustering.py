"""The bundled ``leach``, beside the kind of script that it replaces: one that only adds up each round's energy.

The script sends no packets, so it is far quicker. Its nodes' mean life checks the protocol's, at full size.
"""

import numpy as np
import pytest

import pecnet

RUN = "a leach run, to the last death"
HEATS = 1
BITS, SHARE, EPOCH, SINK = 2000, 0.05, 20, 25 + 150j
ELECTRONICS, AMPLIFIER, FUSION = 50e-9, 100e-12, 5e-9
_own = {}


def by_rounds(positions, joules, rng):
    """The rounds that each node completes."""
    places = positions @ [1, 1j]
    left, lives, led = np.full(len(places), joules), np.zeros(len(places), int), np.zeros(len(places), bool)
    while (live := left > 0).any():
        step = lives.max() % EPOCH
        led &= step > 0
        leads = live & ~led & (rng.random(len(places)) < SHARE / (1 - SHARE * step))
        led |= leads
        to, gathered = np.full(len(places), SINK), np.zeros(len(places))
        if leads.any():
            heads, members = np.flatnonzero(leads), live & ~leads
            chosen = heads[np.abs(places[members, None] - places[heads]).argmin(axis=1)]
            to[members], gathered = places[chosen], np.bincount(chosen, minlength=len(places))
        sending = ELECTRONICS + AMPLIFIER * np.abs(places - to) ** 2
        left -= BITS * (sending + gathered * ELECTRONICS + (gathered > 0) * (gathered + 1) * FUSION)
        lives += left > 0
    return lives


def test_leach(row):
    (_own["run"],) = row(RUN).pedantic(pecnet.run, ("leach",))
    assert _own["run"].results["end"] == "no nodes"


def test_script(row):
    (trace,) = [_own["run"]] if _own else pecnet.run("leach")
    positions = np.column_stack([trace["nodes/x"], trace["nodes/y"]])
    lives = row(RUN, "a script with no packets").pedantic(by_rounds, (positions, 0.5, np.random.default_rng(0)))
    assert lives.mean() == pytest.approx(trace["periods/live_ratio"].sum() / 100, rel=0.02)
