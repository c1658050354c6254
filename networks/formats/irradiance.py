"""Irradiance at equal steps of time: TMY3, NSRDB, PVGIS and NASA POWER tables, or one of the user's own."""

import itertools
import math
import re
from pathlib import Path

import attrs

from .numbers import Cell, decimal_mark, split_number
from .rows import read_rows
from .source import Source, shown
from .table import Row, is_comment

_GLOBAL = re.compile(r"ghi|g\([hi]\)|allsky_sfc_sw_dwn|global|(solar.?)?(ir)?radia", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(?<![a-z])(kwh?|mwh?|[km]?j|lu?x|btu|langleys?)(?![a-z])|[/_ ](cm|ft)", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(?:[kM]?(?:Wh?|J|watts?|btu|langleys?|lu?x))(?![a-z]).*", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:\.\d+)?\s*([ap]m)?", re.IGNORECASE)
_COMPACT_CLOCK = re.compile(r"\d{8}:(\d\d)(\d\d)")
_SECONDS_IN = {"hour|hours|hr|h": 3600, "minute|minutes|min": 60, "second|seconds|sec|s": 1}
_DAY = 86_400
# W/m2. Pyranometers read a little below 0 at night; -999 and 9999 mark gaps.
_LEAST, _MOST = -50, 2000


@attrs.frozen
class Irradiance:
    #: In W/m2, the mean of each step.
    values: list[float]
    #: In seconds; None if the file does not tell.
    step: float | None


def read_irradiance(path: Path, column: str | None = None, decimal: str | None = None) -> Irradiance:
    """``column`` is the heading of the irradiance, where it is not one of the usual ones."""
    source = Source(path, decimal=decimal, key="**.harvester")
    rows, separator = read_rows(source)
    plain = [row for row in rows if not is_comment(row)]
    if column is None and plain and all(sum(map(bool, row.cells)) == 1 for row in plain):
        index = [bool(cell) for cell in plain[0].cells].index(True)
        if _number(_cell(plain[0], index)) is not None:
            _refuse_gaps(source, plain)
            return Irradiance(_watts(source, plain, index, separator), None)
    at, index = _find_heading(source, rows, column)
    (line, headings), rows = rows[at], [row for row in plain if row.line > rows[at].line]
    named = str(headings[index])
    if _is_units(rows[0], index):
        named += " " + _cell(rows.pop(0), index)
    if unit := _OTHER_UNIT.search(named):
        raise source.error(line, f"the irradiance must be in W/m2, and its heading says {shown(unit[0])}")
    while len(rows) > 1 and _is_legend(rows[-1]):
        rows.pop()
    for row in rows:
        if separator in ", " and any(row.cells[len(headings) :]):
            raise source.error(row.line, f"this row has {len(row.cells)} values, under {len(headings)} headings")
    values, step = _watts(source, rows, index, separator), _step(source, headings, rows, index)
    if sum(map(bool, headings)) == 1:
        _refuse_gaps(source, rows)
    if re.search(r"(?<![a-z])wh", named, re.IGNORECASE) and step != 3600:
        raise source.error(line, "Wh/m2 is the same as W/m2 only in a table with a row for each hour")
    return Irradiance(values, step)


def _is_units(row: Row, index: int) -> bool:
    """Any other row below the headings is data, and must not be dropped."""
    return bool(_UNIT.fullmatch(_cell(row, index))) or all(re.fullmatch(r"[-=:]{3,}", str(cell)) for cell in row.cells)


def _is_legend(row: Row) -> bool:
    """Prose below the table, as opposed to a last row whose value is missing."""
    text = " ".join(map(str, row.cells)).strip()
    return " " in text and not text[0].isdigit() and all(_number(cell) is None for cell in row.cells)


def _refuse_gaps(source: Source, rows: list[Row]) -> None:
    """With no times to tell, a missing value would make all later ones a step early."""
    steps = [(after.line - before.line, before.line) for before, after in itertools.pairwise(rows)]
    if len({step for step, _ in steps}) > 1:
        raise source.error(max(steps)[1] + 1, "this row has no value; fill it in, or remove it")


def _find_heading(source: Source, rows: list[Row], column: str | None) -> tuple[int, int]:
    """The row of the headings, and the irradiance's place in it."""
    for at, (line, found) in enumerate(rows[:200]):
        cells = [str(cell) for cell in found]
        named = [
            index
            for index, cell in enumerate(cells)
            if (cell.casefold() == column.casefold() if column else _GLOBAL.match(cell.lstrip("# ")))
            and not re.search("units|source|uncert|illum|flag", "" if column else cell, re.IGNORECASE)
            and any(
                _number(_cell(row, index)) is not None and len(row[1]) <= len(cells) + 1 for row in rows[at + 1 :][:3]
            )
            and not any(_GLOBAL.match(str(each)) for row in rows[at + 1 :][:1] for each in row[1])
        ]
        if len(named) > 1:
            listed = " and ".join(shown(cells[index]) for index in named)
            raise source.error(line, f"{listed} may each be the irradiance; name one in **.harvester.column")
        if named:
            return at, named[0]
    cause = f"is headed {shown(column)}" if column else "is headed GHI or irradiance; name it in **.harvester.column"
    raise source.error(rows[0][0], f"no column of numbers {cause}")


def _step(source: Source, headings: list[Cell], rows: list[Row], irradiance: int) -> float | None:
    """From the times of day, since a typical year takes its months from different years."""
    parts = [
        (index, seconds)
        for index, heading in enumerate(headings)
        for words, seconds in _SECONDS_IN.items()
        if re.fullmatch(rf"\W*((time|t)[\W_]+)?({words})(\W+|[\W_]+of[\W_]+\w+)?", str(heading), re.IGNORECASE)
    ]
    clock = next((index for index, cell in enumerate(rows[0][1]) if _time_of_day(str(cell)) is not None), None)
    if (clock is None and not parts) or len(rows) < 2:
        return None
    times = []
    for row in rows:
        cells = [(_number(_cell(row, index)), seconds) for index, seconds in parts if index != irradiance]
        summed = sum(math.nan if count is None else count * seconds for count, seconds in cells)
        time = summed if clock is None else _time_of_day(_cell(row, clock))
        if time is None or math.isnan(time):
            raise source.error(row[0], "this row has no time")
        times.append(time)
    steps = [round((after - before) % _DAY, 3) or _DAY for before, after in itertools.pairwise(times)]
    for (line, _), step in zip(rows[1:], steps, strict=True):
        if abs(step - steps[0]) > 0.02 * steps[0] or step == _DAY != steps[0]:
            cause = f"this row is {step:g} s after the last, where the first two are {steps[0]:g} s apart"
            raise source.error(line, f"{cause}; rows must be in order, at equal steps, with no gaps")
    if _DAY / 2 < steps[0] < _DAY:
        raise source.error(rows[1][0], "the rows go back in time; put the earliest first")
    return float(round(sum(steps) / len(steps)) or steps[0])


def _time_of_day(cell: str) -> float | None:
    if compact := _COMPACT_CLOCK.fullmatch(cell):
        return 3600 * int(compact[1]) + 60 * int(compact[2])
    if not (clock := _CLOCK.search(cell)):
        return None
    hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    return 3600 * hours + 60 * int(clock[2]) + int(clock[3] or 0)


def _watts(source: Source, rows: list[Row], index: int, separator: str) -> list[float]:
    cells = [(row.line, _cell(row, index)) for row in rows]
    mark, values = decimal_mark(source, [cells], separator), []
    for line, cell in cells:
        value = _number(cell, mark)
        if value is None or not _LEAST <= value <= _MOST:
            cause = f"expected an irradiance from 0 to {_MOST} W/m2, not {shown(cell) if cell else 'an empty cell'}"
            raise source.error(line, f"{cause}; fill in any gaps")
        values.append(max(0.0, value))
    return values


def _cell(row: Row, index: int) -> str:
    return str(row.cells[index]) if index < len(row.cells) else ""


def _number(cell: Cell, mark: str | None = None) -> float | None:
    number = split_number(cell, mark)
    return None if number is None or number[1] else float(number[0])
