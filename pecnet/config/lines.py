"""A ``key = value`` line, from an ini file or from the command line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs

from pecnet.config.patterns import Pattern, PatternIndex
from pecnet.errors import InputError, suggestion

OPTIONS = ("network", "repeat", "seed", "sim-time-limit", "constraint", "description", "extends")
_SPELLINGS = {"seed-set": "seed"}


@attrs.frozen(eq=False)
class Line:
    key: str
    pattern: Pattern
    value: object  # text to be parsed, or an object given from Python
    where: str
    base: Path  # the folder that its relative paths start from
    source: Path | None  # None for the command line
    section: str = ""

    @classmethod
    def of(cls, key: str, value: object, where: str, source: Path | None = None, section: str = "") -> "Line":
        with blame(where):
            key = "".join(key.split()) if "[" in key else key.strip()
            key = key if "." in key or "*" in key else _option(key)
            base = source.absolute().parent if source else Path.cwd()
            return cls(key, Pattern.parse(key), value, where, base, source, section)

    @property
    def is_option(self) -> bool:
        return self.key in OPTIONS

    @property
    def overriding(self) -> bool:
        return self.source is None


def _option(key: str) -> str:
    name = key.lower().replace("_", "-")
    name = _SPELLINGS.get(name, name)
    if name in OPTIONS:
        return name
    if not key:
        raise InputError("the key is missing before =")
    if hint := suggestion(name, OPTIONS, 0.7):
        raise InputError(f"unknown option {key}{hint}")
    raise InputError(f"unknown option {key}; the options are {', '.join(OPTIONS)}. For a parameter, write **.{key}")


@contextmanager
def blame(where: str) -> Iterator[None]:
    """Put ``where`` before the cause of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def hidden(lines: Iterable[Line]) -> dict[Line, Line]:
    """The lines that can never be the first match, each with the earlier line that hides it."""
    earlier: PatternIndex[Line] = PatternIndex()
    found = {}
    for line in lines:
        for other in earlier.candidates(first for first, _ in line.pattern.indices):
            if other.is_option == line.is_option and other.pattern.covers(line.pattern):
                found[line] = other
                break
        else:
            earlier.add(line.pattern, line)
    return found
