"""The rows of a table of measurements, however it was saved."""

import re

from .delimited import SEPARATOR_LINE, split_rows
from .sheet import SEARCHED
from .source import Source
from .table import Row

_DECIMAL_COMMA = re.compile(r"(?<![^\s\"])[-+\N{MINUS SIGN}]?[\d.]+,\d+(?:[eE][-+]?\d+)?%?(?![^\s\"])")


def read_rows(source: Source) -> tuple[list[Row], str]:
    """Those that are not blank, and their separator."""
    lines = source.plain_text()[0].split("\n")
    if declared := SEPARATOR_LINE.fullmatch(lines[0]):
        lines[0] = ""
    separator = declared[1] if declared else _separator([line for line in lines if line.strip(' \t,;|"')])
    if not (rows := list(split_rows(source, lines, separator))):
        raise source.error(1, "the file is empty")
    if separator == " ":  # the mark of a comment is no cell of its own
        rows = [Row(n, [f"# {c[1]}", *c[2:]] if c[0] in ("#", "%", "//") and c[1:] else c) for n, c in rows]
    return rows, separator


def _separator(lines: list[str]) -> str:
    """Told from the lines that look like data, since titles and legends may hold any mark."""
    lines = [line for line in lines[: 2 * SEARCHED] if not line.lstrip().startswith("#")]
    numeric = [line for line in lines if re.match(r"\W*\d", line)]
    body = numeric if 4 * len(numeric) > len(lines) else lines[len(lines) // 2 :]
    usual = [mark for mark in "\t;|, " if 2 * sum(mark in line.strip(" ") for line in body) > len(body)]
    if "," in usual and not any("," in _DECIMAL_COMMA.sub("", line) for line in lines):
        usual.remove(",")
    return usual[0] if usual else "\t"
