"""Replays every row of a k7 file on the medium, and writes how the frames fared to results/radio/.

Whenever a sender's links change, it broadcasts some frames into a quiet air. What should arrive is worked out from
the file by this script's own reading of it.

Usage: python benchmarks/replay_links.py grenoble.k7.gz [FRAMES]
"""

import csv
import gzip
import hashlib
import json
import math
import sys
import warnings
from collections import Counter, defaultdict
from datetime import datetime
from pathlib import Path

import attrs

import pecnet
from pecnet import Packet, on
from pecnet.modules import Protocol, Status

FILE = Path(sys.argv[1]).resolve()
FRAMES = int(sys.argv[2]) if len(sys.argv) > 2 else 20
OUTPUT = Path(__file__).parents[1] / "results" / "radio" / f"replay-{FILE.name.partition('.')[0]}.json"
GAP = 0.002  # s; longer than a frame
heard = Counter()


@attrs.frozen
class Probe(Packet):
    sender: str
    bits: int = 160


class Prober(Protocol):
    schedules_coverage = False

    def begin(self):
        self.power.enter(Status.COMMUNICATION)

    @on(Probe)
    def hear(self, probe):
        heard[probe.sender, self.place.name] += 1


def replay(channel, rows, start, tally):
    """Adds each link's frames sent, heard and expected, and the variance. Returns the rows that held exactly."""
    settings = {
        "*.topology.typename": "LinkedNodes",
        "*.channel.typename": "Medium",
        "*.channel.propagation.typename": "LinkFile",
        "*.channel.propagation.file": FILE,
        "*.channel.propagation.channel": channel,
        "*.channel.propagation.offset": "0s",
        "**.battery.initial_energy": "1e9J",
    }
    simulation = pecnet.build(None, network="SensorNetwork", protocol=Prober, settings=settings, seed=channel)
    medium, nodes = simulation.network.channel, {node.place.name: node for node in simulation.network.node}
    changes, state, exact = defaultdict(lambda: defaultdict(list)), defaultdict(dict), 0
    for row in rows:
        changes[(datetime.fromisoformat(row["datetime"]) - start).total_seconds()][row["src"]].append(row)
    for time, senders in sorted(changes.items()):
        simulation.advance(time + GAP)
        for sender, own in senders.items():
            state[sender] |= {row["dst"]: float(row["pdr"]) for row in own}
            footprint = medium.footprint(nodes[sender].place.address, 0.0)
            chances = {each: footprint.delivery(each, 10**6) for each in footprint.reached}
            if chances == {nodes[name].place.address: pdr for name, pdr in state[sender].items() if pdr}:
                exact += len(own)
            heard.clear()
            for _ in range(FRAMES):
                nodes[sender].protocol.send(Probe(sender))
                simulation.advance(simulation.now + GAP)
            for receiver in {*state[sender], *(name for _, name in heard)}:
                pdr = state[sender].get(receiver, 0.0)
                counts = {"sent": FRAMES, "heard": heard[sender, receiver], "expected": FRAMES * pdr}
                counts["variance"] = FRAMES * pdr * (1 - pdr)
                counts["impossible"] = int(pdr in (0, 1) and counts["heard"] != counts["expected"])
                tally[sender, receiver].update(counts)
    return exact


def main():
    data = FILE.read_bytes()
    header, *lines = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode().splitlines()
    about, rows, tally = json.loads(header), list(csv.DictReader(lines)), defaultdict(Counter)
    exact = checked = 0
    for channel in about["channels"]:
        own = [row for row in rows if row["channel"] in ("", str(channel))]
        exact += replay(channel, own, datetime.fromisoformat(about["start_date"]), tally)
        checked += len(own)
    links = list(tally.values())
    scores = [(link["heard"] - link["expected"]) / math.sqrt(link["variance"]) for link in links if link["variance"]]
    sent, got, due, impossible = (
        sum(link[key] for link in links) for key in ("sent", "heard", "expected", "impossible")
    )
    worst = max(links, key=lambda link: (link["heard"] - link["expected"]) ** 2 / (link["variance"] or math.inf))
    found = {
        "file": FILE.name,
        "sha256": hashlib.sha256(data).hexdigest(),
        "channels": len(about["channels"]),
        "rows": checked,
        "rows_whose_chance_is_exact": exact,
        "directed_links": len(links),
        "frames_a_change": FRAMES,
        "receptions_tried": sent,
        "delivery_measured": round(due / sent, 5),
        "delivery_simulated": round(got / sent, 5),
        "bursts_that_broke_a_pdr_of_0_or_1": impossible,
        "links_with_chance_losses": len(scores),
        "rms_deviation_of_a_link_in_standard_errors": round(math.sqrt(sum(z * z for z in scores) / len(scores)), 3),
        "largest_deviation_of_a_link_in_standard_errors": round(max(map(abs, scores)), 2),
        "that_link": {key: round(worst[key], 2) for key in ("sent", "expected", "heard")},
    }
    OUTPUT.parent.mkdir(exist_ok=True)
    OUTPUT.write_text(text := json.dumps(found, indent=2) + "\n", encoding="utf-8")
    print(text)
    return exact < checked or impossible > 0 or max(map(abs, scores)) > 5


if __name__ == "__main__":
    warnings.simplefilter("ignore", pecnet.PecnetWarning)
    sys.exit(main())
