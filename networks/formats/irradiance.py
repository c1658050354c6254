"""Irradiance at equal steps of time: TMY3, NSRDB, PVGIS and NASA POWER tables, or one of the user's own."""

import csv
import itertools
import math
import re
from pathlib import Path

import attrs

from pecnet.errors import InputError
from pecnet.text import decode, read_bytes, tidy, unpacked

from .source import shown

_GLOBAL = re.compile(r"ghi|g\([hi]\)|allsky_sfc_sw_dwn|global|(solar.?)?(ir)?radia", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(?<![a-z])(kwh?|mwh?|[km]?j|lu?x|btu|langleys?)(?![a-z])|[/_ ](cm|ft)", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:\.\d+)?\s*([ap]m)?", re.IGNORECASE)
_COMPACT_CLOCK = re.compile(r"\d{8}:(\d\d)(\d\d)")
_SECONDS_IN = {"hour|hours|hr|h": 3600, "minute|minutes|min": 60, "second|seconds|sec|s": 1}
_DAY = 86_400
# W/m2. Pyranometers read a little below 0 at night; -999 and 9999 mark gaps.
_LEAST, _MOST = -50, 2000

_Row = tuple[int, list[str]]


@attrs.frozen
class Irradiance:
    #: In W/m2, the mean of each step.
    values: list[float]
    #: In seconds; None if the file does not tell.
    step: float | None


def read_irradiance(path: Path, column: str | None = None) -> Irradiance:
    """``column`` is the heading of the irradiance, where it is not one of the usual ones."""
    text, _ = decode(unpacked(read_bytes(path), path), path)
    rows = _rows(text)
    if not rows:
        raise InputError.at(path, 1, "the file is empty")
    if column is None and all(len(cells) == 1 for _, cells in rows) and _number(rows[0][1][0]) is not None:
        return Irradiance([_watts(path, row, 0) for row in rows], None)
    at, index = _find_heading(path, rows, column)
    (line, headings), rows = rows[at], rows[at + 1 :]
    units = rows.pop(0)[1][index] if _number(_cell(rows[0], index)) is None else ""
    if unit := _OTHER_UNIT.search(f"{headings[index]} {units}"):
        raise InputError.at(path, line, f"the irradiance must be in W/m2, and its heading says {shown(unit[0])}")
    while not any(_number(cell) is not None for cell in rows[-1][1]):  # a legend below the table
        rows.pop()
    step = _step(path, headings, rows, index)
    if re.search(r"(?<![a-z])wh", f"{headings[index]} {units}", re.IGNORECASE) and step != 3600:
        raise InputError.at(path, line, "Wh/m2 is the same as W/m2 only in a table with a row for each hour")
    return Irradiance([_watts(path, row, index) for row in rows], step)


def _rows(text: str) -> list[_Row]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;")]
    lines = [each for each in lines if not each[1].lower().startswith("sep=")]
    body = [line for _, line in lines[len(lines) // 2 :][:3]]
    separator = next((each for each in "\t;|," if all(each in line for line in body)), None)
    if separator == "," and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in body) and "," not in lines[0][1]:
        separator = "\t"  # one column with decimal commas
    if separator is None and all(len(line.split()) == 1 for line in body):
        separator = "\t"
    if separator is None:
        return [(number, re.findall(r"\S+(?: [(\[]\S*[)\]])?", line.lstrip("# "))) for number, line in lines]
    split = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for _, line in lines)
    return [(number, [tidy(cell) for cell in cells]) for (number, _), cells in zip(lines, split, strict=True)]


def _find_heading(path: Path, rows: list[_Row], column: str | None) -> tuple[int, int]:
    """The row of the headings, and the irradiance's place in it."""
    for at, (line, cells) in enumerate(rows[:200]):
        named = [
            index
            for index, cell in enumerate(cells)
            if (cell.casefold() == column.casefold() if column else _GLOBAL.match(cell.lstrip("# ")))
            and not re.search("units|source|uncert|illum|flag", "" if column else cell, re.IGNORECASE)
            and any(
                _number(_cell(row, index)) is not None and len(row[1]) <= len(cells) + 1 for row in rows[at + 1 :][:2]
            )
            and not any(_GLOBAL.match(each) for row in rows[at + 1 :][:1] for each in row[1])
        ]
        if len(named) > 1:
            listed = " and ".join(shown(cells[index]) for index in named)
            raise InputError.at(path, line, f"{listed} may each be the irradiance; name one in **.harvester.column")
        if named:
            return at, named[0]
    cause = f"is headed {shown(column)}" if column else "is headed GHI or irradiance; name it in **.harvester.column"
    raise InputError.at(path, rows[0][0], f"no column of numbers {cause}")


def _step(path: Path, headings: list[str], rows: list[_Row], irradiance: int) -> float | None:
    """From the times of day, since a typical year takes its months from different years."""
    parts = [
        (index, seconds)
        for index, heading in enumerate(headings)
        for words, seconds in _SECONDS_IN.items()
        if re.fullmatch(rf"\W*((time|t)[\W_]+)?({words})(\W+|[\W_]+of[\W_]+\w+)?", heading, re.IGNORECASE)
    ]
    clock = next((index for index, cell in enumerate(rows[0][1]) if _time_of_day(cell) is not None), None)
    if (clock is None and not parts) or len(rows) < 2:
        return None
    times = []
    for row in rows:
        cells = [(_number(_cell(row, index)), seconds) for index, seconds in parts if index != irradiance]
        summed = sum(math.nan if count is None else count * seconds for count, seconds in cells)
        time = summed if clock is None else _time_of_day(_cell(row, clock))
        if time is None or math.isnan(time):
            raise InputError.at(path, row[0], "this row has no time")
        times.append(time)
    steps = [round((after - before) % _DAY, 3) or _DAY for before, after in itertools.pairwise(times)]
    for (line, _), step in zip(rows[1:], steps, strict=True):
        if abs(step - steps[0]) > 0.02 * steps[0] or step == _DAY != steps[0]:
            cause = f"this row is {step:g} s after the last, where the first two are {steps[0]:g} s apart"
            raise InputError.at(path, line, f"{cause}; rows must be in order, at equal steps, with no gaps")
    if _DAY / 2 < steps[0] < _DAY:
        raise InputError.at(path, rows[1][0], "the rows go back in time; put the earliest first")
    return float(round(sum(steps) / len(steps)) or steps[0])


def _time_of_day(cell: str) -> float | None:
    if compact := _COMPACT_CLOCK.fullmatch(cell):
        return 3600 * int(compact[1]) + 60 * int(compact[2])
    if not (clock := _CLOCK.search(cell)):
        return None
    hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    return 3600 * hours + 60 * int(clock[2]) + int(clock[3] or 0)


def _watts(path: Path, row: _Row, index: int) -> float:
    cell = _cell(row, index)
    value = _number(cell)
    if value is not None and re.fullmatch(r"1,\d{3}", cell):
        raise InputError.at(path, row[0], f"{shown(cell)} may have decimals or thousands; save it without the comma")
    if value is None or not _LEAST <= value <= _MOST:
        cause = f"expected an irradiance from 0 to {_MOST} W/m2, not {shown(cell) if cell else 'an empty cell'}"
        raise InputError.at(path, row[0], f"{cause}; fill in any gaps")
    return max(0.0, value)


def _cell(row: _Row, index: int) -> str:
    return row[1][index] if index < len(row[1]) else ""


def _number(cell: str) -> float | None:
    text = cell.replace("\N{MINUS SIGN}", "-").replace(",", "" if "." in cell else ".")
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", text) else None
