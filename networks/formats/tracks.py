"""The form that every file of movements is read into."""

from typing import NamedTuple, TypeAlias

from pecnet.deployment.deployment import FARTHEST

from .source import Source, shown

Waypoint: TypeAlias = tuple[float, ...]  # t, x, y, and perhaps z


class Track(NamedTuple):
    line: int
    points: list[Waypoint]


def number(source: Source, line: int, word: str) -> float:
    try:
        if abs(value := float(word.replace(",", "."))) <= FARTHEST:
            return value
    except ValueError:
        pass
    raise source.error(line, f"{shown(word)} is not a finite number below {FARTHEST:g}")
