"""Putting the page together, and writing it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import attrs
import jinja2
from markupsafe import Markup

from pecnet.analysis.grouping import ORIGIN, Group
from pecnet.analysis.metrics import finite, summarise
from pecnet.analysis.quantities import natural_order
from pecnet.analysis.remarks import caveats
from pecnet.analysis.results import Results, Sources, load
from pecnet.analysis.rows import summarised_groups
from pecnet.analysis.sheets import Summarised
from pecnet.analysis.states import STATUSES
from pecnet.errors import InputError
from pecnet.figures import style
from pecnet.figures.style import COVERED, HOLE
from pecnet.output import replacing
from pecnet.printing import printable
from pecnet.reporting.curves import CURVES, curves, read_curves
from pecnet.reporting.families import Family, families
from pecnet.reporting.parameters import parameters
from pecnet.reporting.pictures import pictures
from pecnet.reporting.replays import replays

_SCRIPTS = ("page.js", "chart.js", "panels.js", "ground.js", "field.js", "replay.js")
_FIELD_COLOURS = {
    "active": style.BLUE,
    "asleep": style.GREY,
    "dead": style.BLACK,
    "crashed": style.WINE,
    "leader": style.BLACK,
    "station": style.YELLOW,
    "sink": style.YELLOW,
    "target": style.GREEN,
    "missed": style.VERMILION,
    "route": style.ROUTE,
    "last_hop": style.LAST_HOP,
    "border": style.GREY,
    "covered": COVERED,
    "hole": HOLE,
}


def report(source: Sources, path: str | os.PathLike[str]) -> Path:
    """Write one HTML page on ``source``: results, or whatever ``pecnet.load`` takes. Returns its path."""
    path = Path(path)
    if os.path.isdir(path):
        raise InputError(f"{path}: a folder has that name")
    if path.suffix.lower() not in (".html", ".htm"):  # So that no slip overwrites a trace.
        raise InputError(f"{path}: a report's name must end in .html")
    page = _render(source if isinstance(source, Results) else load(source))
    with replacing(path, "report") as draft:
        draft.write_text(page, encoding="utf-8")
    return path


def _render(results: Results) -> str:
    read = dict(results.each(lambda trace: (summarise(trace), read_curves(trace))))
    groups = summarised_groups({trace: summary for trace, (summary, _) in read.items()})
    bare = [group for group, _ in groups]
    tables = families(groups)
    lines, curve_notes = curves(bare, {trace: series for trace, (_, series) in read.items()})
    packed, replay_notes = replays(groups)
    filters = _filters(tables)
    labels = {row.group: row.labels for family in tables for row in family.rows}
    shown = [attrs.evolve(group, variables=labels[number]) for number, group in enumerate(bare)]
    timed = {number for number, (_, summaries) in enumerate(groups) if any(run["periods"] for run in summaries)}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template("report.html").render(
        title=", ".join(dict.fromkeys(family.title for family in tables)),
        runs=sum(len(summaries) for _, summaries in groups),
        groups=len(groups),
        skipped=list(results.skipped.values()),
        filters=filters,
        families=tables,
        notes=list(_notes(groups, tables)),
        curved=[number for number, family in enumerate(tables) if any(row.group in timed for row in family.rows)],
        curve_notes=curve_notes,
        pictures=pictures(list(read)),
        replays=packed,
        replay_notes=replay_notes,
        parameters=parameters(shown),
        study=finite(_study(shown, tables, filters, lines)),
        styles=_asset("report.css"),
        scripts=map(_asset, _SCRIPTS),
    )
    return page.lstrip()


def _asset(name: str) -> Markup:
    return Markup(resources.files(__package__).joinpath(name).read_text(encoding="utf-8"))


def _filters(tables: Sequence[Family]) -> dict[str, list[str]]:
    rows = [row for family in tables for row in family.rows]
    names = [*ORIGIN, *(name for family in tables for name in family.axes)]
    values = {name: dict.fromkeys(row.labels[name] for row in rows if name in row.labels) for name in names}
    return {name: sorted(found, key=natural_order) for name, found in values.items() if len(found) > 1}


def _study(
    groups: Sequence[Group], tables: Sequence[Family], filters: dict[str, list[str]], lines: Sequence[Any]
) -> dict[str, Any]:
    """What the scripts work from."""
    pairs = ((name, value) for name, values in filters.items() for value in values)
    boxes = {pair: number for number, pair in enumerate(pairs)}
    rows = {row.group: row for family in tables for row in family.rows}
    return {
        "statuses": STATUSES,
        "colours": _FIELD_COLOURS,
        "families": [_drawing(family, lines) for family in tables],
        "groups": [
            {
                "label": printable(group.label),
                "variables": rows[number].labels,
                "filters": [boxes[pair] for pair in rows[number].labels.items() if pair in boxes],
                "cells": [attrs.asdict(cell) for cell in rows[number].cells],
                "curves": lines[number],
            }
            for number, group in enumerate(groups)
        ],
    }


def _drawing(family: Family, lines: Sequence[Any]) -> dict[str, Any]:
    def looks(names: Iterable[str]) -> dict[str, Any]:
        return {name: attrs.asdict(look) for name, look in style.looks(names).items()}

    drawn = {curve["key"] for row in family.rows for curve in lines[row.group]}
    name = family.rows[0].labels.get("protocol", family.title)
    return {
        "name": name,
        "look": looks([name])[name],
        "groups": [row.group for row in family.rows],
        "measures": [attrs.asdict(measure) for measure in family.measures],
        "curves": [attrs.asdict(c) for c in CURVES if c.key in drawn],
        "along": family.along,
        "axes": [{"name": axis, "looks": looks(values)} for axis, values in family.axes.items()],
    }


def _notes(groups: Sequence[Summarised], tables: Sequence[Family]) -> Iterator[str]:
    if any(len(summaries) > 1 for _, summaries in groups):
        yield "Each figure is a mean over runs, and ± is half its 95 % confidence interval."
    if any(cell.cut_short for family in tables for row in family.rows for cell in row.cells):
        yield "≥ marks a lifetime cut short: a run ended before it did. Its dot is hollow."
    if any(family.covering for family in tables):
        yield "Lifetime95 and Lifetime50 count the periods before coverage first falls below that percentage."
        yield "For the other levels, and lifetimes that also demand connectivity, use pecnet summary --csv."
    yield from caveats(groups)
