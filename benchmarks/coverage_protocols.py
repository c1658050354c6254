"""The figures of docs/models/coverage.md: what a shared medium does to each cover, and DESK's CPU time."""

import time

import numpy as np

import pecnet

SEEDS, PERIODS = range(3), 3
NO_READINGS = {"**.app.typename": '""', "**.collection.typename": '""'}
CHANNELS = {
    "ideal": ("peco", {}),
    "Csma": ("peco", {"*.channel.typename": "Medium", "**.radio.typename": "CC2420", "**.mac.typename": "Csma"}),
    "realistic": ("realistic", NO_READINGS),
}


def cover(protocol, scenario, settings, seed):
    """Active nodes, coverage at the periods' ends and over time, frames a period, and the exchange time."""
    simulation, rows = pecnet.build(scenario, protocol=protocol, seed=seed, periods=PERIODS, settings=settings), []
    network = simulation.network
    network.monitor.periods.subscribe(rows.append)
    simulation.run()
    means = np.mean([(row.active.sum(), row.coverage, row.mean_coverage) for row in rows], axis=0)
    return *means, network.channel.fates.made / PERIODS, network.node[0].protocol.exchange_time


def cpu_time(protocol, seed, periods=None):
    started = time.process_time()
    pecnet.run("peco", protocol=protocol, seed=seed, periods=periods)
    return time.process_time() - started


if __name__ == "__main__":
    cpu_time("PeCO", 0, 1)  # loads the libraries
    peco, desk = np.array([[cpu_time(protocol, seed) for protocol in ("PeCO", "DESK")] for seed in SEEDS]).T
    print(f"CPU s for a whole life: PeCO {peco.round(2)}, DESK {desk.round(2)}; ratio {desk.sum() / peco.sum():.2f}")
    print("protocol, channel, active, coverage, mean coverage, frames a period, exchange time")
    for protocol in ("PeCO", "DiLCO", "DESK", "GAF", "PEAS", "CCP", "OGDC"):
        for channel, (scenario, settings) in CHANNELS.items():
            means = np.mean([cover(protocol, scenario, settings, seed) for seed in SEEDS], axis=0)
            print(protocol, channel, *(f"{mean:.1f}" for mean in means), sep=", ", flush=True)
