"""What became of each line over a whole sweep, and what to say of a key that matched nothing."""

import difflib

import attrs

from pecnet.config.lines import Line
from pecnet.config.lookup import Lookup
from pecnet.config.patterns import Pattern

_OF_TOPOLOGIES = {
    "file": "; to read a file, also set *.topology.typename = File, or use --topology",
    "count": "; this topology decides the number of nodes itself",
}


@attrs.define
class Usage:
    asked: set[str] = attrs.Factory(set)
    first: set[Line] = attrs.Factory(set)
    beaten: dict[Line, Line] = attrs.Factory(dict)

    def add(self, lookup: Lookup) -> None:
        self.asked.update(lookup.asked)
        self.first |= lookup.first
        self.beaten |= lookup.beaten

    def matched(self, line: Line) -> bool:
        return line in self.first or line in self.beaten

    def complaint(self, line: Line) -> str:
        return f"{line.where}: the key {line.key} matches nothing in any run{self._hint(line)}"

    def _hint(self, line: Line) -> str:
        keys = sorted(self.asked)
        if any(line.pattern.widened().covers(Pattern.parse(key)) for key in keys):
            return "; no module has that index"
        owner, _, name = line.key.rpartition(".")
        owners = Pattern.parse(f"{owner or '**'}.*").widened()
        beside = [key for key in keys if owners.covers(Pattern.parse(key))]
        for among in (beside, keys):
            if near := difflib.get_close_matches(name.lower(), {_name(key) for key in among}, 1, 0.7):
                if among is beside and owner:
                    return f"; did you mean {owner}.{near[0]}?"
                spellings = [spelling for key in among if _name(key) == near[0] for spelling in _spellings(key)]
                return f"; did you mean {difflib.get_close_matches(line.key, spellings, 1, 0)[0]}?"
        if below := [key for key in keys if line.pattern.covers(Pattern.parse(key.removesuffix(".typename")))]:
            return f"; did you mean {line.key}.{_name(below[0])}?"
        if owner.endswith("topology") and (hint := _OF_TOPOLOGIES.get(name)):
            return hint
        names = sorted({_name(key) for key in beside})
        return (
            f"; {owner} has {', '.join(names)}" if 0 < len(names) <= 30 else "; `pecnet modules` lists the parameters"
        )


def _name(key: str) -> str:
    return key.rpartition(".")[2]


def _spellings(key: str) -> list[str]:
    parts = key.split(".")[1:]
    return [".".join(["*", *parts]), *(".".join(["**", *parts[start:]]) for start in range(len(parts)))]
