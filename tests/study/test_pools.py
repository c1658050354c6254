"""Serial, pool and Dask runs are the same runs."""

import contextlib
import gc
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import tracemalloc

import psutil
import pytest

import pecnet
from pecnet import InputError
from pecnet.study import StudyError, cluster, runner

PROTOCOL = """
from pecnet.modules import LeaderProtocol

from rule import keeps


class Mine(LeaderProtocol):
    def decide(self, subregion):
        return {info.sender for info in subregion.members if keeps(info.sender)}
"""
SCENARIO = """
repeat = 2
*.monitor.max_periods = 3
*.topology.typename = File
*.topology.file = field.csv
**.protocol.typename = ${protocol=PeCO, DiLCO, DESK, GAF, mine.py:Mine}
**.battery.initial_energy = uniform(500J, 700J)
"""


def fingerprints(traces):
    return {trace.path.name: trace.attrs["fingerprint"] for trace in traces}


@pytest.fixture
def sensors(project):
    """The project with a sensor network for its scenario, and that study's fingerprints when run in this process."""
    project.ini.write_text(SCENARIO)
    (project.folder / "mine.py").write_text(PROTOCOL)
    (project.folder / "rule.py").write_text("def keeps(node):\n    return node % 2 == 0\n")
    (project.folder / "field.csv").write_text(
        "id,x,y\n" + "".join(f"n{i},{i * 7 % 19},{i * 5 % 11}\n" for i in range(16))
    )
    serial = fingerprints(pecnet.run(project.ini, jobs=1, output=project.output.with_name("serial")))
    assert len(set(serial.values())) == 10
    return serial


@contextlib.contextmanager
def dask(folder, workers):
    """A scheduler that has no pecnet, and workers, on loopback in an empty folder. Gives the address and processes."""
    distributed = pytest.importorskip("distributed")
    address_file, processes = folder / "scheduler.json", []
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(role, *options):
        program = "import sys; sys.modules['pecnet'] = None; " * (role == "scheduler")
        program += f"from distributed.cli.dask_{role} import main; main()"
        command = [sys.executable, "-c", program, "--scheduler-file", address_file]
        processes.append(subprocess.Popen([*command, *private, *options], cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(workers):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        with distributed.Client(scheduler_file=str(address_file), set_as_default=False, timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
        yield json.loads(address_file.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize(("jobs", "hash_seed"), [(1, "1"), (2, "2")])
def test_names_and_fingerprints_depend_on_neither_jobs_nor_hash_seed(project, sensors, jobs, hash_seed):
    client = project.start("-j", jobs, env=os.environ | {"PYTHONHASHSEED": hash_seed})
    assert client.communicate()[1] == f"10 traces in {project.output}\n"
    assert fingerprints(pecnet.load(project.output)) == sensors


def test_dask_workers_need_none_of_the_users_files(project, sensors, tmp_path_factory, monkeypatch):
    submit = cluster.Cluster.submit

    def submit_with_the_files_gone(self, job, *rest):
        shutil.rmtree(project.folder, ignore_errors=True)
        assert job.path is None
        return submit(self, job, *rest)

    monkeypatch.setattr(cluster.Cluster, "submit", submit_with_the_files_gone)
    with dask(tmp_path_factory.mktemp("dask"), 2) as (address, (_, *workers)):
        results = pecnet.run(project.ini, scheduler=address, output=project.output)
        assert not [child for worker in workers for child in psutil.Process(worker.pid).children()]
    assert fingerprints(results) == sensors
    assert [trace.parameters for trace in results] == [
        pecnet.Trace(project.output.with_name("serial") / name).parameters for name in sensors
    ]


def test_dask_outlives_a_crashed_run_and_a_dead_worker_and_reports_a_dead_scheduler(project, tmp_path_factory):
    with dask(tmp_path_factory.mktemp("dask"), 2) as (address, (scheduler, *workers)):
        project.order("wait-0", "crash-3")
        client = project.start("--repeat", 5, "--scheduler", address)
        project.wait(lambda: any(repetition == 0 for repetition, *_ in project.log()))
        holder = next(parent for repetition, _, parent, _ in project.log() if repetition == 0)
        next(worker for worker in workers if worker.pid == holder).kill()
        project.wait(lambda: sum(repetition == 0 for repetition, *_ in project.log()) == 2)
        (project.orders / "wait-0").unlink()
        _, err = client.communicate(timeout=120)
        assert client.returncode == 1
        assert "1 of 5 runs failed:\n  repetition 3: its worker process died" in err
        project.wait_for_workers_to_end()

        project.order("wait-3")
        begun = len(project.log())
        client = project.start("--repeat", 40, "--scheduler", address, "-j", 1)
        project.wait(lambda: len(project.log()) > begun)
        for worker in workers:
            worker.kill()
        assert "the Dask cluster has no workers left" in client.stderr.readline()
        scheduler.kill()
        _, err = client.communicate(timeout=120)
        assert client.returncode == 1
        assert "36 of 40 runs failed" in err
        assert "The same command again" in err
        assert "Traceback" not in err, err
    assert sorted(trace.attrs["repetition"] for trace in pecnet.load(project.output)) == [0, 1, 2, 4]


def test_no_scheduler_at_the_address(project, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot connect to a Dask scheduler at {address}"):
            pecnet.run(project.ini, scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r'pip install "\.\[cluster]"'):
            pecnet.run(project.ini, scheduler=address)


def test_a_worker_with_another_pecnet_refuses_the_run(project, monkeypatch):
    monkeypatch.setattr(runner, "own_source", lambda: "other")
    with pytest.raises(StudyError, match="repetition 4 and 2 more: the worker's pecnet differs from the client's"):
        pecnet.run(project.ini, repeat=7, jobs=1)


def test_a_script_with_its_own_class_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, pecnet\n"
        "class Who(pecnet.Module):\n"
        "    sides: int = pecnet.param(6)\n"
        "    def finish(self):\n"
        "        self.record('who', f'{os.getppid()} {self.sides}')\n"
        "results = pecnet.run(None, network=Who, settings={'*.sides': '${2, 3}'}, jobs=2)\n"
        "print([trace.results['who'].replace(str(os.getpid()), 'child') for trace in results])\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("['child 2', 'child 3']\n", "")


def test_settings_that_cannot_travel():
    class Holder(pecnet.Module):
        thing: object = pecnet.param()

    with pytest.raises(InputError, match="cannot be sent to a worker"):
        pecnet.run(None, network=Holder, settings={"*.thing": threading.Lock()}, repeat=2, jobs=2)


def test_the_client_keeps_nothing_of_a_run_but_its_heading(tmp_path):
    class Bulky(pecnet.Module):
        sample = pecnet.signal()

        def start(self):
            self.ballast = bytearray(1_000_000)
            self.sample.emit(self.rng().bytes(50_000).hex())

    def peak(repeat):
        gc.collect()
        tracemalloc.start()
        options = {"network": Bulky, "settings": {"**.sample.record": True}, "jobs": 2}
        try:
            pecnet.run(None, repeat=repeat, output=tmp_path / str(repeat), **options)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    few, many = peak(10), peak(70)
    assert (many - few) / 60 < 5_000 < min(file.stat().st_size for file in tmp_path.glob("*/*.h5")) / 5
