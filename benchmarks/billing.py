"""The figures of docs/models/seam.md: what the modelled MCU bills for the host time that a whole decision takes."""

import time
from unittest import mock

import pecnet
from pecnet.modules import Mcu

PERIODS, SEEDS = 60, range(2)


def decisions(protocol, seed):
    # A measured MCU makes each node do its own geometry. It is made to bill as the modelled one, for the same run.
    modelled = mock.patch.object(
        Mcu, "sensor_time", lambda mcu, nonzeros, _: mcu.scale * nonzeros * mcu.time_per_nonzero
    )
    # CPU time, so that other work on the machine does not count.
    clock, solvers_clock = (
        mock.patch(f"{each}.perf_counter", time.process_time) for each in ("time", "pecnet.solvers.solver")
    )
    with modelled, clock, solvers_clock:
        (trace,) = pecnet.run(
            "peco", protocol=protocol, seed=seed, periods=PERIODS, settings={"**.mcu.mode": "measured"}
        )
    return trace.table("solves", ["rows", "wall_time", "sensor_time"])


if __name__ == "__main__":
    pecnet.run("peco", periods=1)
    tables = [(protocol, decisions(protocol, seed)) for seed in SEEDS for protocol in ("PeCO", "Seam")]
    print(f"{len(SEEDS)} networks of 200 nodes, {PERIODS} periods")
    print(f"{'':16}{'decisions':>10}{'host, ms':>10}{'billed, s':>11}{'s for a ms':>12}")
    for name, solved in (("PeCO", True), ("Seam", True), ("Seam", False)):
        rows = [(table, (table["rows"] > 0) == solved) for protocol, table in tables if protocol == name]
        count = sum(which.sum() for _, which in rows)
        host, billed = (sum(table[key][which].sum() for table, which in rows) for key in ("wall_time", "sensor_time"))
        kind = f"{name}, {'solves' if solved else 'counts'}"
        print(f"{kind:16}{count:10}{1e3 * host / count:10.2f}{billed / count:11.1f}{billed / host / 1e3:12.1f}")
