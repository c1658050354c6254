"""Builds and runs ns3_driver.cc."""

import collections
import os
import shutil
import subprocess
from pathlib import Path

Counts = collections.namedtuple("Counts", "frames made received delays")
_LIBRARIES = [f"-lns3-{name}" for name in ("core", "network", "lr-wpan", "mobility", "propagation", "spectrum")]


def available():
    return bool(shutil.which("g++")) and Path("/usr/include/ns3/lr-wpan-module.h").exists()


def build(folder):
    program, source = Path(folder) / "driver", Path(__file__).with_suffix(".cc")
    subprocess.run(["g++", "-O2", "-std=c++17", source, "-o", program, *_LIBRARIES], check=True)
    return program


def run(program, shape, nodes, per_second, seconds, payload=39, positions=(), repetition=0):
    done = subprocess.run(
        [program, shape, *map(str, (nodes, per_second, seconds, payload))],
        input="\n".join(f"{x} {y}" for x, y in positions),
        env=os.environ | {"NS_GLOBAL_VALUE": f"RngRun={repetition + 1}"},
        capture_output=True,
        text=True,
        check=True,
    )
    return Counts(*map(float, done.stdout.split()))
