"""Prints how many times faster pecnet is than each peer, and with ``--raw FILE`` keeps that and every heat's times.

A shared machine's speed drifts by more than some of the margins. So each file is run ``HEATS`` times, with pecnet and
its peers taking turns, and a ratio is the median over the heats.
"""

import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path
from statistics import median

import pytest

sys.path.append(str(Path(__file__).parent))  # for the peers' drivers, which the scripts here import too

_LIBRARIES = ("numpy", "pyscipopt", "swiglpk", "highspy", "simpy", "wsnsimpy")
_measured = {}


def pytest_addoption(parser):
    parser.addoption("--raw", type=Path, metavar="FILE", help="Write the table and the times behind it to this file")


def pytest_generate_tests(metafunc):
    metafunc.parametrize("heat", range(metafunc.module.HEATS), scope="module")


@pytest.fixture
def row(benchmark, heat):
    """Files a benchmark under a row of the table; pecnet's own has no ``peer``."""

    def file(work, peer=None):
        benchmark.group = work
        _measured.setdefault((work, peer), {})[heat] = benchmark
        return benchmark

    return file


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, exitstatus, config):
    table = [f"{'work':33}{'peer':25}{'pecnet, s':>10}{'peer, s':>9}{'ratio':>10}{'range':>22}"]
    raw = ["Seconds in each heat, the best of its rounds"]
    for (work, peer), heats in _measured.items():
        own = _measured.get((work, None), {})
        raw.append(
            f"{work}; {peer or 'pecnet'}: " + " ".join(f"{it.stats['min']:.4f}" for it in heats.values() if it.stats)
        )
        pairs = [(own[heat].stats, heats[heat].stats) for heat in heats if heat in own]
        if peer and (times := [(ours["min"], theirs["min"]) for ours, theirs in pairs if ours and theirs]):
            ours, theirs = map(median, zip(*times, strict=True))
            ratios = [slow / fast for fast, slow in times]
            spread = f"{min(ratios):.3g} to {max(ratios):.3g}"
            table.append(f"{work:33}{peer:25}{ours:10.3f}{theirs:9.3f} {median(ratios):8.3g}x{spread:>22}")
    terminalreporter.section("medians over the heats")
    terminalreporter.write_line("\n".join(table))
    if (file := config.getoption("raw")) and exitstatus == 0:  # a failure means that the sides did not do the same work
        host = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
        libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
        clock = f"Clock: {config.getoption('benchmark_timer')}"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("\n".join([host, libraries, clock, "", *table, "", *raw, ""]), encoding="utf-8")
