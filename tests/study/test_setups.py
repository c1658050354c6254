"""Other systems, other Pythons, other code pages, and what a failure is due to."""

import importlib
import io
import pickle
import sys
from pathlib import PureWindowsPath

import attrs
import pytest
import threadpoolctl
from click.testing import CliRunner

import pecnet
from pecnet import InputError, Module, Volatile, param
from pecnet.cli import main
from pecnet.printing import spell_out_missing_signs, spelled_out
from pecnet.study import StudyError, job, orders, sources
from pecnet.study.plan import Plan
from pecnet.study.request import Request


def first_job(scenario, **overrides):
    with sources.fresh_imports():
        combination, _, checked = next(iter(Plan(Request.read(scenario, overrides))))
    return job.Job(combination, 0, {"source": sources.own_source()}, None), checked.inputs


@pytest.mark.parametrize("written", [r"data\weights.txt", r"D:\study\data\weights.txt"])
def test_an_order_from_windows_runs_here(project, written):
    def on_windows(path):
        path = PureWindowsPath(r"D:\study", path.relative_to(project.folder))
        return path.parent / "data" / path.name if path.suffix == ".txt" else path

    order, inputs = first_job(project.ini)
    combination, base = order.combination, on_windows(project.folder)
    values = {
        attrs.evolve(line, base=base, source=base / "dice.ini"): written if line.key == "*.weights" else value
        for line, value in combination.values.items()
    }
    combination = attrs.evolve(combination, values=values, network=attrs.evolve(combination.network, base=base))
    inputs = attrs.evolve(
        inputs,
        contents={on_windows(file): content for file, content in inputs.contents.items()},
        named={on_windows(name): on_windows(file) for name, file in inputs.named.items()},
        roots=(base,),
    )
    packed = orders.pack(attrs.evolve(order, combination=combination), inputs, ())
    assert b"\x07pathlib" not in packed
    outcome = job.execute(*orders.unpack(packed))
    assert (outcome.error, outcome.trace.results["score"]) == ("", 70)
    assert b"\x07pathlib" not in pickle.dumps(outcome)


def test_only_code_needs_the_same_python(project, monkeypatch):
    class Local(Module):
        def start(self):
            pass

    packed = [orders.pack(*each, ()) for each in (first_job(project.ini), first_job(None, network=Local))]
    monkeypatch.setattr(orders, "_PYTHON", "3.99")
    with sources.fresh_imports():
        from_file, from_script = (job.execute(*orders.unpack(each)) for each in packed)
    assert from_file.error == ""
    assert "the worker has 3.99; put it in a file" in from_script.error


class Threads(Module):
    def finish(self):
        self.record("threads", max(pool["num_threads"] for pool in threadpoolctl.threadpool_info()))


@pytest.mark.parametrize("repeat", [1, 2])
def test_a_run_in_this_process_has_one_thread_and_gives_the_others_back(repeat):
    with threadpoolctl.threadpool_limits(2):
        assert {trace.results["threads"] for trace in pecnet.run(network=Threads, repeat=repeat, jobs=1)} == {1}
        assert max(pool["num_threads"] for pool in threadpoolctl.threadpool_info()) == 2


def test_libraries_cache_their_bytecode_and_the_users_files_do_not(tmp_path, monkeypatch):
    for name in ("library", "mine"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"some_{name}.py").write_text("x = 1")
        monkeypatch.syspath_prepend(tmp_path / name)
    monkeypatch.setattr(sources, "_INSTALLED", [*sources._INSTALLED, tmp_path.resolve() / "library"])
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.setattr(sys, "pycache_prefix", None)
    with sources.fresh_imports():
        assert importlib.import_module("some_library").x == importlib.import_module("some_mine").x
    del sys.modules["some_library"]
    assert [file.parts[-3] for file in tmp_path.rglob("*.pyc")] == ["library"]


class Fails(Module):
    by: str = param()
    wait: Volatile[float] = param("uniform(-2s, -1s)", min=0)

    def start(self):
        if self.by == "input":
            self.wait()
        raise {"program": ValueError, "machine": MemoryError}[self.by]


@pytest.mark.parametrize("repeat", [1, 2])
@pytest.mark.parametrize(("by", "status"), [("input", 2), ("program", 1), ("machine", 1)])
def test_status_and_advice_follow_from_what_a_failure_is_due_to(tmp_path, by, status, repeat):
    (tmp_path / "a.ini").write_text(f"network = {__file__}:Fails\n*.by = {by}\nrepeat = {repeat}")
    result = CliRunner().invoke(main, ["run", str(tmp_path / "a.ini"), "-j1", "-o", str(tmp_path)])
    assert result.exit_code == status
    assert ("again" in result.stderr) == (by == "machine" and repeat > 1)
    assert ("Fails.wait: must be at least 0s" in result.stderr) == (by == "input")


def test_bad_input_in_a_run_is_still_a_study_error():
    with pytest.raises(StudyError) as error:
        pecnet.run(network=Fails, settings={"*.by": "input"})
    assert isinstance(pickle.loads(pickle.dumps(error.value)), InputError)


@pytest.mark.parametrize(("encoding", "row"), [("cp1252", "a  >=9±1"), ("ascii", "a >=9+-1"), ("utf-8", "a   ≥9±1")])
def test_signs_that_the_output_lacks_are_spelt_out(monkeypatch, encoding, row):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    assert spelled_out("a   ≥9±1") == row
    spell_out_missing_signs()
    print("≥ ─ 北", flush=True)
    assert stream.buffer.getvalue().decode(encoding).strip() == ("≥ ─ 北" if encoding == "utf-8" else r">= - \u5317")


def test_a_summary_stays_aligned_in_a_windows_code_page(tmp_path):
    pecnet.run(protocol="GAF", nodes=60, periods=1, output=tmp_path)
    rule, row = CliRunner(charset="cp1252").invoke(main, ["summary", str(tmp_path)]).stdout.splitlines()[2:4]
    assert ">=1" in row and len(row) == len(rule)
