"""The runs whose per-period results must not move. Run under a release, this file prints `pins.json`."""

import json
import warnings
import zlib
from pathlib import Path

import pecnet

HERE = Path(__file__).parent
TERMS = ("communication", "listening", "computation", "active", "sleep")
PAPERS = ("PeCO", "DiLCO", "DESK", "GAF")
ROUGH = {
    "*.channel.loss": 0.1,
    "*.channel.overhearing": True,
    "**.failures.probability": 0.05,
    "**.failures.downtime": "2h",
    "**.sensing_range": "uniform(4m, 5m)",
}

RUNS = {
    **{name: {"protocol": name} for name in PAPERS},
    **{f"{name}, rough": {"protocol": name, "nodes": 100, "periods": 6, "settings": ROUGH} for name in PAPERS},
    "Tian": {"protocol": f"{HERE}/programs/tian.py:Tian", "nodes": 100},
    "MacNode": {"periods": 3, "settings": {"*.node[*].typename": f"{HERE}/programs/nodes.py:MacNode"}},
    "Richest": {"protocol": f"{HERE}/examples/richest.py:Richest", "nodes": 100, "periods": 5},
    "Watched": {"protocol": f"{HERE}/examples/watched.py:Watched", "nodes": 100, "periods": 2},
    "Amplifier": {"periods": 3, "settings": {"**.radio.typename": f"{HERE}/examples/amplifier.py:Amplifier"}},
    "site": {"topology": f"{HERE}/examples/site.csv"},
}


def periods_of(name):
    """A row a period: coverage, active ratio, the five energy terms, and a checksum of the nodes' states."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pecnet.PecnetWarning)
        (trace,) = pecnet.run("peco", **RUNS[name])
    table = trace.table("periods")
    figures = [table["coverage"], table["active_ratio"], *(table[f"energy/{term}"] for term in TERMS)]
    flags = [table[column] for column in ("status", "active", "leader", "live_connected", "active_connected")]
    return [
        [*(round(float(each[row]), 6) for each in figures), zlib.crc32(b"".join(each[row].tobytes() for each in flags))]
        for row in range(len(table["coverage"]))
    ]


if __name__ == "__main__":
    runs = (f'"{name}": [\n' + ",\n".join(map(json.dumps, periods_of(name))) + "\n]" for name in RUNS)
    print("{\n" + ",\n".join(runs) + "\n}")
