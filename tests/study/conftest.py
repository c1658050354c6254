import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

# A run of a few events. Files in the folder `orders`, named as `crash-2`, tell it how to go wrong in a repetition.
DICE = """
import os, sys, time, warnings
from pathlib import Path

from pecnet import Module, param

import helper


class Dice(Module):
    sides: int = param(6)
    weights: Path = param()
    orders: str = param()

    def start(self):
        self.schedule(self.rng().random(), self.throw)

    def ordered(self, what):
        return Path(self.orders, f"{what}-{self.simulation.repetition}").exists()

    def throw(self):
        with open(Path(self.orders, "log"), "a") as log:
            print(self.simulation.repetition, os.getpid(), os.getppid(), helper.__file__, file=log)
        if self.ordered("raise"):
            raise ValueError("loaded dice")
        if self.ordered("exit"):
            sys.exit(0)
        if self.ordered("crash"):
            os.kill(os.getpid(), 9)
        if self.ordered("chat"):
            print("hello")
            warnings.warn("worn dice")
        while self.ordered("wait"):
            time.sleep(0.02)
        self.record("draw", self.rng().random())
        self.record("score", helper.score(self.sides) * int(self.weights.read_text()))
"""


class Project:
    """A user's folder: a scenario, a model, a module that the model imports, and a data file."""

    def __init__(self, root):
        self.folder, self.orders, self.output = root / "project", root / "orders", root / "out"
        self.ini = self.folder / "dice.ini"
        self._started = []
        self.folder.mkdir()
        self.orders.mkdir()
        self.ini.write_text(f'network = dice.py:Dice\n*.weights = weights.txt\n*.orders = "{self.orders}"\n')
        (self.folder / "dice.py").write_text(DICE)
        (self.folder / "helper.py").write_text("def score(sides):\n    return sides + 1\n")
        (self.folder / "weights.txt").write_text("10")

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    def order(self, *names):
        """Replace the orders."""
        for old in self.orders.glob("*-*"):
            old.unlink()
        for name in names:
            (self.orders / name).touch()

    def log(self):
        """For each run begun so far: its repetition, its process, that one's parent, and where helper.py was."""
        lines = (self.orders / "log").read_text().splitlines() if (self.orders / "log").exists() else []
        return [(*map(int, line.split()[:3]), Path(line.split(maxsplit=3)[3])) for line in lines]

    def files(self):
        return {file.name: file.read_bytes() for file in self.output.iterdir()}

    def start(self, *arguments, **options):
        """`pecnet run`, in a process group of its own."""
        command = [sys.executable, "-m", "pecnet", "run", self.ini, "-o", self.output, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self._started.append(subprocess.Popen(command, **pipes, start_new_session=True, **options))
        return self._started[-1]

    def close(self):
        self.order()
        for process in self._started:
            process.kill()
            process.communicate()

    @staticmethod
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.02)

    def wait_for_workers_to_end(self):
        def ended(pid):
            try:
                return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        self.wait(lambda: all(ended(pid) for _, pid, *_ in self.log() if pid != os.getpid()))


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    yield project
    project.close()
