"""Prints, after pytest-benchmark's tables, how many times faster pecnet is than each peer.

A shared machine's speed drifts by more than some of the margins. So each file is run ``HEATS`` times, with pecnet and
its peers taking turns, and a ratio is the median over the heats.
"""

from statistics import median

import pytest

_measured = {}


def pytest_generate_tests(metafunc):
    metafunc.parametrize("heat", range(metafunc.module.HEATS), scope="module")


@pytest.fixture
def row(benchmark, heat):
    """Files a benchmark under a row of the table: pecnet's own with no ``peer``, the others with their ``target``."""

    def file(work, peer=None, target=None):
        benchmark.group = work
        _measured.setdefault((work, peer), {})[heat] = benchmark, target
        return benchmark

    return file


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    write = terminalreporter.write_line
    terminalreporter.section("medians over the heats")
    write(f"{'work':33}{'peer':23}{'pecnet, s':>10}{'peer, s':>9}{'ratio':>8}{'range':>14}{'target':>8}")
    for (work, peer), heats in _measured.items():
        own = _measured.get((work, None), {})
        pairs = [(own[heat][0].stats, heats[heat][0].stats) for heat in heats if heat in own]
        if peer and (times := [(ours["min"], theirs["min"]) for ours, theirs in pairs if ours and theirs]):
            ours, theirs = map(median, zip(*times, strict=True))
            ratios, (_, target) = [slow / fast for fast, slow in times], next(iter(heats.values()))
            ratio, spread = median(ratios), f"{min(ratios):.3g} to {max(ratios):.3g}"
            verdict = f"{target:7g}x  {'met' if ratio >= target else 'missed'}"
            write(f"{work:33}{peer:23}{ours:10.3f}{theirs:9.3f}{ratio:7.2f}x{spread:>14}{verdict}")
