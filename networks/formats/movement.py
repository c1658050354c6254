"""Files of movements: ns-2, BonnMotion, and the positions.dat of Cooja's Mobility plug-in."""

import contextlib
import itertools
import re
from collections import defaultdict
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.errors import InputError
from pecnet.limits import NODES

from . import ns2
from .records import Record, from_records
from .source import Source, shown
from .table import FAULT, Table
from .tracks import Track, Waypoint, number

_Rows = list[tuple[int, list[str]]]
_COOJA_HEADINGS = re.compile(
    r"^[#% \t]*(?:node|mote|id)\w*[ \t,;]+t(?:ime)?(?: ?[(\[]s[)\]])?[ \t,;]+x[ \t,;]+y[ \t,;]*$",
    re.IGNORECASE | re.MULTILINE,
)
_STARTS_AT_ZERO = re.compile(r"(?:\s*#.*)*+\s*(?:[0-9]+[\s,;]+)?0(?:[.,]0*)?(?:[eE][-+]?0+)?[\s,;]")
_COMMENT = re.compile(rf"(?!{FAULT.pattern})#")
_THREE_D = re.compile(r"^#\s*3D\s*$", re.MULTILINE)


def read_tracks(path: Path) -> dict[str, NDArray[np.float64]]:
    """For each node, in the order of their numbers, its waypoints as (t, x, y) rows.

    The node goes straight from each to the next, and rests before the first and after the last. Two rows of one time
    are a jump.
    """
    source = Source(path)
    text, _ = source.plain_text()
    if ns2.MARK.search(text):
        tracks = ns2.ns2_tracks(source, text, moves=True)
    elif not (rows := _rows(text)):
        raise source.error(1, "the file holds no movements")
    elif _COOJA_HEADINGS.search(text) or (_is_cooja_row(rows[0][1]) and not _THREE_D.search(text)):
        tracks = _cooja(source, rows)
    else:
        tracks = _bonnmotion(source, text, rows)
    NODES.check(len(tracks), str(path))
    if any(len({point[3:] for point in track.points} - {(), (0.0,)}) for track in tracks.values()):
        source.notice(None, "the z coordinate is dropped: the field is flat")
    return {name: np.array(track.points)[:, :3] for name, track in tracks.items()}


def starting_places(source: Source, text: str) -> Table | None:
    """The nodes at time 0; None if this is no file of movements."""
    named = tuple(source.columns[:4]) == ("id", "time", "x", "y") and set(source.columns[4:]) <= {"skip"}
    if ns2.MARK.search(text):
        tracks = ns2.ns2_tracks(source, text, moves=False)
    elif named or (_COOJA_HEADINGS.search(text) and not source.columns and _all_numbers(text)):
        tracks = _cooja(source, _rows(text))
    elif source.columns or not (tracks := _unmarked(source, text)):
        return None
    nodes = []
    for name, (line, points) in tracks.items():
        _, x, y, *z = [points[0], *(point for point in points if point[0] == 0)][-1]
        nodes.append(Record(line, {"id": name, "x": x, "y": y} | ({"z": z[0]} if any(z) else {})))
    if len(nodes) > 2 and len({(node["x"], node["y"]) for node in nodes}) == 1:
        source.notice(None, "at time 0 all its nodes lie on one spot")
    return from_records(attrs.evolve(source, columns=()) if named else source, nodes, [], {"unit": "m"})


def _all_numbers(text: str) -> bool:
    return all(_is_cooja_row(words) for _, words in _rows(text))


def _unmarked(source: Source, text: str) -> dict[str, Track]:
    """Bare numbers are movements where their times show it: they start at 0, and x and y both vary."""
    marked = ".movements" in source.path.suffixes or _THREE_D.search(text)
    if not marked and not _STARTS_AT_ZERO.match(text):
        return {}
    rows = _rows(text)
    if marked:
        return _bonnmotion(source, text, rows)
    tracks: dict[str, Track] = {}
    with contextlib.suppress(InputError):
        if all(_is_cooja_row(words) for _, words in rows):
            kind, tracks = "Cooja's node time x y", _cooja(source, rows)
            # id x y z has each id once. A lattice of x y z energy has whole numbers too, but skips some.
            starts_late = len(tracks) == len(rows) and any(track.points[0][0] for track in tracks.values())
            if starts_late or max(map(int, tracks)) > 2 * len(tracks):
                return {}
        elif not any(number(source, line, words[0]) for line, words in rows):
            kind, tracks = "BonnMotion's t x y", _bonnmotion(source, text, rows)
    if not all(len({point[axis] for track in tracks.values() for point in track.points}) > 1 for axis in (1, 2)):
        return {}
    source.notice(None, f"it has no headings, and is read as {kind}, at time 0")
    return tracks


def _rows(text: str) -> _Rows:
    rows = []
    for line, whole in enumerate(text.split("\n"), 1):
        if (content := _COMMENT.split(whole)[0].strip(" \t\xa0,;")) and not _COOJA_HEADINGS.match(content):
            # A comma is a decimal mark only where something else parts the numbers.
            rows.append((line, re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", content) else ",", content)))
    return rows


def _is_cooja_row(words: list[str]) -> bool:
    return len(words) == 4 and bool(re.fullmatch("[0-9]{1,18}", words[0]))


def _cooja(source: Source, rows: _Rows) -> dict[str, Track]:
    """The plug-in puts a mote at each place at its time, so the mote jumps."""
    places: dict[int, list[Waypoint]] = defaultdict(list)
    lines: dict[int, int] = {}
    for line, words in rows:
        if not _is_cooja_row(words[:4]):
            raise source.error(line, f"expected Cooja's node time x y, not {shown(' '.join(words))}")
        places[int(words[0])].append(tuple(number(source, line, word) for word in words[1:4]))
        lines.setdefault(int(words[0]), line)
        if places[int(words[0])][-1][0] < 0:
            raise source.error(line, "the time is negative")
    tracks = {}
    for node in sorted(places):
        visits = sorted({place[0]: place for place in places[node]}.values())  # of one time, the last line holds
        points = visits[:1]
        for before, after in itertools.pairwise(visits):
            points += [(after[0], *before[1:]), after] if after[1:] != before[1:] else []
        tracks[str(node)] = Track(lines[node], points)
    return tracks


def _bonnmotion(source: Source, text: str, rows: _Rows) -> dict[str, Track]:
    """A line for each node: t x y t x y ..., or t x y z ... in three dimensions, which not every writer marks."""
    numbers = [(line, [number(source, line, word) for word in words]) for line, words in rows]

    def fault(size: int) -> tuple[int, str] | None:
        for line, values in numbers:
            if len(values) % size:
                return (
                    line,
                    f"BonnMotion's waypoints are {'t x y z'[: 2 * size - 1]}, and this has {len(values)} numbers",
                )
            if values[::size] != sorted(values[::size]) or values[0] < 0:
                return line, "the times of BonnMotion's waypoints must start at 0 or later, and never go back"
        return None

    size = 4 if _THREE_D.search(text) or (fault(3) and not fault(4)) else 3
    if found := fault(size):
        raise source.error(*found)
    return {
        str(node): Track(line, [tuple(values[at : at + size]) for at in range(0, len(values), size)])
        for node, (line, values) in enumerate(numbers)
    }
