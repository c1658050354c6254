"""What a reader must know beside the figures of some runs: why they ended, and why a figure is 0."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pecnet.analysis.metrics import EARLY_PERIODS, covers
from pecnet.analysis.rows import Row
from pecnet.analysis.sheets import Summarised

_PARTING = 2.0  # Points of coverage. Nodes that die or decide within a period make a smaller gap.
_ENDS = {
    "coverage": "coverage fell below stop_coverage",
    "no nodes": "no node was left",
    "period limit": "max_periods was reached",
    "time limit": "sim-time-limit was reached",
}
_COUNTS = {
    "limited_solves": "Solves that reached their limit, and kept the best cover found",
    "late_solves": "Solves that ended too late for their period",
}


def caveats(groups: Sequence[Summarised]) -> Iterator[str]:
    runs = [summary for _, members in groups for summary in members]
    lasted = [run for run in runs if run["periods"]]
    covering = list(filter(covers, lasted))
    if covering:
        shorter = ", or all of a shorter run" * any(run["periods"] < EARLY_PERIODS for run in covering)
        yield f"Early: the mean of the first {EARLY_PERIODS} periods{shorter}. Lifetimes are in periods."
    elif lasted:
        yield "Deaths are counted in whole periods before them."
    yield from _ends(lasted, len(runs))
    yield from _zeros(covering, len(runs))
    yield from _parting(covering, len(runs))
    yield from _undelivered(runs)
    if brief := [run for run in runs if run["periods"] == 0 and "delivery_ratio" not in run]:
        cause = "sim-time-limit is shorter than" if brief[0]["end"] == "time limit" else "the run ended within"
        period = f" ({_span(run['results'].get('period') for run in brief)} s)" * ("period" in brief[0]["results"])
        yield f"Nothing was measured{_among(brief, len(runs))}: {cause} one period{period}."
    if names := list(dict.fromkeys(name for run in runs for name in run["spread"])):
        yield f"Mean, min, max and sum are over the modules that each recorded {', '.join(names)}."
    for key, note in _COUNTS.items():
        if count := sum(run.get(key, 0) for run in runs):
            yield f"{note}: {count:,}."
    if free := [run for run in runs if run.get("free_control")]:
        yield f"Only packets with readings cost energy{_among(free, len(runs))}: **.radio.bills_control is false."
    if count := sum(not run["repeatable"] for run in runs):
        yield f"Runs that depend on the host's clock, and are not repeatable: {count:,}."
    if count := sum(len(group.copies) for group, _ in groups):
        yield f"Copies of a run, left out of the means: {count:,}."


def _ends(runs: Sequence[Row], total: int) -> Iterator[str]:
    for end in Counter(run["end"] for run in runs if run["end"]):
        ended = [run for run in runs if run["end"] == end]
        periods = _span(run["periods"] for run in ended)
        who = "The run" if total == 1 else "The runs" if len(ended) == total else f"{len(ended)} of {total} runs"
        alive = f", with {_span(run['final_live_ratio'] for run in ended)} % of the nodes alive" * (end == "coverage")
        yield f"{who} ended after {periods} period{'s' * (periods != '1')}: {_ENDS.get(end, end)}{alive}."


def _zeros(runs: Sequence[Row], total: int) -> Iterator[str]:
    """Each run is explained once, at the lowest level that it misses."""
    for level in (50, 95):
        zero = [run for run in runs if run[f"lifetime_{level}"] == 0 and (level == 50 or run["lifetime_50"])]
        never = [run for run in zero if (run["best_coverage"] or 0) < level]
        lead = "Lifetime95 is 0" if level == 95 else "Lifetime95 and Lifetime50 are 0"
        if never:
            cause = f"coverage never reached {'95 %' if level == 95 else '95 %, or even 50 %'}"
            text = f"{lead}{_among(never, total)}: {cause}. Its best was {_span(r['best_coverage'] for r in never)} %"
            if possible := _span(run["results"].get("possible_coverage") for run in never):
                text += f", and all the nodes together could cover {possible} %"
                text += " at the start" * any(_has_gained(run) for run in never)
            yield f"{text}."
        if late := [run for run in zero if run not in never]:
            yield f"{lead}{_among(late, total)}: coverage reached {level} % only after the first period."
    if apart := [run for run in runs if run["results"].get("links") == 0 and run["nodes"] > 1]:
        yield f"There are no radio links{_among(apart, total)}: no node is within communication_range of another."


def _has_gained(run: Row) -> bool:
    """Nodes that move may come to cover more than all of them could at first."""
    return bool((run["best_coverage"] or 0) > run["results"].get("possible_coverage", 100) + 1e-9)


def _undelivered(runs: Sequence[Row]) -> Iterator[str]:
    if silent := [run for run in runs if run["results"].get("readings_made") == 0]:
        cause = "only a node that has an app (**.app.typename) and is sensing makes any"
        yield f"No reading was made{_among(silent, len(runs))}: {cause}."
    zero = [run for run in runs if run.get("delivered_lifetime_95") == 0 and run.get("lifetime_95")]
    if zero := [run for run in zero if run["results"].get("readings_made")]:
        cause = "in the first period, readings arrived from too few of the active nodes"
        yield f"Delivered Lifetime95 is 0{_among(zero, len(runs))}: {cause}."


def _parting(runs: Sequence[Row], total: int) -> Iterator[str]:
    known = [run for run in runs if None not in (run.get("early_mean_coverage"), run["early_coverage"])]
    if parted := [run for run in known if abs(run["early_mean_coverage"] - run["early_coverage"]) > _PARTING]:
        at_ends, over_time = (_span(run[key] for run in parted) for key in ("early_coverage", "early_mean_coverage"))
        yield (
            f"The two measures of coverage differ{_among(parted, total)}: early on it is {at_ends} % at the periods' "
            f"ends, by which lifetimes go, but {over_time} % over time (mean_coverage)."
        )


def _among(runs: Sequence[Row], total: int) -> str:
    return f" in {len(runs)} of {total} runs" * (len(runs) < total)


def _span(values: Iterable[float | None]) -> str:
    known = [value for value in values if value is not None]
    ends = (min(known), max(known)) if known else ()
    return " to ".join(dict.fromkeys(f"{end:.{2 if end < 1 else 4}g}" if end % 1 else f"{end:.0f}" for end in ends))
