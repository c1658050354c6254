"""Follows the guides to one's own parts, as written, in a copy of the examples' folder."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.spatial.distance import cdist, pdist

import pecnet
from pecnet.cli import main

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def follow(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DOCS / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("out")))

    def follow(page):
        text = (DOCS / "guides" / page).read_text(encoding="utf-8")
        for file, code in re.findall(r"\(\.\./examples/(\S+\.py)\).*?```python\n(.*?)```", text, flags=re.S):
            assert code == Path(file).read_text(encoding="utf-8")
        for line in "".join(re.findall(r"```sh\n(.*?)```", text, flags=re.S)).splitlines():
            result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
            assert result.exit_code == 0, f"{line}\n{result.output}"
        assert all(Path(output).exists() for output in re.findall(r" -o (\S+)", text))

    return follow


def test_own_node(follow):
    follow("own-node.md")
    cold, warm = sorted(trace["periods/energy/sleep"].sum() for trace in pecnet.load("out/heated"))
    assert warm - cold == pytest.approx(60 * 2e-3 * 3 * 3600, rel=0.002)  # the leaders' ranks shift a little
    (trace,) = pecnet.load("out/patrol")
    # After one hour a patrol is half-way back from the border.
    assert trace["periods/y"][0] == pytest.approx(trace["nodes/y"] * np.where(np.arange(60) < 10, 0.5, 1))


def test_own_harvester(follow):
    follow("own-harvester.md")
    (trace,) = pecnet.load("out/tide")
    assert trace["periods/harvested"].sum() == pytest.approx(60 * 4e-3 * 31 * 3600 / 2)  # five whole tides
    assert (np.diff(trace["periods/live_ratio"]) > 0).any()


def test_own_protocol(follow):
    follow("own-protocol.md")
    (trace,) = pecnet.load("out/shy")
    places = np.column_stack([trace["nodes/x"], trace["nodes/y"]])
    for active in trace["periods/active"].astype(bool):
        assert pdist(places[active]).min() >= 4 > cdist(places[~active], places[active]).min(axis=1).max()
