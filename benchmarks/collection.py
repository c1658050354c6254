"""The tables of docs/models/collection.md: how good the tree's routes are, and what it delivers.

python benchmarks/collection.py [--k7 grenoble.k7.gz] [--positions intel_lab_mote_locs.txt]
"""

import argparse
import itertools
import math
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np

import pecnet

ALL_ON = {
    "**.protocol.typename": "AlwaysOn",
    "**.battery.initial_energy": "100kJ",
    "*.monitor.stop_coverage": 0,
    "*.channel.typename": "Medium",
    "**.radio.typename": "CC2420",
    "**.app.typename": "Reporter",
    "**.mac.typename": "Csma",
    "**.collection.typename": "CollectionTree",
}
SHADOWED = {"*.channel.propagation.typename": "LogNormal", "**.transmit_power": "-15dBm"}
MACS = ("Csma", "LowPowerListening")


def lossy_links(seed, count=40):
    """Delivery falls from 1 at 6 m to 0 at 18 m, with noise for each pair and each direction. Node 0 is the sink."""
    rng = np.random.default_rng(seed)
    places, links = rng.random((count, 2)) * (50, 25), {}
    for a, b in itertools.combinations(range(count), 2):
        mean = (18 - math.dist(places[a], places[b])) / 12 + rng.normal(0, 0.15)
        there, back = np.clip(mean + rng.normal(0, 0.1, 2), 0, 1).round(3).tolist()
        links |= {link: chance for link, chance in (((a, b), there), ((b, a), back)) if chance}
    return links


def measured(file, sink, **more):
    keys = {"typename": "LinkFile", "file": str(file), "sink_ids": [sink], **more}
    return {"*.topology.typename": "LinkedNodes"} | {f"*.channel.propagation.{key}": it for key, it in keys.items()}


def run(settings, hours, seed):
    simulation = pecnet.build(None, seed=seed, periods=hours, settings=ALL_ON | settings)
    simulation.run()
    return simulation.network


def excess(seed, settings):
    """By how many % the nodes' routes after an hour cost more, in true ETX, than the best; and the % delivered."""
    links = lossy_links(seed)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "links.txt")
        file.write_text("".join(f"{a} {b} {chance}\n" for (a, b), chance in links.items()), encoding="utf-8")
        network = run(measured(file, 0) | settings, 1, seed)
    graph = nx.Graph((a, b, {"etx": 1 / (it * links[b, a])}) for (a, b), it in links.items() if (b, a) in links)
    ids = [*map(int, network.deployment.names), 0]
    tree = nx.Graph(
        (ids[own], ids[hop], graph.get_edge_data(ids[own], ids[hop], {"etx": math.inf}))
        for own, node in enumerate(network.node)
        if (hop := node.collection.next_hop) is not None
    )
    best, found = (nx.single_source_dijkstra_path_length(each, 0, weight="etx") for each in (graph, tree))
    total = sum(found.get(node, math.inf) for node in best)
    return 100 * (total / sum(best.values()) - 1), 100 * network.readings.arrived / network.readings.made


def tell(label, network):
    readings = network.readings
    figures = f"{100 * readings.arrived / readings.made:.2f} % of {readings.made}, {readings.under_way} under way"
    print(f"{label}: {figures}, lost {dict(+readings.lost)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--k7", type=Path, help="Measured links")
    parser.add_argument("--positions", type=Path, help="A deployment file")
    parser.add_argument("--fields", type=int, default=10, help="How many made-up networks of lossy links")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", pecnet.PecnetWarning)
    seed = options.seed

    for interval in ("10min", "1min") if options.fields else ():
        settings = {"**.app.interval": interval}
        over, delivered = np.array([excess(seed + field, settings) for field in range(options.fields)]).T
        print(f"lossy links, each {interval}: % over the least ETX {over.round(1)}, % delivered {delivered.round(1)}")
        moving = SHADOWED | {"*.topology.count": 40, "*.sink[*].mobility.typename": "RandomWaypoint"}
        tell(f"a walking sink, each {interval}", run(moving | settings, 1, seed))
    for mac in MACS if options.positions else ():
        settings = {"*.topology.typename": "File", "*.topology.file": str(options.positions), "**.mac.typename": mac}
        tell(f"{options.positions.name}, {mac}", run(SHADOWED | settings, 6, seed))
    if k7 := options.k7:
        tell(f"{k7.name}, the whole trace, lowest channel, sink 0, Csma", run(measured(k7, 0), 47, seed))
        cases = [(11, 0, "LowPowerListening"), (11, 25, "Csma"), *((channel, 0, "Csma") for channel in range(11, 27))]
        for channel, sink, mac in cases:
            # Each link has been measured once after three hours.
            settings = measured(k7, sink, channel=channel, offset="3h") | {"**.mac.typename": mac}
            tell(f"{k7.name}, hours 3 to 6, channel {channel}, sink {sink}, {mac}", run(settings, 3, seed))
        for channel, sink in ((11, 25), (22, 0)):
            settings = measured(k7, sink, channel=channel, offset="3h") | {"**.max_transmissions": 255}
            tell(f"{k7.name}, hours 3 to 6, channel {channel}, sink {sink}, 255 transmissions", run(settings, 3, seed))


if __name__ == "__main__":
    main()
