"""Keys as patterns over module paths."""

import functools
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

import attrs

from pecnet.errors import InputError

T = TypeVar("T")


class Indices(NamedTuple):
    first: int
    last: float


@attrs.frozen
class Number:
    """A whole number within a name, as in ``host{1..9}``."""

    span: Indices


@attrs.frozen
class Letters:
    """One character of a set, as in ``{a-f}`` or ``{^0-9}``."""

    listed: str

    def take(self, letter: str) -> bool:
        spans = re.findall(r"(.)(?:-(.))?", self.listed.removeprefix("^"))
        return any(first <= letter <= (last or first) for first, last in spans) != self.listed.startswith("^")


_ANY_INDEX = Indices(0, math.inf)
_SPAN = r"[0-9]{0,18}\.\.[0-9]{0,18}"
_TOKEN = re.compile(rf"\*\*+|\[(?:\*|[0-9]{{1,18}}|{_SPAN}|\{{{_SPAN}}})\]|\{{(?:{_SPAN}|\^?[\w-]+)}}|.", re.DOTALL)
Token = str | Indices | Number | Letters
Tokens = tuple[Token, ...]


@attrs.frozen
class Pattern:
    """``*`` stops at a dot, ``**`` does not, ``?`` is one letter, and ``[3]``, ``[0..9]`` and ``[*]`` are indices."""

    tokens: Tokens
    indices: tuple[Indices, ...]

    @staticmethod
    @functools.lru_cache(maxsize=4096)
    def parse(key: str) -> "Pattern":
        tokens = tuple(_token(text, key) for text in _TOKEN.findall(key))
        if key.startswith(".") or key.endswith(".") or ".." in re.sub(r"\[[^]]*]|\{[^}]*}", "[]", key):
            raise InputError(f"the key {key} has a dot with no name beside it")
        return Pattern(tokens, tuple(token for token in tokens if isinstance(token, Indices)))

    @property
    def selective(self) -> bool:
        """Whether it tells the elements of a vector apart."""
        return any(indices != _ANY_INDEX for indices in self.indices)

    def widened(self) -> "Pattern":
        """The same with ``[*]`` for every index."""
        tokens = tuple(_ANY_INDEX if isinstance(token, Indices) else token for token in self.tokens)
        return Pattern(tokens, (_ANY_INDEX,) * len(self.indices))

    def covers(self, other: "Pattern") -> bool:
        """Whether it matches all that ``other`` matches. A plain key is a pattern that matches only itself."""
        return _covers(self.tokens, other.tokens)


def _token(text: str, key: str) -> Token:
    if text.startswith("**"):
        return "**"
    if text == "[*]":
        return _ANY_INDEX
    if len(text) > 1 and text[0] == "{" and ".." not in text:
        return Letters(text[1:-1])
    if len(text) > 1:
        first, dots, last = text.strip("[{}]").partition("..")
        indices = Indices(int(first or 0), (int(last) if last else math.inf) if dots else int(first))
        if indices.first > indices.last:
            raise InputError(f"the range {text} in the key {key} is empty")
        return indices if text[0] == "[" else Number(indices)
    if text in "[]":
        raise InputError(f"cannot read the index in the key {key}; write [3], [0..9] or [*]")
    if text in "{}":
        raise InputError(f"cannot read the braces in the key {key}; write {{1..9}}, {{a-z}} or ${{name}}")
    if not (text.isalnum() or text in "_-.*?:$"):
        raise InputError(f"the key {key} cannot hold {text!r}")
    return text


@functools.lru_cache(maxsize=4096)
def _covers(pattern: Tokens, subject: Tokens) -> bool:
    # Tracks every place reached so far, where a regular expression would backtrack without bound.
    places = {0}
    for token in pattern:
        if token == "**":
            places = set(range(min(places), len(subject) + 1))
        elif token == "*":
            for place in range(min(places), len(subject)):
                if place in places and subject[place] not in (".", "**"):
                    places.add(place + 1)
        elif isinstance(token, Number):
            places = {end for place in places if (end := _end_of_number(token, subject, place))}
        else:
            places = {place + 1 for place in places if place < len(subject) and _takes(token, subject[place])}
        if not places:
            return False
    return len(subject) in places


def _end_of_number(token: Number, subject: Tokens, place: int) -> int:
    """Where the number that starts at ``place`` ends, if it is in range; otherwise 0."""
    if subject[place : place + 1] == (token,):
        return place + 1
    digits = "".join(map(str, itertools.takewhile(lambda each: str(each).isdecimal(), subject[place : place + 18])))
    end = place + len(digits)
    may_go_on = any(each in ("*", "**", "?") or isinstance(each, Number | Letters) for each in subject[end : end + 1])
    return end if digits and not may_go_on and token.span.first <= int(digits) <= token.span.last else 0


def _takes(token: Token, other: Token) -> bool:
    if isinstance(token, Letters):
        return token == other or (isinstance(other, str) and other not in (".", "*", "**", "?") and token.take(other))
    if isinstance(token, Indices):
        return isinstance(other, Indices) and token.first <= other.first and other.last <= token.last
    return token == other or (token == "?" and isinstance(other, str) and other not in (".", "*", "**"))


class PatternIndex(Generic[T]):
    """Items in order, filed by the one index that their pattern names, so that a line for each node stays cheap."""

    def __init__(self) -> None:
        self._filed: defaultdict[int | None, list[tuple[int, T]]] = defaultdict(list)
        self._count = 0

    def add(self, pattern: Pattern, item: T) -> None:
        named = [first for first, last in pattern.indices if first == last]
        self._filed[named[-1] if named else None].append((self._count, item))
        self._count += 1

    def candidates(self, indices: Iterable[int]) -> list[T]:
        """The items that may cover a key with these indices, in the order they were added."""
        return [item for _, item in sorted(entry for at in {None, *indices} for entry in self._filed.get(at, ()))]
