"""Prints, after pytest-benchmark's tables, how many times faster pecnet is than each peer."""

import pytest

_measured = {}


@pytest.fixture
def row(benchmark):
    """Files a benchmark under a row of the table: pecnet's own with no ``peer``, the others with their ``target``."""

    def file(work, peer=None, target=None):
        benchmark.group = work
        _measured.setdefault(work, {})[peer] = benchmark, target
        return benchmark

    return file


def pytest_terminal_summary(terminalreporter):
    write = terminalreporter.write_line
    terminalreporter.section("ratios of the best times")
    write(f"{'work':36}{'peer':24}{'pecnet, s':>11}{'peer, s':>11}{'ratio':>8}{'target':>8}")
    for work, entries in _measured.items():
        best = {peer: benchmark.stats["min"] for peer, (benchmark, _) in entries.items() if benchmark.stats}
        for peer in filter(None, best if None in best else ()):
            ratio, target = best[peer] / best[None], entries[peer][1]
            verdict = "" if target is None else f"{target:7g}x  {'met' if ratio >= target else 'missed'}"
            write(f"{work:36}{peer:24}{best[None]:11.4f}{best[peer]:11.4f}{ratio:7.2f}x{verdict}")
