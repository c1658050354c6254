"""Finding the node, period and field that a figure of one run is about."""

from pecnet.coverage.field import FIELD_KEYS, Field
from pecnet.errors import InputError
from pecnet.figures.selection import listed
from pecnet.trace import Trace


def field_of(trace: Trace) -> Field:
    results = trace.results
    try:
        return Field(*(results[key] for key in FIELD_KEYS))
    except KeyError:
        raise InputError(f"{trace}: the trace does not say where the field is") from None


def node_index(trace: Trace, node: int | str) -> int:
    """The node of that name or, if none has it, of that index."""
    names, text = trace["nodes/name"].tolist(), str(node)
    if text in names:
        return int(names.index(text))
    if text.isdecimal() and len(text) < 20 and int(text) < len(names):
        return int(text)
    named = "" if names == list(map(str, range(len(names)))) else f", or one of: {listed(names)}"
    raise InputError(f"{trace}: there is no node {text}; give an index from 0 to {len(names) - 1}{named}")


def check_number(trace: Trace, what: str, number: int, count: int) -> None:
    if not count:
        raise InputError(f"{trace}: the run ended before its first {what} did")
    if number not in range(count):
        raise InputError(f"{trace}: there is no {what} {number}; the run has {what}s 0 to {count - 1}")
