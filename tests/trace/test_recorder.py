import enum
import errno
import json
import os
import pickle
import signal as signals
import subprocess
import sys
import textwrap
import tracemalloc

import attrs
import h5py
import numpy as np
import pytest

from pecnet.errors import InputError, RunError
from pecnet.kernel import Compound, Module, Simulation, column, param, signal, slots
from pecnet.kernel.settings import Setting
from pecnet.trace import Recorder, Trace, record, table
from pecnet.values.expressions import parse


class Keys:
    def __init__(self, keys):
        self.keys = keys

    def find(self, path, name):
        text = self.keys.get(f"{path}.{name}", self.keys.get(name))
        return None if text is None else Setting(parse(text), "a.ini, line 3")


@attrs.frozen
class Terms:
    sleep: float = column("J")


@attrs.frozen
class Row:
    count: int
    name: str
    late: bool
    energy: Terms
    levels: np.ndarray
    program: bytes = b""


@attrs.frozen
class Note:
    time: float = column("s")
    module: str = ""


class Source(Module):
    steps: int = param(3)
    width: int = param(4)
    rows = signal(row=Row, table="rows")
    notes = signal(row=Note, table="notes", switch="record_events")
    delay = signal(unit="s")
    memo = signal(row=Note)

    def start(self):
        self.levels = np.zeros(self.width)
        self.schedule(1, self.step, 0)

    def step(self, count):
        self.levels[:] = count  # The same array every time.
        self.rows.emit(Row(count, "é" * (count % 5), count % 2 == 1, Terms(count), self.levels, bytes(count % 4)))
        self.notes.emit(Note(self.now, self.path))
        self.delay.emit(count)
        self.memo.emit(Note(-1, "mine"))
        if count + 1 < self.steps:
            self.schedule(1, self.step, count + 1)

    def finish(self):
        self.record("fingerprint", "mine")
        self.record("a/b", float("nan"))


class Net(Compound):
    node = slots(Source)

    def wire(self):
        for _ in range(3):
            self.node.add()


def emitting(values, **declared):
    class Emitter(Module):
        out = signal(**declared)

        def start(self):
            for value in values:
                self.out.emit(value)

    return Simulation(Emitter, Keys({"record": "true"}))


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(table, "BATCH_ROWS", 2)


def test_h5py_alone_reads_a_trace(tmp_path):
    sim = Simulation(Source, seed=7, repetition=2)
    record(sim, tmp_path / "new" / "a.h5", about={"variables": {"n": "3"}})
    with h5py.File(tmp_path / "new" / "a.h5") as file:
        assert (file.attrs["format_version"], file.attrs["seed"], file.attrs["repetition"]) == (1, 7, 2)
        assert file.attrs["fingerprint"] == sim.fingerprint
        assert file.attrs["numpy_version"] == np.__version__
        assert file.attrs["scip_version"].count(".") == 2
        assert json.loads(file.attrs["parameters"])["Source.steps"] == "3"
        assert json.loads(file.attrs["results"])["fingerprint"] == "mine"
        assert file["rows/name"].asstr()[:].tolist() == ["", "é", "éé"]
        assert file["rows/levels"][:].tolist() == [[0] * 4, [1] * 4, [2] * 4]
        sleep = file["rows/energy/sleep"]
        assert (sleep.attrs["unit"], sleep.compression, sleep.dtype) == ("J", "gzip", float)
        assert file["notes/time"].shape == (0,)
    assert os.listdir(tmp_path / "new") == ["a.h5"]


@pytest.mark.parametrize("on_disk", [False, True])
def test_batches_join_into_long_columns(tmp_path, small_batches, on_disk):
    trace = record(Simulation(Source, values={"steps": 11}), tmp_path / "a.h5" if on_disk else None)
    rows = pickle.loads(pickle.dumps(trace)).table("rows")
    assert list(rows) == ["count", "name", "late", "energy/sleep", "levels", "program"]
    assert rows["name"].tolist() == ["é" * (count % 5) for count in range(11)]
    assert rows["late"].dtype == bool
    assert rows["levels"][:, 2].tolist() == list(range(11))
    programs = [bytes(count % 4) for count in range(11)]
    assert rows["program"].tolist() == programs
    for part in (slice(3, 7), slice(0, 0), slice(11, 20), slice(-2, None), slice(1, None, 3)):
        assert trace.read("rows/program", part).tolist() == programs[part]
    assert len(os.listdir(tmp_path)) == on_disk


def test_a_switch_is_taken_from_the_nearest_ancestor():
    keys = Keys({"Net.record_events": "true", "Net.node[1].record_events": "false"})
    assert set(record(Simulation(Net, keys))["notes/module"]) == {"Net.node[0]", "Net.node[2]"}


def test_signals_are_recorded_on_request_and_change_nothing():
    trace = record(Simulation(Net, Keys({"Net.node[1].delay.record": "true", "Net.node[2].memo.record": "true"})))
    delay = {name: values.tolist() for name, values in trace.table("signals/delay").items()}
    assert delay == {"time": [1, 2, 3], "module": ["Net.node[1]"] * 3, "value": [0, 1, 2]}
    assert trace.unit("signals/delay/value") == "s"
    assert trace["signals/memo/time"].tolist() == [1, 2, 3]
    assert trace["signals/memo/value/time"].tolist() == [-1] * 3
    unheard = Simulation(Net)
    unheard.run()
    assert trace.attrs["fingerprint"] == unheard.fingerprint


@pytest.mark.parametrize("text", ["1", "yes please", "uniform(0, 1)"])
def test_a_flag_must_be_true_or_false(text):
    with pytest.raises(InputError, match=r"a\.ini, line 3: record must be true or false"):
        Recorder(Simulation(Source, Keys({"record": text})))


Colour = enum.Enum("Colour", "RED")


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ([0, 1, 2.5], [0.0, 1.0, 2.5]),
        ([True, False, 7], [1, 0, 7]),
        ([np.float32(0.5), np.int8(2)], [0.5, 2.0]),
        ([1, 2, "three"], ["1", "2", "three"]),
        ([1, 2, "x" * 1000], ["1", "2", "x" * 1000]),
        (["a", "b", "长" * 1000], ["a", "b", "长" * 1000]),
        (["a\0b", "\udc80", None], ["a\ufffdb", "\\udc80", ""]),
        ([Colour.RED, (1, 2), [3]], ["RED", "(1, 2)", "[3]"]),
        ([10**30, 1], [str(10**30), "1"]),
        ([np.array(["a", "é"])], [["a", "é"]]),
        ([], []),
    ],
)
def test_a_signal_may_emit_anything(small_batches, values, stored):
    assert repr(record(emitting(values))["signals/out/value"].tolist()) == repr(stored)


def test_none_among_numbers_is_nan():
    np.testing.assert_array_equal(record(emitting([1, None]))["signals/out/value"], [1, np.nan])


def test_arrays_that_change_shape_are_refused():
    with pytest.raises(RunError, match="must keep one shape"):
        record(emitting([np.zeros(2), np.zeros(3)]))


def test_namesakes_with_other_units_are_kept_apart():
    class Other(Module):
        delay = signal(unit="m")

    class Both(Net):
        other = slots(Other)

        def wire(self):
            self.node.add()
            self.other.add()

    trace = record(Simulation(Both, Keys({"record": "true"})))
    assert {trace.unit(f"signals/{name}/value") for name in ("delay", "delay-2")} == {"s", "m"}


@pytest.mark.parametrize("name", ["signals", "a/b"])
def test_a_table_cannot_take_the_formats_names(name):
    with pytest.raises(InputError, match="cannot be named"):
        Recorder(emitting([], row=Note, table=name))


def test_memory_does_not_grow_with_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "BATCH_BYTES", 1 << 19)
    record(Simulation(Source))
    sim = Simulation(Source, values={"steps": 200, "width": 20_000})  # 32 MB of rows.
    tracemalloc.start()
    trace = record(sim, tmp_path / "a.h5")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6e6
    assert (trace.read("rows/levels", slice(150, 151)) == 150).all()


@pytest.mark.parametrize("hard_links", [True, False])
def test_nothing_is_overwritten(tmp_path, monkeypatch, hard_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    assert len(record(Simulation(Source), tmp_path / "a.h5")["rows/count"]) == 3
    with pytest.raises(RunError, match="never overwritten"):
        record(Simulation(Source), tmp_path / "a.h5")

    class Overtaken(Module):
        def finish(self):
            (tmp_path / "b.h5").write_text("another writer's")

    with pytest.raises(RunError, match="exists"):
        record(Simulation(Overtaken), tmp_path / "b.h5")
    assert (tmp_path / "b.h5").read_text() == "another writer's"
    assert sorted(os.listdir(tmp_path)) == ["a.h5", "b.h5"]


def test_a_failed_run_leaves_nothing(tmp_path):
    class Failing(Source):
        def finish(self):
            raise ValueError("no")

    with pytest.raises(RunError, match="ValueError"):
        record(Simulation(Failing), tmp_path / "a.h5")
    assert os.listdir(tmp_path) == []


NOISE = """
import os, resource, signal as signals, sys
from pecnet.errors import RunError
from pecnet.kernel import Module, Simulation, param, signal
from pecnet.trace import record, table
import attrs, numpy as np

@attrs.frozen
class Row:
    values: np.ndarray

class Noise(Module):
    steps: int = param(1)
    rows = signal(row=Row, table="rows")

    def start(self):
        for _ in range(self.steps):
            self.rows.emit(Row(self.rng().random(10_000)))

table.BATCH_BYTES = 100_000
"""


def in_child(code, folder):
    script = NOISE + textwrap.dedent(code)
    return subprocess.run([sys.executable, "-B", "-c", script], cwd=folder, capture_output=True, text=True)


def test_a_full_disk_gives_one_message_and_no_file(tmp_path):
    code = """
        for steps, room in [(1, 0), (1, 100), (1, 3000), (1, 9000), (1, 50_000), (30, 50_000), (4, 250_000)]:
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, -1))
            try:
                record(Simulation(Noise, values={"steps": steps}), "a.h5")
            except RunError as error:
                print(error)
    """
    done = in_child(code, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == ["a.h5: cannot write the trace: file too large"] * 7
    assert os.listdir(tmp_path) == []


def test_a_killed_run_leaves_nothing(tmp_path):
    code = """
        Noise.finish = lambda self: os.kill(os.getpid(), signals.SIGKILL)
        record(Simulation(Noise, values={"steps": 30}), "a.h5")
    """
    assert in_child(code, tmp_path).returncode == -signals.SIGKILL
    assert os.listdir(tmp_path) == []


def test_an_interrupt_at_any_write_leaves_nothing(tmp_path):
    code = """
        from pecnet.trace.storage import _Shield
        write, interrupted = _Shield.write, 0

        def counting(self, data):
            global left
            if (left := left - 1) == 0:
                signals.raise_signal(signals.SIGINT)
            return write(self, data)

        _Shield.write = counting
        signals.signal(signals.SIGINT, signals.default_int_handler)
        while True:
            left = interrupted + 1
            try:
                record(Simulation(Noise), "a.h5")
                break
            except KeyboardInterrupt:
                interrupted += 1
                assert os.listdir() == []
        assert interrupted > 3 and left > 0
    """
    done = in_child(code, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert len(Trace(tmp_path / "a.h5")["rows/values"]) == 1
