"""Keys as patterns over module paths."""

import functools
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


_ANY_INDEX = Indices(0, math.inf)
_TOKEN = re.compile(r"\*\*+|\[(?:\*|[0-9]{1,18}|[0-9]{0,18}\.\.[0-9]{0,18})\]|.", re.DOTALL)
Tokens = tuple[str | Indices, ...]


@attrs.frozen
class Pattern:
    """``*`` stops at a dot, ``**`` does not, ``?`` is one letter, and ``[3]``, ``[0..9]`` and ``[*]`` are indices."""

    tokens: Tokens
    indices: tuple[Indices, ...]

    @staticmethod
    @functools.lru_cache(maxsize=4096)
    def parse(key: str) -> "Pattern":
        tokens = tuple(_token(text, key) for text in _TOKEN.findall(key))
        if key.startswith(".") or key.endswith(".") or ".." in re.sub(r"\[[^]]*]", "[]", key):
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


def _token(text: str, key: str) -> str | Indices:
    if text.startswith("**"):
        return "**"
    if text == "[*]":
        return _ANY_INDEX
    if len(text) > 1:
        first, dots, last = text[1:-1].partition("..")
        indices = Indices(int(first or 0), (int(last) if last else math.inf) if dots else int(first))
        if indices.first > indices.last:
            raise InputError(f"the range {text} in the key {key} is empty")
        return indices
    if text in "[]":
        raise InputError(f"cannot read the index in the key {key}; write [3], [0..9] or [*]")
    if not (text.isalnum() or text in "_-.*?"):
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
        else:
            places = {place + 1 for place in places if place < len(subject) and _takes(token, subject[place])}
        if not places:
            return False
    return len(subject) in places


def _takes(token: str | Indices, other: str | Indices) -> bool:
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
