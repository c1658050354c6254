import contextlib
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import pecnet
from pecnet.cli import main

SMALL = ("--nodes", "40", "--periods", "2")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_the_options_reach_the_run_as_they_do_from_python():
    result = invoke("run", "peco", *SMALL, "--protocol", "GAF", "--seed", "3", "--set", "**.sensing_range = 4m")
    (file,) = Path("results").iterdir()
    assert (result.exit_code, result.stderr) == (0, f"Trace: {file}\n")
    assert "GAF" in result.stdout
    trace = pecnet.Trace(file)
    assert (trace["periods/active"].shape, trace.attrs["seed"]) == ((2, 40), 3)
    (same,) = pecnet.run(nodes=40, periods=2, protocol="GAF", seed=3, settings={"**.sensing_range": 4.0})
    assert same.attrs["fingerprint"] == trace.attrs["fingerprint"]
    assert same.parameters["SensorNetwork.node[*].sensor.sensing_range"] == "4m"


def test_a_topology_file_replaces_the_scenarios_generator():
    Path("field.csv").write_text("x,y\n0,0\n4,3\n8,1\n")
    assert invoke("run", "peco", "--topology", "field.csv", "--periods", "1", "-o", "out").exit_code == 0
    assert pecnet.load("out").traces[0]["nodes/x"].tolist() == [0, 4, 8]


def test_off_a_terminal_there_is_no_bar_and_a_second_call_says_what_was_done(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    arguments = ("run", "peco", *SMALL, "--repeat", "2", "-j", "1", "-o", "out")
    first, second = invoke(*arguments), invoke(*arguments)
    assert first.stderr == "2 traces in out\n"
    assert second.stderr == "2 of 2 runs were already done.\n2 traces in out\n"
    assert first.stdout == second.stdout


@pytest.mark.parametrize(("options", "last"), [((), "2 periods"), (("--repeat", "2", "-j", "1"), "2/2 runs")])
def test_a_terminal_shows_a_bar(options, last):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "pecnet", "run", "peco", *SMALL, *options]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as stream, contextlib.suppress(OSError):
            while chunk := stream.read(4096):
                shown += chunk
        assert b"\x1b" not in process.stdout.read()
    assert process.returncode == 0
    assert last in shown.decode()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("pecco",), "did you mean peco?"),
        (("peco", "-c", "Nope"), "there is no section Nope"),
        (("peco", "--protocol", "GAFF"), "--protocol: SensorNetwork.node[0].protocol.typename: there is no module"),
        (("peco", "--protocol", "absent.py:Mine"), "absent.py"),
        (("peco", "--topology", "absent.csv"), "absent.csv: no such file"),
        (("peco", "--nodes", "0"), "--nodes: "),
        (("peco", "--nodes", "2000000"), "the limit on nodes"),
        (("peco", "--periods", "-1"), "--periods: "),
        (("peco", "--repeat", "0"), "--repeat: "),
        (("peco", "--repeat", "2000000"), "the limit on runs in a sweep"),
        (("peco", "--seed", "-1"), "--seed: "),
        (("peco", "-j", "0"), "the number of jobs"),
        (("peco", "--set", "alpha"), "expected KEY=VALUE"),
        (("peco", *SMALL, "--set", "**.protocol.alpah=1"), "did you mean **.protocol.alpha?"),
        (("peco", *SMALL, "--set", "**.sensing_range=5s"), "expected a value in m, not 5s"),
        (("peco", *SMALL, "-o", "taken"), "taken: cannot make the output folder: it is a file"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, tuple) else "",
)
def test_bad_input_gives_status_2_and_writes_nothing(arguments, cause):
    Path("taken").write_text("mine")
    result = invoke("run", *arguments)
    assert (result.exit_code, result.stdout, result.stderr.lower().count("error:")) == (2, "", 1)
    assert cause in result.stderr
    assert os.listdir() == ["taken"]


def test_a_failed_run_gives_status_1_after_the_table_of_the_others():
    Path("odd.py").write_text(
        "from pecnet import Module\n"
        "class Odd(Module):\n"
        "    def finish(self):\n"
        "        self.record('share', 1 / self.simulation.repetition)\n"
    )
    Path("odd.ini").write_text("network = odd.py:Odd\nrepeat = 3")
    result = invoke("run", "odd.ini", "-j", "1")
    assert result.exit_code == 1
    assert "0.75" in result.stdout
    assert result.stderr.startswith("error: 1 of 3 runs failed:\n  repetition 0: Odd failed at t = 0 s: ZeroDivision")


def test_runs_lists_a_sweep_and_runs_nothing():
    Path("a.ini").write_text('[Both]\nrepeat = 2\n**.protocol.typename = ${p="PeCO", "GAF"}\n*.topology.count = 5')
    assert invoke("runs", "a.ini", "-c", "Both").stdout.splitlines() == [
        "0: p=PeCO, repetition 0",
        "1: p=PeCO, repetition 1",
        "2: p=GAF, repetition 0",
        "3: p=GAF, repetition 1",
    ]
    assert json.loads(invoke("runs", "a.ini", "-c", "Both", "--protocol", "GAF", "--json").stdout) == [
        {"number": number, "variables": {"p": "GAF"}, "repetition": number, "seed": 0} for number in (0, 1)
    ]
    assert os.listdir() == ["a.ini"]


def test_runs_checks_keys_on_request_and_warns_of_a_hidden_line():
    Path("a.ini").write_text("*.topology.count = 5\n*.topology.count = 6\n**.alfa = 1")
    result = invoke("runs", "a.ini", "--check")
    warning, error = result.stderr.splitlines()
    assert result.exit_code == 2
    assert warning.startswith("warning: a.ini, line 2: *.topology.count has no effect")
    assert error.startswith("error: a.ini, line 3: the key **.alfa matches nothing in any run")
