"""Solver latency as tables that fit 80 columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from pecnet.analysis.summary import WIDTH
from pecnet.printing import printable

Row = Mapping[str, Any]

_STATISTICS = ("median", "p95", "worst")
# For each table, its columns: key, heading, and the factor to the unit shown (None for a count).
_TABLES: dict[str, list[tuple[str, str, float | None]]] = {
    "Latency on the host, in ms": [
        (f"{time}_time_{statistic}", f"{time}\n{statistic}", 1e3)
        for time in ("build", "solve")
        for statistic in _STATISTICS
    ],
    "Build + solve, and its mean cost on the sensor": [
        *((f"wall_time_{statistic}", f"{statistic}\nms", 1e3) for statistic in _STATISTICS),
        ("sensor_time", "sensor\ns", 1),
        ("leader_energy", "leader\nJ", 1),
        ("subregion_energy", "subregion\nJ", 1),
    ],
    "Programs solved: mean size, and distance from the optimum": [
        ("solved", "programs", None),
        ("sensors", "sensors", 1),
        ("rows", "rows", None),
        ("nonzeros", "non-zeros", None),
        ("suboptimal", "not\noptimal", None),
        ("gap", "gap\n%", 1),
    ],
}
_NOTES = {"refused": "were too large for it, and are left out of its figures", "limited": "stopped at a limit"}


def latency_text(summary: Sequence[Row]) -> str:
    rows = [{**row, "solved": row["programs"] - row["refused"]} for row in summary]
    notes = [
        f"{printable(row['solver'])}, {row['nodes']} nodes: {row[key]} of {row['programs']} programs {note}."
        for key, note in _NOTES.items()
        for row in rows
        if row[key]
    ]
    console = Console(width=WIDTH, color_system=None, markup=False, emoji=False, highlight=False)
    with console.capture() as captured:
        for title, columns in _TABLES.items():
            console.print(title, _table(rows, columns), "", sep="\n")
        console.print(*notes, sep="\n")
    return "\n".join(line.rstrip() for line in captured.get().splitlines()).rstrip()


def _table(rows: Iterable[Row], columns: Sequence[tuple[str, str, float | None]]) -> Table:
    rule = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
    table = Table(box=rule, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("nodes", justify="right", no_wrap=True)
    table.add_column("solver", overflow="fold")
    for _, heading, _ in columns:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(str(row["nodes"]), printable(row["solver"]), *(_cell(row[key], f) for key, _, f in columns))
    return table


def _cell(value: float | None, factor: float | None) -> str:
    if value is None:
        return "-"
    shown = value * (factor or 1)
    return f"{shown:.0f}" if factor is None or shown >= 100 or shown == 0 else f"{shown:#.3g}"
