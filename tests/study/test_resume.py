"""What counts as done, and what is never overwritten."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import pecnet
from pecnet import PecnetWarning


def run(project, **options):
    return pecnet.run(project.ini, output=project.output, jobs=1, **options)


def scores(results):
    return [trace.results["score"] for trace in results]


def test_only_the_missing_runs_are_done(project):
    first = run(project, repeat=3)
    first.traces[1].path.unlink()
    kept = project.files()
    again = run(project, repeat=4)
    assert [repetition for repetition, *_ in project.log()] == [0, 1, 2, 1, 3]
    assert [trace.attrs["repetition"] for trace in again] == [0, 1, 2, 3]
    assert kept.items() < project.files().items()
    assert len({trace.results["draw"] for trace in again}) == 4


def test_a_wider_or_narrower_sweep_keeps_its_runs(project):
    project.edit("dice.ini", "network", "*.sides = ${n=4, 6}\nnetwork")
    run(project)
    project.edit("dice.ini", "4, 6", "2, 4, 6")
    results = run(project)
    assert [trace.path.name.rpartition("-")[0] for trace in results] == [f"dice-n={n}-r0" for n in (2, 4, 6)]
    assert scores(results) == [30, 50, 70]
    assert scores(run(project, settings={"*.sides": 4})) == [50]
    assert len(project.log()) == 3


@pytest.mark.parametrize("repeat", [1, 2])
@pytest.mark.parametrize(
    ("file", "old", "new", "score"),
    [
        ("dice.ini", "network", "*.sides = 2\nnetwork", 30),
        ("dice.ini", "network", "seed = 1\nnetwork", 70),
        ("dice.ini", "network", "sim-time-limit = 1h\nnetwork", 70),
        ("weights.txt", "10", "20", 140),
        ("dice.py", ") * int", ") + int", 17),
        ("helper.py", "+ 1", "+ 2", 80),
    ],
)
def test_a_changed_input_is_never_taken_for_done(project, file, old, new, score, repeat):
    assert scores(run(project, repeat=repeat)) == [70] * repeat
    kept, before = project.files(), (project.folder / file).stat()
    project.edit(file, old, new)
    os.utime(project.folder / file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert scores(run(project, repeat=repeat)) == [score] * repeat
    assert len(project.log()) == len(project.files()) == 2 * repeat
    assert kept.items() < project.files().items()


def test_comments_spelling_and_a_move_change_nothing(project, tmp_path):
    project.edit("dice.ini", "network", "*.sides = 8\nnetwork")
    run(project)
    project.edit("dice.ini", "*.sides = 8", "# eight\ndescription = new\n**.sides = 2 * 4")
    project.ini = project.folder.rename(tmp_path / "moved") / "dice.ini"
    assert scores(run(project)) == [90]
    assert len(project.log()) == 1


def test_a_class_imported_before_its_file_was_edited_is_not_taken_for_the_new_one(project, monkeypatch):
    (project.folder / "coin.py").write_text(
        "import pecnet\nclass Coin(pecnet.Module):\n    def finish(self):\n        self.record('score', 1)\n"
    )
    monkeypatch.syspath_prepend(project.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    coin = importlib.import_module("coin")
    try:
        project.edit("coin.py", "1", "2")
        assert scores(pecnet.run(None, network=coin.Coin, output=project.output)) == [1]
        assert scores(pecnet.run(None, network=importlib.reload(coin).Coin, output=project.output)) == [2]
    finally:
        del sys.modules["coin"]


def test_nor_is_a_module_that_a_model_imports(project, monkeypatch):
    monkeypatch.syspath_prepend(project.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    importlib.import_module("helper")
    try:
        project.edit("helper.py", "+ 1", "+ 2")
        assert scores(run(project)) == [70]
    finally:
        del sys.modules["helper"]
    assert scores(run(project)) == [80]


def test_two_modules_of_one_name_are_refused(project):
    shutil.copytree(project.folder, project.folder.with_name("second"))
    project.edit("dice.ini", "dice.py:Dice", "${dice.py:Dice, ../second/dice.py:Dice}")
    with pytest.raises(pecnet.InputError, match=r"second/dice\.py, line 7: a different helper is already imported"):
        run(project)


def test_a_class_with_no_file_counts_by_its_code_and_what_it_closes_over(tmp_path):
    def coin(score):
        class Coin(pecnet.Module):
            def finish(self):
                self.record("score", score)

        return Coin

    for score in (1, 2, 1):
        assert scores(pecnet.run(None, network=coin(score), output=tmp_path)) == [score]
    assert len(list(tmp_path.iterdir())) == 2


def test_a_graph_counts_by_its_content(tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from([("a", {"pos": (0, 0)}), ("b", {"pos": (4, 3)})])
    for x in (4, 5, 4):
        graph.nodes["b"]["pos"] = (x, 3)
        (trace,) = pecnet.run(topology=graph, periods=1, output=tmp_path)
        assert trace["nodes/x"].tolist() == [0, x]
    assert len(list(tmp_path.iterdir())) == 2


def test_an_edit_to_pecnets_models_is_a_change_and_one_to_its_analysis_is_not(project, tmp_path):
    copy = tmp_path / "copy" / "pecnet"
    shutil.copytree(Path(pecnet.__file__).parent, copy)
    for name in ("modules", "networks"):
        shutil.copytree(Path(importlib.util.find_spec(f"pecnet.{name}").origin).parent, copy / name, dirs_exist_ok=True)

    def run_after_editing(*names):
        for name in names:
            (copy / name).write_text((copy / name).read_text() + "EDITED = True\n")
        command = [sys.executable, "-m", "pecnet", "run", project.ini, "-o", project.output]
        return subprocess.run(command, cwd=copy.parent, check=True, capture_output=True, text=True).stderr

    run_after_editing()
    assert "1 of 1 runs were already done" in run_after_editing("analysis/metrics.py", "cli/run.py")
    assert "from before a change to pecnet's source" in run_after_editing("modules/protocols/peco.py")
    assert len(project.log()) == len(project.files()) == 2


@pytest.mark.parametrize("damage", ["truncated", "foreign", "another run"])
def test_a_file_in_the_place_of_a_trace_is_moved_aside(project, damage):
    first, second = run(project, repeat=2)
    whole, other = first.path.read_bytes(), second.path.read_bytes()
    content = {"truncated": whole[: len(whole) // 2], "foreign": b"notes", "another run": other}[damage]
    for ending in (".bad", ".bad1"):
        first.path.write_bytes(content)
        with pytest.warns(PecnetWarning, match="the run is done again"):
            assert run(project, repeat=2).traces[0].attrs["fingerprint"] == first.attrs["fingerprint"]
        assert project.files()[first.path.name + ending] == content


def test_odd_values_give_distinct_files_inside_the_folder(project):
    project.edit("dice.py", "    sides:", "    label: str = param('')\n    sides:")
    labels = ["../up", "../../up", "a b", "a_b", "é" * 300]
    results = run(project, settings={"*.label": "${" + ", ".join(f'"{label}"' for label in labels) + "}"})
    assert [trace.about["variables"]["label"] for trace in results] == labels
    assert sorted(trace.path for trace in results) == sorted(project.output.iterdir())


def test_with_no_output_nothing_is_written(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = set(tmp_path.rglob("*"))
    assert scores(pecnet.run(project.ini, repeat=2, jobs=1)) == [70, 70]
    assert set(tmp_path.rglob("*")) - before == {project.orders / "log"}
