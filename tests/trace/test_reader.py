import os
import random
import subprocess
import sys

import attrs
import h5py
import pytest

from pecnet.errors import InputError, RunError
from pecnet.kernel import Module, Simulation, signal
from pecnet.trace import Trace, record


@attrs.frozen
class Row:
    value: float
    name: str


class Source(Module):
    rows = signal(row=Row, table="rows")

    def start(self):
        for _ in range(500):
            self.rows.emit(Row(self.rng().random(), "Jürgen"))


@pytest.fixture
def path(tmp_path):
    return record(Simulation(Source), tmp_path / "a.h5").path


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda whole: b"", "the file is empty"),
        (lambda whole: b"x,y\n1,2\n", "not a pecnet trace"),
        (lambda whole: whole[: len(whole) // 2], "the trace is truncated"),
        (lambda whole: whole[:-1], "the trace is truncated"),
        (lambda whole: whole[:20], "the trace is (truncated|damaged)"),
        (lambda whole: whole[:100] + bytes(len(whole) - 100), "the trace is damaged"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(path, content, cause):
    path.write_bytes(content(path.read_bytes()))
    with pytest.raises(InputError, match=rf"a\.h5: {cause}"):
        Trace(path)


def test_foreign_newer_and_missing_files(path, tmp_path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match=r"format version 99.*upgrade"):
        Trace(path)
    with h5py.File(path, "w") as file:
        file["weights"] = [1, 2]
    with pytest.raises(InputError, match="an HDF5 file, but not a pecnet trace"):
        Trace(path)
    with pytest.raises(InputError, match="no such file"):
        Trace(tmp_path / "b.h5")
    with pytest.raises(InputError, match="not a file"):
        Trace(tmp_path)


def test_damaged_data_is_never_returned(path):
    with h5py.File(path) as file:
        chunk = file["rows/value"].id.get_chunk_info(0)
    whole = path.read_bytes()
    for place in random.Random(0).sample(range(chunk.byte_offset, chunk.byte_offset + chunk.size), 20):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        with pytest.raises(InputError, match="damaged"):
            Trace(path)["rows/value"]
        with pytest.raises(InputError, match="damaged"):
            Trace(path).verify()


def test_a_damaged_heap_does_not_hang_hdf5(path):
    whole = path.read_bytes()
    start = whole.index(b"GCOL") + 40
    path.write_bytes(whole[:start] + bytes(512) + whole[start + 512 :])
    command = [sys.executable, "-c", "import sys, pecnet.trace; pecnet.trace.Trace(sys.argv[1])", path]
    assert "the trace is damaged" in subprocess.run(command, capture_output=True, text=True, timeout=120).stderr


def test_a_trace_in_memory_can_be_saved_once(tmp_path):
    trace = record(Simulation(Source))
    saved = trace.save(tmp_path / "new" / "a.h5")
    saved.verify()
    assert saved["rows/value"].tolist() == trace["rows/value"].tolist()
    with pytest.raises(RunError, match="never overwritten"):
        trace.save(saved.path)


def test_unknown_names(path):
    trace = Trace(path)
    assert "rows/value" in trace
    assert "periods/coverage" not in trace
    with pytest.raises(InputError, match="no column 'periods/coverage'"):
        trace["periods/coverage"]
    with pytest.raises(InputError, match=r"no table 'periods' \(it has: rows\)"):
        trace.table("periods")


def test_a_trace_holds_no_file_and_needs_no_lock(path, monkeypatch):
    before = len(os.listdir("/dev/fd"))
    monkeypatch.chdir(path.parent)
    traces = [Trace("a.h5") for _ in range(20)]
    monkeypatch.chdir("/")
    assert len(os.listdir("/dev/fd")) == before
    with h5py.File(path, "r+"):  # Holds an exclusive lock.
        assert traces[0]["rows/name"][0] == "Jürgen"
