"""Edge lists: a table with the headings source and target, or the lines that NetworkX writes."""

import ast
import csv
import re
from collections import Counter

from pecnet.text import tidy

from .records import Record
from .source import Source, shown

_HEADINGS = [
    *(("source", "target"), ("source", "destination"), ("from", "to"), ("src", "dst"), ("src", "dest")),
    *(("node1", "node2"), ("nodea", "nodeb"), ("sourceid", "targetid"), ("fromnodeid", "tonodeid")),
]
# A line, or several where a quoted cell holds line breaks.
_ROW = re.compile(r'[#%].*\n?|(?:(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])|.)+\n?|\n')
_NUMBER = re.compile(r"[-+]?[.,]?\d")
_FRACTION = re.compile(r"-?\d+[.,]\d+")
_TUPLE = re.compile(r"\([^()]*\)")
_UNIT = re.compile(r"[nuµμm]?s|[kKmMgG]?(?:bps|b/s|bit/s)|%|[(\[].*[)\]]")
_HINT = "If names hold spaces, or there are other columns, write a table with the headings source,target"


def read_edge_list(source: Source, text: str) -> list[Record]:
    """Each edge has a ``source`` and a ``target``. A column with no heading is called ``column 3``, and so on."""
    lines, number = [], 1
    for line in _ROW.findall(text):
        if line.strip(' \t,;|"\n'):
            lines.append((number, line.replace("\n", " ").rstrip(" ")))
        number += line.count("\n")
    body = [(number, line) for number, line in lines if not line.lstrip().startswith(("#", "%"))]
    if not body:
        raise source.error(1, "the file holds no edges")
    # A title may stand above the headings, and they may be written as a comment.
    for number, line in (each for each in lines if each[0] <= body[:10][-1][0] and each[1].count('"') % 2 == 0):
        line = line.lstrip("#% ")
        separator = _separator(line)
        headings = _split(source, number, line, separator)
        plain = [re.sub(r"[\s_-]", "", heading.casefold()) for heading in headings]
        ends = next((pair for pair in _HEADINGS if set(pair) <= set(plain)), None)
        is_prose = separator == " " and tuple(plain[:2]) != ends
        if ends and not (is_prose or "{" in line or any(map(_NUMBER.match, headings))):
            for above, title in (row for row in body if row[0] < number):
                if sum(map(bool, _split(source, above, title, separator))) == len(headings):
                    raise source.error(above, f"is this an edge? Line {number} has the headings; put them first")
            rows = [row for row in body if row[0] > number]
            for again, _ in (row for row in rows if row[1] == line):
                raise source.error(again, "the headings stand here again; remove them, or rename these vertices")
            for role, name in zip(("source", "target"), ends, strict=True):
                headings[plain.index(name)] = role
            return _under_headings(source, number, headings, rows, separator)
    return _without_headings(source, body)


def _under_headings(
    source: Source, line: int, headings: list[str], rows: list[tuple[int, str]], separator: str
) -> list[Record]:
    for heading, count in Counter(heading.casefold() for heading in headings if heading).items():
        if count > 1:
            raise source.error(line, f"two columns are headed {shown(heading)}")
    if not rows:
        raise source.error(line, "there are headings, and no edges")
    edges = []
    for number, text in rows:
        cells = _split(source, number, text, separator)
        if any(cells[len(headings) :]) or (separator == " " and len(cells) != len(headings)):
            raise source.error(number, f"this line has {len(cells)} values, under {len(headings)} headings")
        named = (heading or f"column {place}" for place, heading in enumerate(headings, 1))
        edge = Record(number, {heading: cell for heading, cell in zip(named, cells, strict=False) if cell})
        for end in ("source", "target"):
            if end not in edge:
                raise source.error(number, f"this edge has no {end}")
        edges.append(edge)
    return edges


def _without_headings(source: Source, rows: list[tuple[int, str]]) -> list[Record]:
    """Nothing says what the columns are, so whatever does not look like an edge list is refused."""
    separator, edges, width = _separator(rows[0][1].partition("{")[0]), [], 0
    for number, text in rows:
        text, brace, rest = text.partition("{")
        cells = _split(source, number, text, separator)
        while cells and not cells[-1]:
            cells.pop()
        width = width or len(cells)
        if len(cells) < 2 or not all(cells[:2]) or (brace and len(cells) > 2):
            raise source.error(number, f"expected the two ends of an edge, not {shown(text.strip())}. {_HINT}")
        if len(cells) != width:
            raise source.error(number, f"this line has {len(cells)} values, and the first has {width}. {_HINT}")
        if word := next((cell for cell in cells[2:] if cell and not _NUMBER.match(cell)), None):
            raise source.error(number, f"expected numbers after the two ends of an edge, not {shown(word)}. {_HINT}")
        if any(map(_FRACTION.fullmatch, cells[:2])):
            raise source.error(number, f"this looks like a position, not the two ends of an edge. {_HINT}")
        columns = {f"column {place}": cell for place, cell in enumerate(cells[2:], 3)}
        attributes = _dictionary(source, number, brace + rest) if brace else columns
        edges.append(Record(number, attributes | {"source": cells[0], "target": cells[1]}))
    first, later = edges[0], {edge[end] for edge in edges[1:] for end in ("source", "target")}
    ends = {first["source"], first["target"]}
    if later and len(first) == 2 and not (ends & later or "{" in rows[0][1] or any(map(_NUMBER.match, ends))):
        raise source.error(first.line, "is this an edge, or the headings? Give the file the headings source,target")
    return edges


def _dictionary(source: Source, line: int, text: str) -> dict[str, object]:
    try:
        found = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text.strip()))
        return {str(name): value for name, value in found.items()}
    except (AttributeError, MemoryError, RecursionError, SyntaxError, TypeError, ValueError):
        raise source.error(line, f"expected attributes such as {{'delay': '5ms'}}, not {shown(text)}") from None


def _separator(line: str) -> str:
    outside = _TUPLE.sub("", re.sub(r'"[^"]*"', "", line))
    return next((mark for mark in "\t;|," if mark in outside), " ")


def _split(source: Source, line: int, text: str, separator: str) -> list[str]:
    text = re.sub(r"\s#\s.*", "", text) if separator == " " else text
    if text.startswith("("):  # the vertices of a NetworkX grid
        text = _TUPLE.sub(lambda found: f'"{found[0]}"', text)
    try:
        row = text.replace("\t", " ").strip() if separator == " " else text
        cells = [tidy(cell) for cell in next(csv.reader([row], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error as error:
        raise source.error(line, f"this line cannot be split into values: {error}") from None
    if text.count('"') % 2:
        raise source.error(line, "a quote is opened and never closed")
    for place in range(len(cells) - 1, 2, -1) if separator == " " else ():
        if _UNIT.fullmatch(cells[place]):  # as in 5 ms
            cells[place - 1 : place + 1] = [" ".join(cells[place - 1 : place + 1])]
    return cells
