"""Answering the kernel's questions from a combination's lines, and noting which lines were of use."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from pecnet.config.lines import Line
from pecnet.config.patterns import Pattern, PatternIndex
from pecnet.kernel.settings import Setting

_INDEX = re.compile(r"\[(\d+)\]")


class Lookup:
    """The kernel's ``Settings``. A key is matched once for all the elements of a list, unless a line names some."""

    def __init__(self, values: Mapping[Line, object]) -> None:
        self._settings = {
            line: Setting(value, line.where, line.base, line.overriding) for line, value in values.items()
        }
        self._widened = [(line, line.pattern.widened()) for line in values]
        self._answers: dict[str, dict[str, Setting | PatternIndex[Line] | None]] = defaultdict(dict)
        self._verdicts: dict[tuple[Line, str, str, tuple[bool, ...]], bool] = {}
        self._path = self._shape = ""
        self._here: dict[str, Setting | PatternIndex[Line] | None] = {}
        #: Every key asked for, with ``[*]`` for its indices, and the lines that may match it.
        self.asked: dict[str, list[Line]] = {}
        #: The lines that were a first match, and those that came second to another.
        self.first: set[Line] = set()
        self.beaten: dict[Line, Line] = {}

    def find(self, path: str, name: str) -> Setting | None:
        if path != self._path:
            self._path, self._shape = path, _INDEX.sub("[*]", path)
            self._here = self._answers[self._shape]
        try:
            answer = self._here[name]
        except KeyError:
            answer = self._here[name] = self._resolve(f"{self._shape}.{name}")
        return self._by_index(answer, name) if isinstance(answer, PatternIndex) else answer

    def decisions(self) -> Iterator[tuple[str, object, object]]:
        """Each key asked for, with the pattern (if it names indices) and the value of each line that can decide it."""
        for key, lines in sorted(self.asked.items()):
            for line in lines:
                yield key, line.key if line.pattern.selective else None, self._settings[line].value
                if not line.pattern.selective:
                    break

    def _resolve(self, key: str) -> Setting | PatternIndex[Line] | None:
        subject = Pattern.parse(key)
        lines = self.asked[key] = [line for line, widened in self._widened if widened.covers(subject)]
        if not any(line.pattern.selective for line in lines):
            return self._choose(lines)
        index: PatternIndex[Line] = PatternIndex()
        for line in lines:
            index.add(line.pattern, line)
        return index

    def _by_index(self, index: PatternIndex[Line], name: str) -> Setting | None:
        numbers = [int(number) for number in _INDEX.findall(self._path)]
        matches = []
        for line in index.candidates(numbers):
            fits = tuple(first <= number <= last for first, last in line.pattern.indices for number in numbers)
            case = (line, self._shape, name, fits)
            if case not in self._verdicts:
                self._verdicts[case] = line.pattern.covers(Pattern.parse(f"{self._path}.{name}"))
            if self._verdicts[case]:
                matches.append(line)
        return self._choose(matches)

    def _choose(self, matches: list[Line]) -> Setting | None:
        if not matches:
            return None
        self.first.add(matches[0])
        self.beaten.update(dict.fromkeys(matches[1:], matches[0]))
        return self._settings[matches[0]]
