"""Groups of runs as plain text that fits 80 columns."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

from rich.cells import cell_len, chop_cells

from pecnet.analysis.grouping import ORIGIN, Group
from pecnet.analysis.metrics import EARLY_PERIODS
from pecnet.analysis.rows import Row
from pecnet.analysis.statistics import estimates

WIDTH = 80
_WIDEST_LABEL = 44

Summarised = tuple[Group, Sequence[Row]]
Column = list[str]  # Two lines of heading, then a cell for each group.

# Metric, heading and decimals, in the parts that a table is cut into.
_PARTS = (
    (
        ("early_coverage", "early", "coverage %", 2),
        ("early_active_ratio", "early", "active %", 2),
        ("lifetime_95", "", "Lifetime95", 1),
        ("lifetime_50", "", "Lifetime50", 1),
        ("energy_per_period_50", "J a period", "over L50", 1),
    ),
    (
        ("bound_95", "bound on", "Lifetime95", 1),
        ("share_95", "share", "of it, %", 1),
        ("bound_50", "bound on", "Lifetime50", 1),
        ("share_50", "share", "of it, %", 1),
    ),
    (
        ("grid_early_coverage", "new grid:", "coverage %", 2),
        ("grid_lifetime_95", "new grid:", "Lifetime95", 1),
        ("grid_lifetime_50", "new grid:", "Lifetime50", 1),
    ),
)
_LEGEND = {
    "±": "± is half the 95 % confidence interval of the mean.",
    "≥": "≥ marks a figure cut short: a run ended before coverage fell that far.",
}


def printable(text: object) -> str:
    """A user's text with nothing that a terminal would act on or fail to encode."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], str(text))


def summary_text(groups: Sequence[Summarised]) -> str:
    families: dict[tuple[object, ...], list[Summarised]] = defaultdict(list)
    for group, summaries in groups:
        # Each sweep has a table of its own. Configs that sweep nothing share one.
        origin = [group.variables.get(name) for name in ORIGIN if group.variables.keys() - ORIGIN]
        families[summaries[0]["periods"] is None, *origin, *group.variables].append((group, summaries))
    marks: set[str] = set()
    tables = [table for family in families.values() for table in _tables(family, marks, len(families) > 1)]
    notes = [_LEGEND[mark] for mark in sorted(marks)] + list(caveats(groups))
    return "\n\n".join([*tables, "\n".join(textwrap.fill(note, WIDTH) for note in notes)]).rstrip()


def _tables(family: Sequence[Summarised], marks: set[str], among_others: bool) -> Iterator[str]:
    """One table for groups with the same variables, or several if it would be too wide."""
    labels, caption = _labels(family, among_others)
    if caption:
        yield caption
    means = [estimates(summaries) for _, summaries in family]
    cut = [{name for summary in summaries for name in summary["cut_short"]} for _, summaries in family]
    names = dict.fromkeys(name for found in means for name in found)
    sensing = family[0][1][0]["periods"] is not None
    parts = _PARTS if sensing else [[(name, "", _shortened(name, 22), None) for name in names]]
    columns = [["", "runs", *(str(len(summaries)) for _, summaries in family)]]
    for part in parts:
        for name, above, heading, decimals in part:
            if name not in names:
                continue
            pairs = [found.get(name, (math.nan, math.nan)) for found in means]
            cells = ["≥" * (name in short) + cell for cell, short in zip(_cells(pairs, decimals), cut, strict=True)]
            column = [above, heading, *cells]
            if _width([*labels, *columns, column]) > WIDTH:
                if name == "energy_per_period_50":  # Not worth a table of its own.
                    continue
                yield _render(labels, columns)
                columns = []
            columns.append(column)
            marks.update(mark for mark in _LEGEND if mark in "".join(cells))
        if columns:
            yield _render(labels, columns)
        columns = []


def _labels(family: Sequence[Summarised], among_others: bool) -> tuple[list[Column], str]:
    """The columns that name the groups, and a caption: what they all share, or a key to labels that are too wide."""
    variables = family[0][0].variables
    labels = [["", name, *(group.variables[name] for group, _ in family)] for name in variables]
    place = sum(name in ORIGIN for name in variables)
    for name in ("protocol",) if "topology" in variables else ("nodes", "protocol"):
        values = [str(summaries[0][name]) for _, summaries in family]
        shown = any(column[2:] == values for column in labels) or name in variables
        if not shown and set(values) != {"None"} and (among_others or not variables or len(set(values)) > 1):
            labels.insert(place, ["", name, *values])
    labels = [list(map(printable, column)) for column in labels or [["", "", *(group.label for group, _ in family)]]]
    shared = [column for column in labels if among_others and len(family) > 1 and len(set(column[2:])) == 1]
    labels = [column for column in labels if column not in shared]
    lines = chop_cells(", ".join(f"{column[1]}={column[2]}" for column in shared), WIDTH) if shared else []
    if _width(labels) > _WIDEST_LABEL:
        for number in range(1, len(family) + 1):
            text = ", ".join(f"{column[1]}={column[number + 1]}".removeprefix("=") for column in labels)
            first, *rest = chop_cells(text, WIDTH - 6)
            lines += [f"{number:4}: {first}", *(" " * 6 + line for line in rest)]
        labels = [["", "group", *map(str, range(1, len(family) + 1))]]
    return labels, "\n".join(lines)


def _cells(pairs: Sequence[tuple[float, float]], decimals: int | None) -> Iterator[str]:
    """Means with their margins. A column of whole numbers from single runs needs no decimals."""
    if all(math.isnan(margin) and (math.isnan(mean) or mean.is_integer()) for mean, margin in pairs):
        decimals = 0
    for mean, margin in pairs:
        text = "-" if math.isnan(mean) else _number(mean, decimals, 5)
        yield text if math.isnan(margin) else f"{text}±{_number(margin, decimals, 2)}"


def _number(value: float, decimals: int | None, digits: int) -> str:
    if abs(value) >= 1e9 or (decimals is None and abs(value) < 10 ** (digits - 1)):
        return f"{value:.{digits}g}"
    return f"{value:.{decimals or 0}f}"


def _shortened(name: str, width: int) -> str:
    name = printable(name)
    return name if cell_len(name) <= width else "…" + chop_cells(name[::-1], width - 1)[0][::-1]


def _width(columns: Sequence[Column]) -> int:
    return sum(max(map(cell_len, column)) + 2 for column in columns) - 2


def _render(labels: Sequence[Column], columns: Sequence[Column]) -> str:
    padded = []
    for index, column in enumerate([*labels, *columns]):
        width = max(map(cell_len, column))
        gaps = [" " * (width - cell_len(cell)) for cell in column]
        padded.append(
            [cell + gap if index < len(labels) else gap + cell for cell, gap in zip(column, gaps, strict=True)]
        )
    lines = ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
    return "\n".join([*lines[:2], "-" * _width([*labels, *columns]), *lines[2:]]).lstrip("\n")


def caveats(groups: Sequence[Summarised]) -> Iterator[str]:
    summaries = [summary for _, members in groups for summary in members]
    if any(summary["periods"] is not None for summary in summaries):
        shorter = any((summary["periods"] or EARLY_PERIODS) < EARLY_PERIODS for summary in summaries)
        early = f"the first {EARLY_PERIODS} periods" + (", or all of a shorter run" if shorter else "")
        yield f"Early: the mean of {early}. Lifetimes are in periods."
    counts = {
        "Solves that reached their limit, and kept the best cover found": "limited_solves",
        "Solves that ended too late for their period": "late_solves",
    }
    for note, name in counts.items():
        if count := sum(summary.get(name, 0) for summary in summaries):
            yield f"{note}: {count:,}."
    if count := sum(not summary["repeatable"] for summary in summaries):
        yield f"Runs that depend on the host's clock, and are not repeatable: {count:,}."
    if count := sum(len(group.copies) for group, _ in groups):
        yield f"Copies of a run, left out of the means: {count:,}."
