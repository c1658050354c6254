"""The rows of a table of measurements, however it was saved."""

import re

from pecnet.text import read_bytes, unpacked

from .delimited import SEPARATOR_LINE, split_rows
from .sheet import SEARCHED
from .source import Source
from .table import Row

_DECIMAL_COMMA = re.compile(r"(?<![^\s\"])[-+\N{MINUS SIGN}]?[\d.]+,\d+(?:[eE][-+]?\d+)?%?(?![^\s\"])")


def read_rows(source: Source) -> tuple[list[Row], str]:
    """Those that are not blank, and their separator."""
    data = unpacked(read_bytes(source.path), source.path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise source.error(None, "this is a workbook or a zip file; save it as CSV, or unpack it")
    lines = source.text(data)[0].split("\n")
    if declared := SEPARATOR_LINE.fullmatch(lines[0]):
        lines[0] = ""
    separator = declared[1] if declared else _separator([line for line in lines if line.strip(' \t,;|"')])
    if not (rows := list(split_rows(source, lines, separator))):
        raise source.error(1, "the file is empty")
    return rows, separator


def _separator(lines: list[str]) -> str:
    """Told from lines with numbers in the middle of the file, away from titles and legends."""
    lines = [line for line in lines if not line.lstrip().startswith("#")]
    numeric = [line for line in lines if re.search(r"\d\W*$|\d[\t,;|]", line)] or lines
    body = numeric[len(numeric) // 2 :][:3]
    for mark in "\t;|":
        if all(mark in line.strip(" ") for line in body):
            return mark
    if all("," in line for line in body) and any("," in _DECIMAL_COMMA.sub("", line) for line in lines[:SEARCHED]):
        return ","
    return " " if any(len(line.split()) > 1 for line in body) else "\t"
