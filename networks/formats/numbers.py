"""Numbers as people write them: either decimal mark, grouped thousands, units."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import TypeAlias

from pecnet.values.units import exact_unit

from .source import Source, shown

Cell: TypeAlias = str | float  # a float where the format itself has numbers; "" for an empty cell

_SPELLINGS = {
    "m": "meter meters metre metres metro metros metri",
    "cm": "centimeter centimeters centimetre centimetres zentimeter",
    "mm": "millimeter millimeters millimetre millimetres",
    "dm": "decimeter decimeters decimetre decimetres",
    "km": "kilometer kilometers kilometre kilometres",
    "ft": "foot feet",
    "in": "inch inches",
    "yd": "yard yards",
    "deg": "degree degrees grad \N{DEGREE SIGN}",
    "J": "joule joules",
    "kJ": "kilojoule kilojoules",
    "Wh": "",
    "kWh": "",
    "mWh": "",
}
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in (symbol.lower(), *words.split())}
_OWN_UNITS = {"in": (Decimal("0.0254"), "m"), "yd": (Decimal("0.9144"), "m"), "deg": (Decimal(1), "deg")}

_NOT_GIVEN = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "\\n")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?P<power>[eE][-+]?[0-9]{1,4})? ?"
    r"(?P<unit>[^\W\d_]+|\N{DEGREE SIGN})?"
)
_VALID = {
    "point": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ][0-9]{3})+)(\.[0-9]*)?"),
    "comma": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ][0-9]{3})+)(,[0-9]*)?"),
}
_TO_PLAIN = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r".*[.,].*[.,].*")
_TYPESET = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'")


@functools.lru_cache(maxsize=256)
def known_unit(name: str) -> tuple[Decimal, str] | None:
    """The size and base unit (m, J or deg) of a unit's symbol or name."""
    symbol = _SYMBOLS.get(name.lower(), name)
    try:
        size, base = _OWN_UNITS.get(symbol) or exact_unit(symbol)
    except ValueError:
        return None
    return (size, base) if base in ("m", "J", "deg") else None


def _match(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).translate(_TYPESET).lstrip("'"))


def not_given(cell: Cell) -> bool:
    return str(cell).removeprefix("'").casefold() in _NOT_GIVEN


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return True
    match = _match(cell)
    return bool(
        match
        and any(valid.fullmatch(match["digits"]) for valid in _VALID.values())
        and (not match["unit"] or known_unit(match["unit"]))
    )


def split_number(cell: Cell, mark: str | None) -> tuple[str, str] | None:
    """The number in Python's spelling, and its unit; None if it is no number. With no ``mark``, either will do."""
    if not isinstance(cell, str):
        return repr(cell), ""
    if mark != "comma" and _PLAIN.fullmatch(cell):
        return cell, ""
    if match := _match(cell):
        for each in [mark] if mark else _VALID:
            if _VALID[each].fullmatch(match["digits"]):
                digits = match["digits"].translate(_TO_PLAIN[each])
                return match["sign"] + digits + (match["power"] or ""), match["unit"] or ""
    return None


def decimal_mark(source: Source, columns: Iterable[Iterable[tuple[int, Cell]]], separator: str | None) -> str | None:
    """The decimal mark of these (line, cell) columns; None if each cell can be read in only one way."""
    if source.decimal:
        return source.decimal
    seen: set[str] = set()
    doubts: dict[str, tuple[int, str]] = {}
    grouped = among_whole = False
    for column in columns:
        whole = doubtful = False
        for line, cell in column:
            if not isinstance(cell, str) or not (match := _match(cell)):
                continue
            digits = match["digits"]
            if digits.isdigit():
                whole = True
            elif _TWO_WAYS.fullmatch(digits) and not match["power"]:
                doubtful = True
                doubts.setdefault("point" if "." in digits else "comma", (line, cell))
            elif len(marks := [mark for mark, valid in _VALID.items() if valid.fullmatch(digits)]) == 1:
                seen.update(marks)
                grouped = grouped or bool(_GROUPED.fullmatch(digits))
        among_whole = among_whole or (whole and doubtful)
    if not doubts:
        return None
    if len(seen) == 1 and (grouped or set(doubts) == seen):
        return seen.pop()
    # 1.234 is a decimal, unless the file looks like the work of a spreadsheet that groups thousands with points.
    if not seen and set(doubts) == {"point"} and separator != ";" and not (separator == "\t" and among_whole):
        return "point"
    line, cell = min([doubt for mark, doubt in doubts.items() if mark not in seen] or doubts.values())
    raise source.error(
        line,
        f"{shown(cell)} may have decimals or thousands; name the decimal mark with "
        f"{source.option('decimal', 'comma')} or {source.option('decimal', 'point')}",
    )
