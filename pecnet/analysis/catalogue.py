"""What each measure is called, how it is written, and which measures fit a set of runs."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from pecnet.analysis.metrics import covers
from pecnet.analysis.statistics import measures, result_keys

Summary = Mapping[str, Any]


@attrs.frozen
class Measure:
    key: str
    title: str
    unit: str = ""
    decimals: int | None = None
    #: For a narrow column: two lines, parted by "|".
    heading: str = ""

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def text(self, mean: float, margin: float) -> str:
        if math.isnan(mean):
            return "-"
        if math.isnan(margin) and mean % 1 == 0 and abs(mean) < 1e12 and self.unit != "%":
            return f"{mean:.0f}"
        least = 0.1 if self.unit in ("%", "periods") else 100  # Below it, fixed decimals would lose the digits.
        fixed = self.decimals if mean == 0 or least <= abs(mean) < 1e9 else None
        text = _number(mean, fixed, 2 if least < 1 and self.decimals else 5)
        return text if math.isnan(margin) else f"{text} ± {_number(margin, fixed, 2)}"


def _number(value: float, decimals: int | None, digits: int) -> str:
    if abs(value) >= 1e9 or (decimals is None and abs(value) < 10 ** (digits - 1)):
        return f"{value:.{digits}g}"
    return f"{value:.{decimals or 0}f}"


# A key is a pattern here, and {} stands for its group.
_KNOWN = (
    Measure("early_coverage", "Early coverage", "%", 2, "early|coverage %"),
    Measure("early_mean_coverage", "Early coverage over time", "%", 2, "over time:|coverage %"),
    Measure("early_delivered_coverage", "Early delivered coverage", "%", 2, "delivered|coverage %"),
    Measure("best_coverage", "Best coverage", "%", 2),
    Measure("possible_coverage", "Coverage by all nodes", "%", 2),
    Measure("links", "Radio links"),
    Measure("early_active_ratio", "Early active ratio", "%", 2, "early|active %"),
    Measure("final_live_ratio", "Nodes alive at the end", "%", 1),
    Measure(r"lifetime_([\d.]+)", "Lifetime{}", "periods", 1, "|Lifetime{}"),
    Measure(r"connected_lifetime_([\d.]+)", "Connected Lifetime{}", "periods", 1),
    Measure(
        r"active_connected_lifetime_([\d.]+)", "Lifetime{}, active connected", "periods", 1, "connected|Lifetime{}"
    ),
    Measure(r"delivered_lifetime_([\d.]+)", "Delivered Lifetime{}", "periods", 1, "delivered|Lifetime{}"),
    Measure("first_death", "First death", "periods", 1, "first|death"),
    Measure("half_death", "Half dead", "periods", 1, "half|dead"),
    Measure("last_death", "Last death", "periods", 1, "last|death"),
    Measure("periods", "Length of the run", "periods", 1),
    Measure(r"energy_per_period_(\d+)", "Energy over Lifetime{}", "J a period", 1, "J a period|over L{}"),
    Measure("energy_per_period", "Energy", "J a period", 1, "|J a period"),
    Measure("harvested", "Energy harvested", "J", 1, "|harvested J"),
    Measure("spilled", "Energy spilled", "J", 1, "|spilled J"),
    Measure(r"bound_(\d+)", "Bound on Lifetime{}", "periods", 1, "bound on|Lifetime{}"),
    Measure(r"share_(\d+)", "Lifetime{}, share of its bound", "%", 1, "share|of it, %"),
    Measure("grid_early_coverage", "Early coverage, new grid", "%", 2, "new grid:|coverage %"),
    Measure(r"grid_lifetime_([\d.]+)", "Lifetime{}, new grid", "periods", 1, "new grid:|Lifetime{}"),
    Measure("delivery_ratio", "Delivery ratio", "%", 2, "|delivered %"),
    Measure("mean_delay", "Mean delay", "s", None, "mean|delay s"),
    Measure("mean_hops", "Mean hops", "", None, "mean|hops"),
    Measure("energy_per_reading", "Energy", "J a reading", None, "J a|reading"),
    Measure("readings_lost_(.+)", "Readings lost: {}", "", None, "lost:|{}"),
    Measure("readings_(.+)", "Readings {}", "", None, "readings|{}"),
    Measure("frames_(.+)", "Frames: {}", "", None, "frames:|{}"),
    Measure("receptions_(.+)", "Receptions: {}", "", None, "receptions:|{}"),
)


def _covering(summary: Summary) -> bool:
    return covers(summary) and bool(summary["periods"])


def _lasting(summary: Summary) -> bool:
    return not covers(summary) and bool(summary["periods"])


def _sensing(summary: Summary) -> bool:
    return summary["periods"] is not None


# Each block: the runs that it is for, and its keys. One with "?" is left out where all runs give 0 or cut it short.
_BLOCKS: tuple[tuple[Callable[[Summary], bool], str], ...] = (
    (_lasting, r"first_death half_death last_death energy_per_period"),
    (_sensing, r"delivery_ratio mean_delay mean_hops energy_per_reading"),
    (_covering, r"early_coverage early_active_ratio lifetime_95 lifetime_50 energy_per_period_50"),
    (_covering, r"early_delivered_coverage delivered_lifetime_95 delivered_lifetime_50"),
    (_covering, r"?lifetime_(?!(90|85|80)$)[\d.]+ ?active_connected_lifetime_50 ?first_death ?half_death ?last_death"),
    (_sensing, r"?harvested ?spilled"),
    (_covering, r"bound_95 share_95 bound_50 share_50"),
    (_covering, r"bound_99 share_99 bound_90 share_90"),
    (_covering, r"grid_early_coverage grid_lifetime_95 grid_lifetime_50"),
    (_sensing, r"readings_made readings_delivered ?readings_.+"),
    (_sensing, r"?frames_made ?frames_sent ?frames_.+"),
    (_sensing, r"?receptions_.+"),
)


def measure(key: str, summaries: Iterable[Summary] = ()) -> Measure:
    """The measure of any key. Users' own results take their units from ``summaries``."""
    return _own(list(summaries)).get(key) or _known(key) or Measure(key, key, heading=f"|{key}")


def blocks(summaries: Iterable[Summary]) -> list[list[Measure]]:
    """The measures worth showing for some runs, the chief ones first and users' own results last."""
    summaries = list(summaries)
    runs, own = [(summary, measures(summary)) for summary in summaries], _own(summaries)
    found, taken = [], set(own)
    for fits, patterns in _BLOCKS:
        keys: dict[str, None] = {}
        for pattern in patterns.split():
            matches = re.compile(pattern.removeprefix("?")).fullmatch
            for summary, values in (run for run in runs if fits(run[0])):
                for key in filter(matches, values):
                    idle = not values[key] or key in summary["cut_short"]
                    if key not in taken and values[key] is not None and not (idle and pattern[0] == "?"):
                        keys[key] = None
        taken.update(keys)
        found.append([measure(key) for key in keys])
    spreads = {key: name for run in summaries for key, (name, rule) in result_keys(run).items() if rule}
    found += [
        [own[key] for key in own if spreads.get(key) == name] for name in (None, *dict.fromkeys(spreads.values()))
    ]
    return [block for block in found if block]


def _known(key: str) -> Measure | None:
    for each in _KNOWN:
        if found := re.fullmatch(each.key, key):
            parts = [part.replace("_", " ") for part in found.groups()]
            return attrs.evolve(each, key=key, title=each.title.format(*parts), heading=each.heading.format(*parts))
    return None


def _own(summaries: Sequence[Summary]) -> dict[str, Measure]:
    """What users' modules recorded. Of a name that several recorded, with no rule to combine them, the spread."""
    found = {}
    for summary in summaries:
        for key, (name, rule) in result_keys(summary).items():
            unit, known = summary["units"].get(name, ""), _known(key) if _sensing(summary) and not rule else None
            if known and unit in ("", known.unit.partition(" ")[0]):
                continue
            if rule:
                title, heading = f"{name}, {rule} over modules", f"{name}|{rule}" + f" {unit}" * bool(unit)
            else:
                title, heading = name, f"{name}|{unit}" if unit else f"|{name}"
            if rule or key not in found:
                found[key] = Measure(key, title, unit, None, heading)
    return found
