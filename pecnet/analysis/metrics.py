"""The figures that sum up one run."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pecnet.coverage.arrays import Floats
from pecnet.coverage.field import FIELD_KEYS
from pecnet.trace import Trace

LEVELS = (95, 90, 85, 80, 50)
EARLY_PERIODS = 14
ENERGY_TERMS = ("communication", "listening", "computation", "active", "sleep")

# Results that describe the sensor model's setting, and measure nothing.
SETTING = frozenset({"protocol", "end", "period", "grid_step", "station_x", "station_y", *FIELD_KEYS})
_CONTRACT = ("protocol", "nodes", "periods", "lifetime_95", "lifetime_50", "early_coverage", "early_active_ratio")


def lifetime(coverage: ArrayLike, level: float) -> int:
    """The number of periods before ``coverage`` first falls below ``level``, both in percent."""
    held = np.asarray(coverage) >= level - 1e-9  # 100 * 19 / 20 is not always 95 in floating point.
    return len(held) if held.all() else int(held.argmin())


def is_sensor_run(trace: Trace) -> bool:
    return {"periods", "nodes"} <= set(trace.tables) and "periods/coverage" in trace


def lifetimes(coverage: ArrayLike, end: object, name: str) -> tuple[dict[str, int], list[str]]:
    """The lifetime at each level, and which of them the run ended too early to show."""
    found = {f"{name}_{level}": lifetime(coverage, level) for level in LEVELS}
    # With no node left, the next period would cover nothing: no lifetime is in doubt.
    return found, [key for key, periods in found.items() if periods == np.size(coverage) and end != "no nodes"]


def summarise(trace: Trace) -> dict[str, Any]:
    """One run, as plain values that strict JSON can hold."""
    results = trace.results
    summary = {
        "file": str(trace.path) if trace.path else None,
        "scenario": trace.about.get("scenario"),
        "config": trace.about.get("config"),
        "variables": trace.about.get("variables", {}),
        **{key: trace.attrs[key] for key in ("network", "seed", "repetition", "fingerprint", "repeatable")},
        **dict.fromkeys(_CONTRACT),
        "cut_short": [],
    }
    if is_sensor_run(trace):
        summary |= _sensor_metrics(trace, results)
    summary["results"] = results
    return dict(finite(summary))


def _sensor_metrics(trace: Trace, results: Mapping[str, Any]) -> dict[str, Any]:
    terms = [f"energy/{term}" for term in ENERGY_TERMS]
    periods = trace.table("periods", ["coverage", "active_ratio", "live_connected", *terms])
    coverage, end = periods["coverage"], results.get("end")
    plain, cut = lifetimes(coverage, end, "lifetime")
    connected, cut_connected = lifetimes(np.where(periods["live_connected"], coverage, 0), end, "connected_lifetime")
    energy = np.sum([periods[term] for term in terms], axis=0)
    solves = trace.table("solves", ["status", "late"]) if "solves" in trace.tables else {}
    return {
        "protocol": results.get("protocol"),
        "nodes": len(trace["nodes/x"]),
        "periods": len(coverage),
        "end": end,
        "early_coverage": early(coverage),
        "early_active_ratio": early(periods["active_ratio"]),
        **plain,
        **connected,
        "cut_short": cut + cut_connected,
        **{f"energy_per_period_{level}": _mean(energy[: plain[f"lifetime_{level}"]]) for level in (95, 50)},
        "solves": len(solves.get("status", ())),
        "limited_solves": list(solves.get("status", ())).count("limit"),
        "late_solves": int(np.sum(solves.get("late", 0))),
    }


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
