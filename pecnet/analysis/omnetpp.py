"""Results as OMNeT++'s scalar and vector files, version 3."""

from __future__ import annotations

import contextlib
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pecnet.analysis.rows import Row
from pecnet.analysis.scalars import module_results, stored_rows
from pecnet.analysis.statistics import free_name
from pecnet.analysis.tables import BLOCK_ROWS
from pecnet.output import replacing
from pecnet.trace import Trace
from pecnet.trace.format import BINS, MOMENTS, SIGNALS

if TYPE_CHECKING:
    from pecnet.analysis.results import Results

_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_FIELDS = ("count", "mean", "stddev", "min", "max", "sum", "sqrsum")


def export_omnetpp(results: Results, folder: Path) -> list[Path]:
    """A ``.sca`` file for each run, and a ``.vec`` file for each that has recorded signals or periods."""
    numbers = {trace: number for number, trace in enumerate(results.traces)}
    stems: set[str] = set()

    def write(trace: Trace) -> list[Path]:
        attributes = _attributes(trace, numbers[trace])
        stem = (
            _in_a_name(f"{attributes['configname']}-{attributes['iterationvarsf']}")[:150] + attributes["replication"]
        )
        if stem.lower() in stems:  # Runs may differ in what is no variable.
            stem = free_name(f"{numbers[trace]}-{stem}", stems, "run")
        stems.add(stem.lower())
        parts: dict[str, Callable[[Trace], Iterator[str]]] = {"sca": _scalars}
        if _series(trace):
            parts["vec"] = _vectors
        with contextlib.ExitStack() as both:  # A damaged trace leaves neither file.
            for suffix, lines in parts.items():
                draft = both.enter_context(replacing(folder / f"{stem}.{suffix}", "results"))
                with draft.open("x", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
                    file.writelines(_heading(trace, attributes))
                    file.writelines(lines(trace))
        return [folder / f"{stem}.{suffix}" for suffix in parts]

    return [path for _, paths in results.each(write) for path in paths]


def _attributes(trace: Trace, number: int) -> dict[str, str]:
    variables, config = trace.about.get("variables", {}), str(trace.about.get("config") or "General")
    pairs = [f"{name}={value}" for name, value in variables.items()]
    swept = ", ".join(f"${pair}" for pair in pairs)
    return {
        "configname": config,
        "experiment": config,
        "inifile": str(trace.about.get("scenario") or ""),
        "iterationvars": swept,
        "iterationvarsd": "/".join(map(_in_a_name, pairs)),
        "iterationvarsf": _in_a_name(",".join(pairs)) + "-" * bool(pairs),
        "measurement": swept,
        "network": trace.attrs["network"],
        "repetition": str(trace.attrs["repetition"]),
        "replication": f"#{trace.attrs['repetition']}",
        "runnumber": str(number),
        "seedset": str(trace.attrs["seed"]),
    }


def _heading(trace: Trace, attributes: dict[str, str]) -> Iterator[str]:
    yield _line("version", 3)
    yield _line("run", f"{attributes['configname']}-{attributes['runnumber']}-{trace.attrs['fingerprint']}")
    yield from (_line("attr", *item) for item in attributes.items())
    yield from (_line("itervar", name, str(value)) for name, value in trace.about.get("variables", {}).items())
    yield _line("config", "network", trace.attrs["network"])
    for key, name in (("time_limit", "sim-time-limit"), ("warmup", "warmup-period")):
        if key in trace.attrs:
            yield _line("config", name, f"{trace.attrs[key]:.14g}s")
    yield from (_line("config", *item) for item in trace.parameters.items())
    yield "\n"


def _scalars(trace: Trace) -> Iterator[str]:
    about = trace.results_about
    for row in module_results(trace):
        if row["text"]:  # The format has numbers only; a parameter is its one place for a module's text.
            yield _line("par", row["module"], row["name"], _quoted(row["text"], always=True))
        else:
            yield _line("scalar", row["module"], row["name"], row["value"])
            yield from _remarks(row["name"], row["unit"], about.get(row["name"], {}).get("statistic", False))
    bins: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in stored_rows(trace, BINS):
        bins[row["module"], row["name"]].append(row)
    for row in stored_rows(trace, MOMENTS):
        yield _line("statistic", row["module"], row["name"])
        fields = {name: row[name] for name in _FIELDS}
        if not math.isnan(seconds := row["seconds"]):  # A level, whose values are weighted by time.
            del fields["sum"], fields["sqrsum"]
            fields |= {"weights": seconds, "weightedSum": row["mean"] * seconds if seconds else 0}
            fields |= {"sqrSumWeights": row["sqrseconds"], "weightedSqrSum": row["sqrsum"]}
        yield from (_line("field", *item) for item in fields.items())
        yield from _remarks(row["name"], row["unit"], True)
        if own := bins.get((row["module"], row["name"])):
            edges = [(-math.inf, 0), *((each["low"], each["weight"]) for each in own), (own[-1]["high"], 0)]
            yield from (f"bin\t{_word(edge)}\t{_word(weight)}\n" for edge, weight in edges)


def _series(trace: Trace) -> list[tuple[str, str, str]]:
    """The table, the column and the name of each series of plain numbers."""
    tables = [f"{SIGNALS}/{name}" for name in trace.signals]
    tables += ["periods"] * ("periods" in trace.tables and "period" in trace.results)
    return [
        (table, column, column if table == "periods" else table.partition("/")[2] + column.removeprefix("value"))
        for table in tables
        for column, shape in trace.columns(table).items()
        if column not in ("time", "module") and len(shape) == 1 and shape[0]
        if trace.read(f"{table}/{column}", slice(1)).dtype.kind in "biuf"
    ]


def _vectors(trace: Trace) -> Iterator[str]:
    numbers: dict[tuple[str, str, str], int] = {}
    for table, column, name in _series(trace):
        unit = trace.unit(f"{table}/{column}")
        for modules, times, values in _blocks(trace, table, column):
            for module in dict.fromkeys(modules):
                if (table, column, module) not in numbers:
                    number = numbers[table, column, module] = len(numbers)
                    yield _line("vector", number, module, f"{name.replace('/', '_')}:vector", "ETV")
                    yield from _remarks(":vector", unit, True)
                    if table != "periods" and trace.is_level(table.partition("/")[2]):
                        yield _line("attr", "interpolationmode", "sample-hold")
            rows = zip(modules, times, values, strict=True)
            # A trace keeps no event numbers, and the format takes 0 for each.
            yield from (f"{numbers[table, column, m]}\t0\t{_time(time)}\t{_word(value)}\n" for m, time, value in rows)


def _blocks(trace: Trace, table: str, column: str) -> Iterator[tuple[list[str], list[float], list[Any]]]:
    for start in range(0, trace.columns(table)[column][0] or 0, BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        values = trace.read(f"{table}/{column}", rows).tolist()
        if table == "periods":
            ends = (start + 1 + np.arange(len(values))) * trace.results["period"]
            yield [trace.attrs["network"]] * len(values), ends.tolist(), values
        else:
            yield trace.read(f"{table}/module", rows).tolist(), trace.read(f"{table}/time", rows).tolist(), values


def _remarks(name: str, unit: str, statistic: bool) -> Iterator[str]:
    if statistic:
        yield _line("attr", "recordingmode", name.rpartition(":")[2])
    if unit:
        yield _line("attr", "unit", unit)


def _line(*words: object) -> str:
    return " ".join(map(_word, words)) + "\n"


def _word(word: Any) -> str:
    return _quoted(word) if isinstance(word, str) else f"{word:.14g}"


def _time(seconds: float) -> str:
    return f"{seconds:.9f}".rstrip("0").rstrip(".")


def _quoted(text: str, *, always: bool = False) -> str:
    if not always and re.fullmatch(r'[^\s"\\\x00-\x1f\x7f]+', text):
        return text
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda c: _ESCAPES.get(c[0], f"\\x{ord(c[0]):02x}"), text) + '"'


def _in_a_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9=,.+-]|^\.", "_", text.replace('"', ""))
