"""Measured radio links: k7, TOSSIM's gains, and tables of sender, receiver and probability."""

import functools
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from pecnet.limits import NODES

from .link_tables import ENDS, heading_words
from .numbers import is_number, not_given, split_number
from .rows import read_rows
from .sheet import SEARCHED
from .source import Source, shown
from .table import FAULT, Row, is_comment

_ROLES = {
    "sender": ENDS[0],
    "receiver": ENDS[1],
    "delivery": re.compile(r"(mean |avg |link |packet )?(pdr|prr|p|prob|probability|delivery|reception|success)( .*)?"),
    "level": re.compile(r"(mean |avg |link )?(rssi?|gain)( mean| avg)?( dbm?)?"),
    "channel": re.compile("channel|chan|ch"),
    "time": re.compile("date ?time|timestamp|time|date"),
}
_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)


class Measurement(NamedTuple):
    """What holds for one directed link from ``time`` on, in seconds since the file's start."""

    time: float
    sender: str
    receiver: str
    #: None for all channels.
    channel: int | None
    #: The share of frames that arrive, and their power in dBm; None where the file does not tell.
    delivery: float | None
    level: float | None


@attrs.frozen
class MeasuredLinks:
    #: In order, numbers first.
    ids: list[str]
    #: In order of time.
    rows: list[Measurement]
    #: False where the file gives only the strength of signals.
    has_delivery: bool
    #: When the measuring ended, in seconds since its start.
    end: float


def plain_id(name: str) -> str:
    """007, 7.0 and 7 are one node."""
    number = re.fullmatch(r"0*([0-9]+)(\.0+)?", name)
    return number[1] if number else name


def read_links(path: Path) -> MeasuredLinks:
    source = Source(path, has_options=False)
    rows, separator = read_rows(source)
    columns, percent, above, body = _layout(source, rows, separator)
    about = " ".join(str(cell) for row in above for cell in row.cells)  # k7's line of JSON
    stated = dict(re.findall(r"(start_date|stop_date|node_count)\W+(\d[\d:.+TZ -]*)", about))
    has_delivery = "delivery" in columns or "level" not in columns

    def column(role: str, read: Callable[[str], object]) -> list[Any]:
        if (place := columns.get(role)) is None:
            return [None] * len(body)
        known, values = functools.cache(read), []
        for line, cells in body:
            try:
                values.append(known(str(cells[place]) if place < len(cells) else ""))
            except ValueError as error:
                raise source.error(line, str(error)) from None
        return values

    senders, receivers, dates = column("sender", _id), column("receiver", _id), column("time", _date)
    times, end = [0.0] * len(body), 0.0
    if "time" in columns:
        try:
            start, stop = (_date(stated[key].strip()) if key in stated else None for key in ("start_date", "stop_date"))
        except ValueError as error:
            raise source.error(above[0].line, str(error)) from None
        start = start or min(dates)
        times = [(date - start).total_seconds() for date in dates]
        end = max(*times, ((stop or start) - start).total_seconds())
    shares = column("delivery", functools.partial(_share, percent=percent))
    if gaps := [line for (line, _), gap in zip(body, column("delivery", not_given), strict=True) if gap]:
        source.notice(gaps[0], f"links with no probability are taken for dead: {len(gaps)}")
    found = list(
        map(Measurement, times, senders, receivers, column("channel", _channel), shares, column("level", _dbm))
    )
    _refuse_repeats(source, found, body)
    if not columns.keys() & {"delivery", "level"}:  # a bare list of edges
        ways = ((row, ends) for row in found for ends in (row[1:3], row[2:0:-1]))
        found = [Measurement(row.time, a, b, row.channel, 1.0, None) for row, (a, b) in ways]
    ids = {*senders, *receivers}
    _refuse_lookalikes(source, senders + receivers, body)
    if (count := stated.get("node_count", "").strip()).isdecimal() and "0" in ids:
        NODES.check(int(count), str(path))
        ids = numbered if ids <= (numbered := set(map(str, range(int(count))))) else ids
    NODES.check(len(ids), str(path))
    in_order = sorted(ids, key=lambda name: (not name.isdecimal(), len(name), name))
    found = sorted((row for row in found if row.sender != row.receiver), key=lambda row: row.time)
    return MeasuredLinks(in_order, found, has_delivery, end)


def _layout(source: Source, rows: list[Row], separator: str) -> tuple[dict[str, int], bool, list[Row], list[Row]]:
    """Each role's column, whether delivery is in percent, the rows above the table, and its own."""
    for index, (line, cells) in enumerate(rows[:SEARCHED]):
        headings = [str(cell) for cell in cells]
        if is_comment(rows[index]) and len(headings) == 1:
            headings = headings[0].lstrip("#%/ ").split()
        words = [heading_words(heading) for heading in headings]
        found = {role: [at for at, word in enumerate(words) if known.fullmatch(word)] for role, known in _ROLES.items()}
        prose = separator == " " and not all(any(at in each for each in found.values()) for at in (0, 1))
        if prose or not (found["sender"] and found["receiver"]):
            continue
        for role, places in found.items():
            if len(places) > 1:
                both = " and ".join(shown(headings[at]) for at in places)
                raise source.error(line, f"{both} may each be the {role}; keep one")
        columns = {role: places[0] for role, places in found.items() if places}
        if len(columns) < sum(map(bool, words)) and not columns.keys() & {"delivery", "level"}:
            raise source.error(line, "no column says how good a link is; head one pdr, pdr (%), rssi or gain")
        body = [row for row in rows[index + 1 :] if not is_comment(row) and row.cells != cells]
        if not (body and body[0].cells[0] == "gain"):
            _check_widths(source, line, body, len(headings), len(headings) - 1 if separator == " " else 0)
            percent = "delivery" in columns and bool(_PERCENT.search(headings[columns["delivery"]]))
            return columns, percent, rows[:index], body
    columns, body = _unheaded(source, [row for row in rows if not is_comment(row)], separator)
    return columns, False, [], body


def _unheaded(source: Source, rows: list[Row], separator: str) -> tuple[dict[str, int], list[Row]]:
    if separator == "\t":  # some lines may have spaces instead
        rows = [Row(line, [part for cell in cells for part in str(cell).split() or [""]]) for line, cells in rows]
    while rows and not any(row.cells[0] for row in rows):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    if noise := [row for row in rows if str(row.cells[0]).lower() == "noise"]:
        source.notice(noise[0].line, "the noise lines are not used; set a CC2420's **.radio.noise_floor instead")
    gains = {row.line for row in rows if str(row.cells[0]).lower() == "gain"}
    rows = [Row(line, cells[line in gains :]) for line, cells in rows if str(cells[0]).lower() != "noise"]
    _check_widths(source, 1, rows, 3, 2)
    values = [str(cells[2]) for _, cells in rows if any(cells[2:])]
    negative = sum((split_number(value, None) or "0")[0].startswith("-") for value in values)
    role = "level" if gains or 2 * negative > len(values) else "delivery"
    (line, first), later = rows[0], {cell for row in rows[1:] for cell in row.cells[:2]}
    if later.isdisjoint(first[:2]) and not any(map(is_number, first)):
        raise source.error(line, "is this a link? Start a title with #, or head the columns sender, receiver, pdr")
    return {"sender": 0, "receiver": 1} | ({role: 2} if values else {}), rows


def _check_widths(source: Source, line: int, rows: list[Row], most: int, least: int) -> None:
    if not rows:
        raise source.error(line, "the file holds no links")
    for row in rows:
        if len(row.cells) < least or any(row.cells[most:]):
            cause = f"expected {most} values, and found {len(row.cells)}"
            raise source.error(row.line, f"{cause}; give each column a heading, such as sender, receiver, pdr, rssi")


def _refuse_repeats(source: Source, found: list[Measurement], rows: list[Row]) -> None:
    first: dict[object, int] = {}
    for index, row in enumerate(found):
        if found[earlier := first.setdefault(row[:4], index)] != row:
            cause = f"line {rows[earlier].line} gives the link from {row.sender} to {row.receiver} another value"
            raise source.error(rows[index].line, f"{cause}; keep one, or tell them apart by datetime or channel")


def _refuse_lookalikes(source: Source, ends: list[str], rows: list[Row]) -> None:
    spelled: dict[str, str] = {}
    for name in dict.fromkeys(ends):
        if (other := spelled.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)) != name:
            line = rows[ends.index(name) % len(rows)].line
            raise source.error(line, f"are {shown(name)} and {shown(other)} one node? Spell them alike, or rename one")


def _id(cell: str) -> str:
    if FAULT.match(cell) or re.fullmatch(r"\W*|-?\d*[.,]\d*[1-9]\d*", cell):
        raise ValueError(f"expected the id of a node, not {shown(cell) if cell else 'an empty cell'}")
    return plain_id(cell)


def _number(cell: str, what: str, units: tuple[str, ...] = ("",)) -> float:
    # No value here reaches a thousand, so a point or a comma is a decimal mark.
    number = split_number(cell, "comma" if "," in cell else "point")
    if number is None or number[1].lower() not in units:
        raise ValueError(f"expected {what}, not {shown(cell)}")
    return float(number[0])


def _share(cell: str, percent: bool) -> float:
    if not_given(cell):
        return 0.0
    whole = 100 if percent or cell.endswith("%") else 1
    value = _number(cell.removesuffix("%").strip(), "a probability")
    if not 0 <= value <= whole:
        hint = "; if these are percentages, head the columns sender, receiver, pdr (%)" * (1 < value <= 100)
        raise ValueError(f"expected a probability from 0 to {whole}, not {shown(cell)}{hint}")
    return value / whole


def _dbm(cell: str) -> float | None:
    if not_given(cell):
        return None
    if not -1000 < (value := _number(cell, "a gain or a power in dBm", ("", "db", "dbm"))) <= 0:
        raise ValueError(f"expected a gain or a power in dBm, which is negative, not {shown(cell)}")
    return value


def _channel(cell: str) -> int | None:
    if not (not_given(cell) or plain_id(cell).isdecimal()):
        raise ValueError(f"expected the number of a channel, or nothing for all, not {shown(cell)}")
    return None if not_given(cell) else int(plain_id(cell))


def _date(cell: str) -> datetime:
    try:
        date = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        raise ValueError(f"expected a date such as 2018-01-11 16:32:22, not {shown(cell)}") from None
    return date if date.tzinfo else date.replace(tzinfo=UTC)
