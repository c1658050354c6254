"""The figures that sum up one run."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pecnet.analysis.deaths import deaths
from pecnet.coverage.arrays import Floats
from pecnet.coverage.field import FIELD_KEYS
from pecnet.trace import Trace

LEVELS = (95, 90, 85, 80, 50)  # The paper's.
EARLY_PERIODS = 14

# Results that describe the sensor model's setting, and measure nothing.
SETTING = frozenset(
    {"protocol", "end", "period", "grid_step", "station_x", "station_y", "coverage_measured", *FIELD_KEYS}
    | {"positions_known", "radio_channel", "subregions_used"}
)
DATA = ("delivery_ratio", "mean_delay")  # Results that are keys of a sensor run's summary too.
OF_COVERAGE = ("lifetime_99", "lifetime_95", "lifetime_50", "early_coverage", "early_active_ratio")
SPREAD = ("mean", "min", "max", "sum")
_NEEDED = re.compile(r"(mean_|delivered_)?coverage|(active|live)_(ratio|connected)|energy/.+|harvested|spilled")


def lifetime(coverage: ArrayLike, level: float) -> int:
    """The number of periods before ``coverage`` first falls below ``level``, both in percent."""
    held = np.asarray(coverage) >= level - 1e-9  # 100 * 19 / 20 is not always 95 in floating point.
    return len(held) if held.all() else int(held.argmin())


def is_sensor_run(trace: Trace) -> bool:
    return {"periods", "nodes"} <= set(trace.tables) and "periods/coverage" in trace


def measures_coverage(trace: Trace) -> bool:
    return is_sensor_run(trace) and bool(trace.results.get("coverage_measured", True))


def covers(summary: Mapping[str, Any]) -> bool:
    """The same, from a run's summary. A run that gave its data within one period is about the data alone."""
    periods, results = summary["periods"], summary["results"]
    return periods is not None and bool(results.get("coverage_measured", True) and (periods or DATA[0] not in results))


def lifetimes(
    coverage: ArrayLike, end: object, name: str, levels: Iterable[float] = (99, *LEVELS)
) -> tuple[dict[str, int], list[str]]:
    """The lifetime at each level, and which of them the run ended too early to show."""
    found = {f"{name}_{level:.15g}": lifetime(coverage, level) for level in levels}
    # With no node left, the next period would cover nothing: no lifetime is in doubt.
    return found, [key for key, periods in found.items() if periods == np.size(coverage) and end != "no nodes"]


def summarise(trace: Trace) -> dict[str, Any]:
    """One run, as plain values that strict JSON can hold."""
    results, about = trace.results, trace.results_about
    summary = {
        "file": str(trace.path) if trace.path else None,
        "scenario": trace.about.get("scenario"),
        "config": trace.about.get("config"),
        "variables": trace.about.get("variables", {}),
        **{key: trace.attrs[key] for key in ("network", "seed", "repetition", "fingerprint", "repeatable")},
        **dict.fromkeys(("protocol", "nodes", "periods", *OF_COVERAGE)),
        "cut_short": [],
    }
    if is_sensor_run(trace):
        summary |= _sensor_metrics(trace, results)
    summary["results"] = results
    summary["units"] = {name: each["unit"] for name, each in about.items() if each["unit"]}
    summary["spread"] = {
        name: {key: each[key] for key in ("modules", *SPREAD)}
        for name, each in about.items()
        if "mean" in each and not each["combine"]
    }
    return dict(finite(summary))


def _sensor_metrics(trace: Trace, results: Mapping[str, Any]) -> dict[str, Any]:
    periods = trace.table("periods", [name for name in trace.column_names("periods") if _NEEDED.fullmatch(name)])
    length, nodes = len(periods["coverage"]), len(trace["nodes/x"])
    energy = np.sum([values for name, values in periods.items() if name.startswith("energy/")], axis=0)
    found: dict[str, Any] = {"protocol": results.get("protocol"), "nodes": nodes, "periods": length}
    found |= {"end": results.get("end"), "cut_short": []}
    if covering := covers({"periods": length, "results": results}):
        found |= _coverage_metrics(periods, energy, found["end"], _levels(trace))
    if covering or length:
        found |= (died := deaths(trace, length, nodes))
        found["cut_short"] += [name for name, before in died.items() if before == length]
        found["final_live_ratio"] = _mean(periods["live_ratio"][-1:])
        found["energy_per_period"] = _mean(energy)
    if any(key.endswith(".radio.bills_control") and text == "false" for key, text in trace.parameters.items()):
        found["free_control"] = True
    if np.any(periods.get("harvested", 0)):
        found |= {name: float(periods[name].sum()) for name in ("harvested", "spilled") if name in periods}
    found |= {name: results[name] for name in DATA if isinstance(results.get(name), int | float)}
    solves = trace.table("solves", ["status", "late"]) if "solves" in trace.tables else {}
    if covering or solves:
        found["solves"] = len(solves.get("status", ()))
        found["limited_solves"] = list(solves.get("status", ())).count("limit")
        found["late_solves"] = int(np.sum(solves.get("late", 0)))
    return found


def _coverage_metrics(periods: Mapping[str, Any], energy: Floats, end: object, levels: list[float]) -> dict[str, Any]:
    coverage = periods["coverage"]
    curves = {
        "lifetime": coverage,
        "connected_lifetime": np.where(periods["live_connected"], coverage, 0),
        "active_connected_lifetime": np.where(periods["active_connected"], coverage, 0),
    }
    known = [name for name in ("mean_coverage", "delivered_coverage") if not np.isnan(periods.get(name, np.nan)).all()]
    if "delivered_coverage" in known:
        curves["delivered_lifetime"] = periods["delivered_coverage"]
    found: dict[str, Any] = {f"early_{name}": early(periods[name]) for name in ("coverage", "active_ratio", *known)}
    found |= {"best_coverage": float(coverage.max()) if len(coverage) else None, "cut_short": []}
    for name, curve in curves.items():
        lasted, cut_short = lifetimes(curve, end, name, levels)
        found |= lasted
        found["cut_short"] += cut_short
    return found | {f"energy_per_period_{level}": _mean(energy[: found[f"lifetime_{level}"]]) for level in (95, 50)}


def _levels(trace: Trace) -> list[float]:
    """The usual levels, and the one that the network was asked to keep."""
    required = trace.parameters.get(f"{trace.attrs['network']}.required_coverage", "")
    return sorted({99, *LEVELS, *map(float, re.findall(r"^[\d.]+$", required))}, reverse=True)


def early(series: Floats) -> float | None:
    return _mean(series[:EARLY_PERIODS])


def _mean(values: Floats) -> float | None:
    return float(values.mean()) if len(values) else None


def finite(value: Any) -> Any:
    """A nest of plain values with None for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
