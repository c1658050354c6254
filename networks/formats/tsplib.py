"""TSPLIB instances."""

import math
import re

from .records import Record, from_records
from .source import Source, shown
from .table import Table
from .tracks import number

MARK = re.compile(r"^[ \t]*(?:NODE_COORD|DISPLAY_DATA|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION\b", re.MULTILINE)
_KEYWORD = re.compile(r"\s*([A-Za-z_]+)\s*:?\s*(.*?)\s*")


def read_tsplib(source: Source, text: str) -> Table:
    stated: dict[str, tuple[int, str]] = {}
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    rows: list[tuple[int, list[str]]] = []
    for line, content in enumerate(text.split("\n"), 1):
        if keyword := _KEYWORD.fullmatch(content):
            stated[keyword[1].upper()] = line, keyword[2]
            rows = sections.setdefault(keyword[1].upper(), [])
        elif words := content.partition("#")[0].split():
            rows.append((line, words))
    if not (rows := sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION", [])):
        raise source.error(1, "this TSPLIB file has no positions: it lacks a NODE_COORD_SECTION")
    if not sections.get("NODE_COORD_SECTION"):
        source.notice(rows[0][0], "these positions are meant for drawing; the file's own distances are not read")
    line, count = stated.get("DIMENSION", (1, ""))
    if count and number(source, line, count) != len(rows):
        raise source.error(line, f"DIMENSION is {count}, and the file has {len(rows)} nodes")
    kind = stated.get("EDGE_WEIGHT_TYPE", (1, ""))[1].upper()
    headings = ("id", "latitude", "longitude", "z") if kind.startswith("GEO") else ("id", "x", "y", "z")
    for line, words in rows:
        if len(words) != len(rows[0][1]) or len(words) not in (3, 4):
            raise source.error(line, f"expected a node's number and its coordinates, not {shown(' '.join(words))}")
    nodes = [Record(line, dict(zip(headings, words, strict=False))) for line, words in rows]
    if kind == "GEO":
        _from_minutes(source, nodes)
    table = from_records(source, nodes, [], {})
    table.in_degrees = kind.startswith("GEO")
    table.reach = 3e6  # its instances span countries, and even the smallest pass the usual limit
    return table


def _from_minutes(source: Source, nodes: list[Record]) -> None:
    """GEO's 48.30 is 48 degrees and 30 minutes."""
    angles = [
        (node, axis, *math.modf(number(source, node.line, node[axis])))
        for node in nodes
        for axis in ("latitude", "longitude")
    ]
    if odd := next((node for node, _, minutes, _ in angles if abs(minutes) > 0.6 + 1e-9), None):
        source.notice(odd.line, "GEO means degrees.minutes, but this has over 60 minutes: all are read as decimals")
        return
    for node, axis, minutes, degrees in angles:
        node[axis] = degrees + minutes * 100 / 60
