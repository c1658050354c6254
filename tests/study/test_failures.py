"""Whatever goes wrong, every finished trace stays whole and the same command completes the study."""

import errno
import os
import resource
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import pecnet
from pecnet import InputError
from pecnet.study import StudyError


def repetitions(traces):
    return sorted(trace.attrs["repetition"] for trace in traces)


def assert_resumes(project, repeat, done):
    """The folder holds ``done`` whole; the rest are then added, with the fingerprints of an undisturbed study."""
    traces = [pecnet.Trace(file) for file in project.output.glob("*.h5")]
    assert repetitions(traces) == done
    project.order()
    begun = len(project.log())
    resumed = pecnet.run(project.ini, repeat=repeat, jobs=1, output=project.output)
    assert sorted([*done, *(repetition for repetition, *_ in project.log()[begun:])]) == list(range(repeat))
    assert len(project.files()) == repeat
    undisturbed = pecnet.run(project.ini, repeat=repeat, jobs=1)
    assert [each.attrs["fingerprint"] for each in resumed] == [each.attrs["fingerprint"] for each in undisturbed]


def test_failing_runs_are_listed_at_the_end(project):
    project.order("raise-0", "exit-2")
    with pytest.raises(StudyError, match="2 of 4 runs failed") as error:
        pecnet.run(project.ini, repeat=4, jobs=1, output=project.output)
    assert repetitions(error.value.results) == [1, 3]
    (first, raised), (second, exited) = error.value.failures
    assert (first.repetition, second.repetition) == (0, 2)
    assert "SystemExit: 0" in exited
    assert raised.startswith("Dice failed at t = 0.")
    assert f"ValueError: loaded dice ({project.folder / 'dice.py'}, line " in raised
    assert f"repetition 0: {raised}" in str(error.value)
    assert_resumes(project, 4, [1, 3])


@pytest.mark.parametrize("order", ["raise-0", "exit-0"])
def test_a_lone_run_fails_in_the_same_way(project, order):
    project.order(order)
    with pytest.raises(StudyError) as error:
        pecnet.run(project.ini, output=project.output)
    assert len(error.value.failures) == 1
    assert not project.files()


def test_a_dead_worker_costs_one_run_and_a_talkative_one_nothing(project):
    project.order("crash-1", "chat-0", "chat-4")
    client = project.start("--repeat", 5, "-j", 2)
    out, err = client.communicate()
    assert client.returncode == 1
    assert "1 of 5 runs failed:\n  repetition 1: its worker process died (signal 9" in err
    assert (out.count("hello"), err.count("hello"), err.count("worn dice")) == (0, 2, 1)
    assert_resumes(project, 5, [0, 2, 3, 4])


@pytest.mark.parametrize(
    ("jobs", "stop", "status"),
    [
        (1, lambda pid: os.killpg(pid, signal.SIGINT), 130),
        (2, lambda pid: os.killpg(pid, signal.SIGINT), 130),
        (2, lambda pid: os.kill(pid, signal.SIGKILL), -9),
    ],
    ids=["Ctrl-C", "Ctrl-C on a pool", "kill -9 on a pool"],
)
def test_a_stopped_study_leaves_no_worker_and_resumes(project, jobs, stop, status):
    project.order("wait-2", "wait-3")
    # A shell starts its background jobs deaf to Ctrl-C, and their children inherit that.
    client = project.start("--repeat", 6, "-j", jobs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    project.wait(lambda: len(project.log()) == 2 + jobs)
    stop(client.pid)
    _, err = client.communicate(timeout=120)
    assert (client.returncode, err) == (status, "interrupted\n" if status == 130 else "")
    project.wait_for_workers_to_end()
    (project.output / ".0123456789abcdef.partial").write_text("as a kill in the middle of a write leaves")
    assert_resumes(project, 6, [0, 1])


def test_a_disk_that_is_full_for_a_while(project, monkeypatch):
    fsync, room = os.fsync, iter([True, False, False, True])

    def fsync_if_room(file):
        if not next(room, True):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(file)

    monkeypatch.setattr(os, "fsync", fsync_if_room)
    with pytest.raises(StudyError, match=r"repetition 2: .*cannot write the trace: no space left on device"):
        pecnet.run(project.ini, repeat=4, jobs=1, output=project.output)
    assert len(project.files()) == 2
    assert_resumes(project, 4, [0, 3])


def test_writes_that_the_system_cuts_short(project):
    pecnet.run(project.ini, output=project.output)
    limit = len(*project.files().values()) // 2
    client = project.start(
        "--repeat",
        3,
        "-j",
        2,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    _, err = client.communicate()
    assert (client.returncode, err.count("cannot write the trace: file too large")) == (1, 2)
    assert len(project.files()) == 1
    assert_resumes(project, 3, [0])


@pytest.mark.parametrize("repeat", [1, 2])
def test_two_studies_may_share_a_folder(project, repeat):
    project.order("wait-0")
    clients = [project.start("--repeat", repeat, "-j", 1) for _ in range(2)]
    project.wait(lambda: len(project.log()) == 2)
    project.order()
    assert [client.wait() for client in clients] == [0, 0]
    assert_resumes(project, repeat, list(range(repeat)))


def test_an_edit_during_a_study_changes_none_of_it(project):
    def edit():
        project.wait(project.log)
        project.edit("helper.py", "+ 1", "+ 2")
        project.edit("weights.txt", "10", "20")
        project.order()

    project.edit(
        "dice.py",
        "    def start",
        "    def setup(self):\n        self.weight = self.weights.read_text()\n\n    def start",
    )
    project.edit("dice.py", "int(self.weights.read_text())", "int(self.weight)")
    project.order("wait-0")
    with ThreadPoolExecutor() as threads:
        threads.submit(edit)
        results = pecnet.run(project.ini, repeat=3, jobs=1)
    assert [trace.results["score"] for trace in results] == [70, 70, 70]


def test_bad_input_anywhere_in_the_sweep_stops_it_before_the_first_run(project):
    with pytest.raises(InputError, match=r"expected a whole number, not 2\.5 \(in the run with n=2\.5\)"):
        pecnet.run(project.ini, settings={"*.sides": "${n=1, 2, 2.5}"}, jobs=1, output=project.output)
    assert not project.log()
    assert not project.output.exists()


def test_a_model_file_that_starts_a_study_when_imported(project):
    project.edit("dice.py", "import helper", f"import pecnet\npecnet.run({str(project.ini)!r})")
    with pytest.raises(InputError, match="put that under if __name__"):
        pecnet.run(project.ini)
