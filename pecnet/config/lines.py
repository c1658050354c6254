"""A ``key = value`` line, from an ini file or from the command line."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import attrs

from pecnet.config.foreign import foreign_option
from pecnet.config.patterns import Pattern, PatternIndex
from pecnet.config.variables import label, substitute
from pecnet.errors import InputError, suggestion
from pecnet.kernel.parameters import show

OPTIONS = (
    "network",
    "repeat",
    "seed",
    "sim-time-limit",
    "warmup-period",
    "constraint",
    "iteration-nesting-order",
    "description",
    "extends",
    "abstract",
)
_SPELLINGS = {"seed-set": "seed"}


@attrs.frozen(eq=False)
class Line:
    key: str
    pattern: Pattern
    value: object  # text to be parsed, Choices, or an object given from Python
    where: str
    base: Path  # the folder that its relative paths start from
    source: Path | None  # None for the command line
    section: str = ""
    #: The option of OMNeT++'s run-time that it sets, if any.
    foreign: str = ""
    #: The line that it was made from, by putting values for the variables in its key.
    made_from: "Line | None" = None

    @classmethod
    def of(cls, key: str, value: object, where: str, source: Path | None = None, section: str = "") -> "Line":
        with blame(where):
            key = "".join(key.split()) if "[" in key else key.strip()
            base = source.absolute().parent if source else Path.cwd()
            if foreign := foreign_option(key):
                return cls(key, Pattern(tuple(key), ()), value, where, base, source, section, foreign)
            key = key if "." in key or "*" in key else _option(key)
            if key.endswith(".statistics") and isinstance(value, str) and re.fullmatch(r"[\w., ]+", value):
                value = f'"{value}"'  # its commas are no list
            pattern = Pattern.parse(re.sub(r"\$\{[^\W\d]\w*}", "0", key))
            # Until its variables have values, a key is the same only as itself.
            return cls(key, Pattern(tuple(key), ()) if "${" in key else pattern, value, where, base, source, section)

    def with_variables(self, bound: Mapping[str, str]) -> "Line":
        if "${" not in self.key:
            return self
        with blame(self.where):
            key = substitute(f'"{self.key}"', bound)[1:-1]
            return attrs.evolve(self, key=key, pattern=Pattern.parse(key), made_from=self)

    @property
    def is_option(self) -> bool:
        return self.key in OPTIONS or bool(self.foreign)

    @property
    def overriding(self) -> bool:
        return self.source is None

    @property
    def shapes_network(self) -> bool:
        return self.key == "network" or self.key.endswith("typename")


@attrs.frozen(eq=False)
class Choices:
    """A list given from Python or on the command line, to be swept. Text in it is read as in an ini file."""

    items: list[object]
    labels: list[str]
    name: str

    @classmethod
    def of(cls, items: Iterable[object], name: str = "") -> "Choices":
        items = list(items)
        labels = [label(item) if isinstance(item, str) else show(item) for item in items]
        if not items:
            raise InputError("the list is empty, which leaves no run")
        if len(set(labels)) < len(labels):
            twice = next(each for each in labels if labels.count(each) > 1)
            if any(
                isinstance(item, str | int | float) and own == twice for item, own in zip(items, labels, strict=True)
            ):
                raise InputError(f"the list has {twice} twice; for repetitions, set repeat")
            labels = [f"{each}-{place}" if labels.count(each) > 1 else each for place, each in enumerate(labels)]
        return cls(items, labels, name)


def _option(key: str) -> str:
    name = key.lower().replace("_", "-")
    name = _SPELLINGS.get(name, name)
    if name in OPTIONS:
        return name
    if not key:
        raise InputError("the key is missing before =")
    if hint := suggestion(name, [*OPTIONS, *_SPELLINGS], 0.7):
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
            literal = line.is_option or other.is_option or "${" in line.key + other.key
            if other.key == line.key if literal else other.pattern.covers(line.pattern):
                found[line] = other
                break
        else:
            earlier.add(line.pattern, line)
    return found
