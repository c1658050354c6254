"""Repeats every row of tests/reference/ns3-802154.json, and writes the comparison to results/radio/.

Where ns-3 is installed, it also runs both simulators on settings that the file does not have.

Usage: python benchmarks/against_ns3.py [RUNS]
"""

import csv
import json
import statistics
import sys
import tempfile
from pathlib import Path

import ns3_driver
from matplotlib.figure import Figure

import pecnet
from pecnet.figures import style
from pecnet.modules import Csma, UnitDisk

ROOT = Path(__file__).parents[1]
NS3 = json.loads((ROOT / "tests" / "reference" / "ns3-802154.json").read_text(encoding="utf-8"))
OUTPUT = ROOT / "results" / "radio"
RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 4
HIDDEN = {"**.communication_range": "15m"}
#: Shape, senders, packets a second in all, and bytes of a frame.
OTHERS = [
    ("star", 3, 150, 50),
    ("star", 20, 150, 50),
    ("star", 7, 100, 111),
    ("star", 15, 250, 21),
    ("star", 20, 300, 50),
    ("hidden", 2, 70, 91),
]


class LastInstant(Csma):
    """Assesses the channel as ns-3 does, which misses a frame that ends within the 128 us."""

    def setup(self):
        super().setup()
        whole, phy = self.phy.clear, self.phy
        phy.clear = lambda window: phy.ready_at <= self.now_ns - window and whole(1)


class Unequal(UnitDisk):
    """The second sender's links lose 10 dB more."""

    def links(self, sender, most_loss):
        links = super().links(sender, most_loss)
        links.loss[:] += 10 * (sender == 1)
        return links


def runs(senders, seconds, settings, prepare=lambda network: None, count=RUNS):
    for repetition in range(count):
        simulation = pecnet.build("star", nodes=senders, repetition=repetition, settings=settings)
        prepare(simulation.network)
        simulation.run(seconds)
        yield simulation.results


def snr(row):
    settings = {
        "**.acknowledge": False,
        "**.arrivals": "periodic",
        "**.interval": 0.01,
        "**.app.size": 8 * (row["psdu"] - 11),
        "**.path_loss": 106.987 - row["snr_db"],
    }
    # Fewer runs than ns-3's ten could not tell 0.01 from chance.
    yield "success", [each["delivery_ratio"] / 100 for each in runs(1, 20, settings, count=max(RUNS, 10))]


def saturation(row):
    settings = {"**.acknowledge": row["ack"], "**.interval": 0.002, "**.app.size": 8 * (row["psdu"] - 11)}
    yield "frames_per_s", [each["readings_delivered"] / 20 for each in runs(1, 20, settings)]


def contended(senders, seconds, settings):
    results = list(runs(senders, seconds, settings))
    yield "delivery", [each["delivery_ratio"] / 100 for each in results]
    yield "delay_ms", [each["mean_delay"] * 1e3 for each in results]


def star(row, mac=Csma):
    settings = {"**.interval": row["senders"] / row["total_per_s"], "*.channel.capture": row["rule"] == "sinr"}
    return contended(row["senders"], 60, settings | {"**.mac.typename": mac})


def hidden(row):
    settings = {"**.interval": 1 / row["each_per_s"], "*.channel.capture": row["rule"] == "sinr"}
    return contended(2, 100, HIDDEN | settings | {"**.acknowledge": row["ack"]})


def unequal(row):
    origins, senders = [], []

    def watch(network):
        origins.append(arrived := [])
        senders.append(sent := [])
        network.readings.delivered.subscribe(lambda reading: arrived.append(reading.origin))
        for node in network.node:
            node.mac.done.subscribe(lambda outcome: sent.append(outcome.frame.sender))

    settings = {"**.interval": 1 / row["each_per_s"], "**.acknowledge": False, "**.propagation.typename": Unequal}
    list(runs(2, 100, HIDDEN | settings, watch))
    for node, name in enumerate(("strong_delivery", "weak_delivery")):
        yield name, [arrived.count(node) / sent.count(node) for arrived, sent in zip(origins, senders, strict=True)]


def spread(values):
    return round(statistics.fmean(values), 4), round(statistics.stdev(values), 4)


def other_rows():
    with tempfile.TemporaryDirectory() as folder:
        program = ns3_driver.build(folder)
        for shape, senders, total, psdu in OTHERS:
            arguments = shape, senders, total / senders, 30, psdu - 11
            counts = [ns3_driver.run(program, *arguments, repetition=each) for each in range(RUNS)]
            yield {
                "shape": shape,
                "senders": senders,
                "total_per_s": total,
                "psdu": psdu,
                "delivery": list(spread([each.received / each.made for each in counts])),
                "delay_ms": list(spread([1e3 * each.delays / each.received for each in counts])),
            }


def other(row):
    settings = {"**.interval": row["senders"] / row["total_per_s"], "**.app.size": 8 * (row["psdu"] - 11)}
    return contended(row["senders"], 30, settings | (HIDDEN if row["shape"] == "hidden" else {}))


def compare():
    parts = [(each.__name__, NS3[each.__name__], each) for each in (snr, saturation, star, hidden, unequal)]
    busiest = [row for row in NS3["star"] if row["total_per_s"] == 200 and row["senders"] in (2, 40)]
    parts.append(("star, assessing as ns-3", busiest, lambda row: star(row, LastInstant)))
    if ns3_driver.available():
        parts.append(("other", other_rows(), other))
    for part, rows, repeat in parts:
        for row in rows:
            setting = " ".join(f"{name}={value}" for name, value in row.items() if not isinstance(value, list))
            for measure, values in repeat(row):
                yield part, setting, measure, *row[measure], *spread(values), len(values)


def draw(table):
    def series(part, measure, *words):
        found = [row for row in table if (row[0], row[2]) == (part, measure) and set(words) <= set(row[1].split())]
        settings = [dict(word.split("=") for word in row[1].split()) for row in found]
        return settings, [row[3] for row in found], [row[5] for row in found]

    loads = [(f"{n} senders", ("rule=sinr", f"senders={n}")) for n in (2, 10, 40)]
    acks = [("acknowledged", ("ack=True",)), ("not acknowledged", ("ack=False",))]
    pairs = [(name, ("rule=sinr", *words)) for name, words in acks] + [("no capture", ("rule=overlap", "ack=True"))]
    sizes = [(f"{n} bytes", (f"psdu={n}",)) for n in (20, 100)]
    panels = [
        ("One link", "snr", "snr_db", "signal to noise, dB", "success", "share received", sizes),
        ("Star", "star", "total_per_s", "packets a second, in all", "delivery", "share delivered", loads),
        ("Hidden pair", "hidden", "each_per_s", "packets a second, each", "delivery", "share delivered", pairs),
        ("Saturation", "saturation", "psdu", "frame, bytes", "frames_per_s", "frames a second", acks),
        ("Star", "star", "total_per_s", "packets a second, in all", "delay_ms", "mean delay, ms", loads),
        ("Hidden pair", "hidden", "each_per_s", "packets a second, each", "delay_ms", "mean delay, ms", pairs),
    ]
    with style.styled():
        figure = Figure(figsize=(9.5, 5.6))
        for axes, (title, part, x, across, measure, up, lines) in zip(figure.subplots(2, 3).flat, panels, strict=True):
            for (name, words), colour in zip(lines, (style.BLUE, style.VERMILION, style.GREEN), strict=False):
                settings, theirs, ours = series(part, measure, *words)
                places = [float(each[x]) for each in settings]
                axes.plot(places, ours, ".-", color=colour, label=name)
                axes.plot(places, theirs, "o", color=colour, markerfacecolor="none", markersize=7)
            axes.set(title=title, xlabel=across, ylabel=up)
            axes.legend()
        figure.suptitle("pecnet (lines) and ns-3.37 (rings)")
        style.save(figure, OUTPUT / "ns3.png")


if __name__ == "__main__":
    table = []
    for line in compare():
        print(*line, sep=", ", flush=True)
        table.append(line)
    OUTPUT.mkdir(parents=True, exist_ok=True)
    with (OUTPUT / "ns3.csv").open("w", newline="", encoding="utf-8") as file:
        header = "part", "setting", "measure", "ns3", "ns3_sd", "pecnet", "pecnet_sd", "pecnet_runs"
        csv.writer(file, lineterminator="\n").writerows([header, *table])
    draw(table)
