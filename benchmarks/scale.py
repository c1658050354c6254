"""Time and memory of PeCO against the number of nodes, at the paper's density. Each size has a process of its own."""

import math
import multiprocessing
import resource
import sys
import tempfile
import time

import pecnet

SIZES = [(200, 10), (2_000, 10), (20_000, 10), (100_000, 3)]  # nodes, periods
CASES = [(*size, "none") for size in SIZES] + [(*size, "RandomWaypoint") for size in SIZES[:2]]


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def measure(nodes, periods, mobility):
    """Seconds and megabytes that the run adds to a process whose libraries are loaded, and that process's peak."""
    stretch = math.sqrt(nodes / 200)
    settings = {"*.topology.width": 50 * stretch, "*.topology.height": 25 * stretch, "**.mobility.typename": mobility}
    with tempfile.TemporaryDirectory() as folder:
        pecnet.run("peco", nodes=20, periods=1, output=folder)
        loaded, started = peak_megabytes(), time.process_time()
        pecnet.run("peco", nodes=nodes, periods=periods, settings=settings, output=folder)
        return time.process_time() - started, peak_megabytes() - loaded, peak_megabytes()


if __name__ == "__main__":
    print("  nodes  periods  CPU, s  added MB  peak MB  movement")
    for nodes, periods, mobility in CASES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, added, peak = pool.apply(measure, (nodes, periods, mobility))
        print(f"{nodes:7}{periods:9}{seconds:8.2f}{added:10.1f}{peak:9.0f}  {mobility}", flush=True)
