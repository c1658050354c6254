"""Each lifetime of the `beyond` study beside its upper bound, and beside the area that was truly covered.

Usage: python benchmarks/levels.py RUNS.csv FOLDER...   It prints the means, and writes a row for each run and level.
"""

import csv
import sys
from collections import defaultdict

import numpy as np

import pecnet
from pecnet.analysis import coverage_on_grid, lifetime, lifetime_bound, mean_interval
from pecnet.analysis.metrics import summarise

LEVELS = (90, 95, 99)
FINE = 0.1  # m


def rows_of(folders):
    bounds = {}
    for trace in pecnet.load(folders):
        summary = summarise(trace)
        told = summary["variables"].get("required")
        coverage, area = trace["periods/coverage"], coverage_on_grid(trace, FINE)
        for level in LEVELS if told is None else [int(told)]:  # one that is told a level is judged by it
            network = trace["nodes/x"].tobytes(), trace["nodes/initial_energy"].tobytes(), level
            if network not in bounds:
                bounds[network] = lifetime_bound(trace, level)
            life, bound = lifetime(coverage, level), bounds[network]
            yield {
                "level": level,
                "protocol": summary["protocol"] + (", overheard" if summary["config"] == "Overhearing" else ""),
                "repetition": summary["repetition"],
                "lifetime": life,
                "bound": bound,
                "share": 100 * life / bound if bound else np.nan,
                "area": area[:life].mean() if life else np.nan,
                "least_area": area[:life].min() if life else np.nan,
                "area_lifetime": lifetime(area, level),
                "lifetime_50": lifetime(coverage, 50) if coverage[-1] < 50 else np.nan,
            }


def main(table, *folders):
    rows = sorted(rows_of(folders), key=lambda row: (row["level"], row["protocol"], row["repetition"]))
    with open(table, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(rows[0])
        writer.writerows([f"{each:.5g}" if isinstance(each, float) else each for each in row.values()] for row in rows)
    groups = defaultdict(list)
    for row in rows:
        groups[row["level"], row["protocol"]].append(row)
    metrics = list(rows[0])[3:]
    print(f"{'level':6}{'protocol':20}runs" + "".join(f"{name:>16}" for name in metrics))
    for (level, protocol), runs in groups.items():
        cells = ("{:.1f} ± {:.1f}".format(*mean_interval(run[name] for run in runs)) for name in metrics)
        print(f"{level:<6}{protocol:20}{len(runs):4}" + "".join(f"{cell:>16}" for cell in cells))


if __name__ == "__main__":
    main(*sys.argv[1:])
