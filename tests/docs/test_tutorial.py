"""Runs every step of the tutorial, as written, in a copy of its folder."""

import math
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import pecnet
from pecnet.cli import main

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"
REALISTIC = ROOT / "networks" / "scenarios" / "realistic.ini"
STEPS = re.split(r"^## \d+\. ", (ROOT / "docs" / "tutorial.md").read_text(), flags=re.M)[1:]


@pytest.fixture
def follow(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=shutil.ignore_patterns("out")))

    def follow(title):
        (step,) = [step for step in STEPS if step.startswith(title)]
        for file, language, text in re.findall(r"(?:\(examples/(\S+)\):\n\n)?```(\w+)\n(.*?)```", step, flags=re.S):
            if file:
                assert text == Path(file).read_text()
            elif language == "python":
                exec(text, {})
            elif language == "ini":
                assert set(text.splitlines()) <= set(REALISTIC.read_text().splitlines())
            else:
                for line in text.splitlines():
                    result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
                    assert result.exit_code == 0, f"{line}\n{result.output}"
        assert all(Path(output).exists() for output in re.findall(r" -o (\S+)", step))

    return follow


def test_ping(follow):
    follow("Two modules")
    # Hop n arrives after 25 ms + (n - 1) (delay + 25 ms).
    assert [run["results"]["hops"] for run in pecnet.load("out/ping").summary()] == [8, 4]


def test_topology(follow):
    follow("Your own topology")
    assert pecnet.load("out/site").nodes()["name"].tolist()[:2] == ["gate", "shed"]


def test_protocol(follow):
    follow("Your own protocol")
    assert len((EXAMPLES / "richest.py").read_text().splitlines()) < 30
    assert sorted(pecnet.load("out/rivals").runs()["protocol"]) == ["PeCO"] * 3 + ["Richest"] * 3


def test_radio(follow):
    follow("Your own radio")
    (trace,) = [trace for trace in pecnet.load("out/radios") if "Amplifier" in str(trace.parameters)]
    packets = trace.table("packets")
    size = packets["bits"] / packets["sent"]
    expected = (packets["bits"] * (50e-9 + 100e-12 * 10**2) + packets["received"] * size * 50e-9).sum()
    assert trace["periods/energy/communication"].sum() == pytest.approx(expected)


def test_signal(follow):
    follow("Your own signal")
    (trace,) = results = pecnet.load("out/watched")
    first = results.signal("reserve").query("time < 3600")
    assert first["value"].sum() == pytest.approx(trace["nodes/initial_energy"].sum())


def test_aloha_follows_its_closed_form(follow):
    follow("A model with no sensors")
    groups = pecnet.load("out/aloha").grouped()
    slotted = groups["slotted"].astype(str).str.lower() == "true"
    for runs, exposed, peak in [(groups[slotted], 1, 1 / math.e), (groups[~slotted], 2, 1 / (2 * math.e))]:
        expected = [load * math.exp(-exposed * load) for load in runs["load"].astype(float)]
        assert runs["throughput"].tolist() == pytest.approx(expected, abs=0.008)
        assert runs["throughput"].max() == pytest.approx(peak, abs=0.008)


def test_realistic(follow):
    follow("From the paper's radio")
    ideal, real = sorted(pecnet.load("out/real"), key=lambda trace: "delivery_ratio" in trace.results)
    assert real["nodes/x"].tolist() == ideal["nodes/x"].tolist()
    assert real.results["delivery_ratio"] >= 90
    assert real["periods/delivered_coverage"] == pytest.approx(ideal["periods/coverage"], abs=3)
    summary = CliRunner().invoke(main, ["summary", "out/real"]).output
    assert all(heading in summary for heading in ("delivered %", "delay s", "hops", "reading"))
