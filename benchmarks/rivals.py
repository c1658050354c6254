"""The tables of docs/models/rivals.md: each protocol's known result, and its lifetime in the paper's setting."""

import sys
import time

import numpy as np

import pecnet

SQUARE = {"*.topology.width": 50, "*.topology.height": 50, "**.sensing_range": 10, "**.communication_range": 20}
LIVES = [
    ("AlwaysOn", {}),
    ("PEAS", {}),
    ("CCP", {}),
    ("CCP", {"**.keeps_listening": False}),
    ("OGDC", {}),
    ("OGDC", {"**.keeps_listening": True, "**.energy_threshold": "74J"}),
    ("PeCO", {}),
]


def measure(protocol, nodes, seed, settings, periods=None):
    """Active nodes and coverage in the first period, lifetimes at 95 and 50 %, and CPU seconds."""
    started, rows = time.process_time(), []
    simulation = pecnet.build("peco", protocol=protocol, nodes=nodes, seed=seed, periods=periods, settings=settings)
    simulation.network.monitor.periods.subscribe(rows.append)
    simulation.run()
    coverage = np.array([row.coverage for row in rows] + [0])
    lifetimes = [(coverage < least).argmax() for least in (95, 50)]
    return rows[0].active.sum(), coverage[0], *lifetimes, time.process_time() - started


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 5)
    for protocol in ("CCP", "OGDC"):
        for nodes in (100, 300, 900):
            active, coverage, *_ = np.mean([measure(protocol, nodes, seed, SQUARE, 1) for seed in seeds], axis=0)
            print(f"{protocol}, {nodes} nodes: {active:.1f} active, {coverage:.2f} %", flush=True)
    for protocol, settings in LIVES:
        results = np.array([measure(protocol, 200, seed, settings) for seed in seeds])
        cells = (f"{mean:.1f} ± {sd:.1f}" for mean, sd in zip(results.mean(0), results.std(0, ddof=1), strict=True))
        print(protocol, settings, *cells, sep=" | ", flush=True)
