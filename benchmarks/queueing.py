"""Wired links beside queueing theory, over many seeds. The tests run the same cases once each, and shorter."""

import math
import statistics

import networkx as nx
from scipy.stats import t

import pecnet
from pecnet.modules import Router

ONE_LINK = nx.DiGraph([(0, 1)])
ONLY_THE_FIRST = {"*.node[0].source.typename": "TrafficSource", "**.source.typename": "none"}


class Feedback(Router):
    """Node 1 sends a datagram on to node 2 or, one time in three, back to node 0."""

    def route(self, datagram):
        back = self.vertex.address == 1 and self.rng().random() < 1 / 3
        return self.vertex.successors.index(0 if back else self.vertex.address + 1)


def single_queue(load, size, capacity="none"):
    """A link that sends the mean packet in a second."""
    link = {"*.link[*].datarate": "1Mbps", "*.link[*].queue_capacity": capacity}
    return ONE_LINK, {**ONLY_THE_FIRST, **link, "**.interval": f"exponential({1 / load}s)", "**.size": size}


def mm1(load):
    expected = {"length:timeavg": load / (1 - load), "end_to_end_delay:mean": 1 / (1 - load), "busy:timeavg": load}
    return *single_queue(load, "exponential(1Mb)"), load, expected


def md1(load):
    time = 1 + load / (2 * (1 - load))  # Pollaczek and Khinchine
    return *single_queue(load, "1Mb"), load, {"length:timeavg": load * time, "end_to_end_delay:mean": time}


def mm1k(load, capacity):
    weights = [load**held for held in range(capacity + 1)]
    length = sum(held * weight for held, weight in enumerate(weights)) / sum(weights)
    expected = {"dropped share": weights[-1] / sum(weights), "length:timeavg": length}
    return *single_queue(load, "exponential(1Mb)", capacity), load, expected


def jackson():
    """One datagram a second, which by the traffic equations loads the three links with 1.5, 0.5 and 1."""
    settings = {
        **ONLY_THE_FIRST,
        "**.router.typename": Feedback,
        "**.destinations": "[2]",
        "**.interval": "exponential(1s)",
        "*.link[*].queue_capacity": "none",
    }
    expected = {}
    for link, (arrivals, rate) in enumerate([(1.5, 3), (0.5, 2), (1, 2.5)]):
        settings[f"*.link[{link}].service_time"] = f"exponential({1 / rate}s)"
        expected[f"link[{link}] length:timeavg"] = arrivals / (rate - arrivals)
    expected |= {"end_to_end_delay:mean": sum(expected.values()), "hops:mean": 3}  # Little's law
    return nx.DiGraph([(0, 1), (1, 0), (1, 2)]), settings, 1, expected


CASES = {
    "M/M/1, load 0.5": mm1(0.5),
    "M/M/1, load 0.8": mm1(0.8),
    "M/D/1, load 0.5": md1(0.5),
    "M/D/1, load 0.8": md1(0.8),
    "M/M/1/5, load 0.9": mm1k(0.9, 5),
    "M/M/1/3, load 1.5": mm1k(1.5, 3),
    "Jackson": jackson(),
}


def measure(case, packets, seed=0):
    """For each figure of a case: what a run of about that many packets gives, and what theory does."""
    graph, settings, rate, expected = CASES[case]
    limits = {"sim-time-limit": f"{packets / rate}s"}
    results = pecnet.run(None, network="GraphNetwork", topology=graph, settings=settings | limits, seed=seed, jobs=1)
    found = dict(results.traces[0].results)
    found["dropped share"] = found["dropped"] / found["sent"]
    found |= {f"{row.module.partition('.')[2]} {row.name}": row.value for row in results.scalars().itertuples()}
    return {name: (found[name], theory) for name, theory in expected.items()}


if __name__ == "__main__":
    SEEDS, PACKETS = 10, 20_000
    print(f"{SEEDS} seeds of {PACKETS:,} packets\n{'case':20}{'figure':26}{'theory':>8}{'mean':>9}  95 % interval")
    rows = [(case, case, range(SEEDS)) for case in CASES] + [("Jackson, 30 more", "Jackson", range(SEEDS, SEEDS + 30))]
    for label, case, seeds in rows:
        runs = [measure(case, PACKETS, seed) for seed in seeds]
        for name, (_, theory) in runs[0].items():
            values = [run[name][0] for run in runs]
            half = t.ppf(0.975, len(seeds) - 1) * statistics.stdev(values) / math.sqrt(len(seeds))
            print(f"{label:20}{name:26}{theory:8.4f}{statistics.mean(values):9.4f}  +- {half:.4f}", flush=True)
