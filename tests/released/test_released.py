"""Programs and scenarios written against the release keep working, and keep their results.

The files under programs/, examples/ and scenarios/ are the release's own. They are never edited.
"""

import importlib
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import pecnet

HERE = Path(__file__).parent
PINS = runpy.run_path(str(HERE / "pins.py"))
STORED = json.loads((HERE / "pins.json").read_text())
SURFACE = json.loads((HERE / "surface.json").read_text())


@pytest.mark.parametrize("name", PINS["RUNS"])
def test_each_period_is_as_in_the_release(name):
    np.testing.assert_allclose(PINS["periods_of"](name), STORED[name], rtol=0, atol=2e-6)


def test_a_wired_network_keeps_its_results():
    results = [trace.results for trace in pecnet.run(HERE / "programs" / "wired.ini")]
    assert [each["drops"] for each in results] == [0, 0, 0, 0, 73, 58]
    assert [each["received"] for each in results] == [153, 144, 439, 424, 673, 624]
    assert results[4]["mean_delay"] == pytest.approx(0.19496360441307564)


def test_ping_keeps_its_results():
    assert [trace.results["hops"] for trace in pecnet.run(HERE / "examples" / "ping.ini")] == [8, 4]


def test_aloha_keeps_its_results():
    traces = pecnet.run(HERE / "examples" / "aloha.ini", repeat=1)
    assert [trace.results["throughput"] for trace in traces][:2] == [0.1488, 0.1836]


@pytest.mark.parametrize("name", SURFACE["scenarios"])
def test_a_stored_scenario_lists_the_same_runs(name):
    assert len(list(pecnet.runs(HERE / "scenarios" / f"{name}.ini"))) == SURFACE["scenarios"][name]


@pytest.mark.parametrize("module", SURFACE["names"])
def test_public_names_keep_their_import_paths(module):
    found = importlib.import_module(module)
    assert [name for name in SURFACE["names"][module] if not hasattr(found, name)] == []


@pytest.mark.parametrize("typename", SURFACE["types"])
def test_typenames_keep_their_keys(typename):
    described = pecnet.describe(typename)
    names = {each["name"] for part in ("parameters", "slots", "gates", "signals") for each in described[part]}
    assert set(SURFACE["types"][typename]) <= names
