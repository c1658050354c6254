"""Telling a table of links from one of positions, which it can resemble."""

import re
from collections.abc import Sequence

from pecnet.errors import InputError

from .numbers import split_number
from .source import Source
from .table import Row, as_name

K7 = re.compile(r"\s*\{.*\}[ \t]*\n+datetime\W+src\W+dst\b")
ENDS = (
    re.compile(r"(src|source|sender|from|tx|transmitter)( ?(id|node|mac|addr))?|node ?[1a]|u"),
    re.compile(r"(dst|dest|destination|target|receiver|to|rx)( ?(id|node|mac|addr))?|node ?[2b]|v"),
)


def holds_links(source: Source, line: int) -> InputError:
    keys = {"typename": "Medium", "propagation.typename": "LinkFile", "propagation.file": str(source.path)}
    settings = " ".join(source.setting(f"*.channel.{key}", value) for key, value in keys.items())
    unplaced = {"*.topology.typename": "LinkedNodes", "**.protocol.typename": "AlwaysOn"}
    return source.error(
        line,
        "this holds links between nodes, not their positions (if it does hold positions, head its columns x and y). "
        f"Give it to the channel, and not as the topology, with {settings} and then either name a file of positions "
        f"as the topology, or measure no coverage with {' '.join(source.setting(*each) for each in unplaced.items())} "
        "(for wires, see the scenario wired)",
    )


def heading_words(heading: str) -> str:
    return re.sub(r"[\W_]+", " ", heading.casefold()).strip()


def headed_as_links(headings: Sequence[str]) -> bool:
    words = list(map(heading_words, headings))
    return all(any(map(end.fullmatch, words)) for end in ENDS)


def look_like_links(rows: Sequence[Row]) -> bool:
    """Whether rows with no headings are two ids from one set, with a gain in dBm, a probability, or nothing."""
    cells = [[as_name(cell) for cell in row.cells if cell != ""] for row in rows]
    if sum(row[0] == "gain" and len(row) == 4 for row in cells) > 1:  # TOSSIM
        return True
    if len(cells) < 2 or not all(
        len(row) > 1 and re.fullmatch(r"[\w:][\w:-]* [\w:][\w:-]*", " ".join(row[:2])) for row in cells
    ):
        return False
    pairs = {(row[0], row[1]) for row in cells}
    senders, receivers = ({pair[end] for pair in pairs} for end in (0, 1))
    if any(a == b for a, b in pairs):
        return False
    mutual = all((b, a) in pairs for a, b in pairs)
    if all(len(row) > 2 and split_number(row[2], None) for row in cells):
        values = [float((split_number(row[2], None) or "0")[0]) for row in cells]
        gains = all(-200 <= value <= -20 for value in values)
        shares = all(0 <= value <= 1 for value in values) and len(set(values)) > 1 and any(v % 1 for v in values)
        shared = len(senders) < len(cells) or len(receivers - senders) <= 1
        if (mutual and len(pairs) > 2 and len(senders) < len(cells)) or (shared and (gains or shares)):
            return True
    if len(pairs) < 6 or not all(end.isdecimal() and len(end) < 19 for end in senders | receivers):
        return False
    numbers = set(map(int, senders | receivers))
    unbroken = min(numbers) <= 1 and len(numbers) == max(numbers) - min(numbers) + 1
    return unbroken and (mutual or all(int(a) < int(b) for a, b in pairs))
