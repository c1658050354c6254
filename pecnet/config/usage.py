"""What became of each line over a whole sweep, and what to say of a key that matched nothing."""

import difflib
import re

import attrs

from pecnet.config.lines import Line
from pecnet.config.lookup import Lookup
from pecnet.config.patterns import Pattern
from pecnet.errors import suggestion
from pecnet.kernel.catalog import module_types
from pecnet.kernel.interfaces import slots_for

_OF_TOPOLOGIES = {
    "file": "; to read a file, also set *.topology.typename = File, or use --topology",
    "count": "; this topology decides the number of nodes itself",
}
# What each option of the command line needs in a network, and what to do without.
_OPTIONS = {
    "--nodes": ("topology whose count could be set", "give its size by --set KEY=VALUE"),
    "--topology": ("topology to replace", "give its shape by --set KEY=VALUE"),
    "--protocol": ("slot named protocol", "swap another of its parts by --set '**.SLOT.typename=NAME'"),
    "--periods": ("periods", "end its runs by sim-time-limit, as in --set sim-time-limit=100s"),
}


@attrs.define
class Usage:
    asked: set[str] = attrs.Factory(set)
    first: set[Line] = attrs.Factory(set)
    beaten: dict[Line, Line] = attrs.Factory(dict)

    def add(self, lookup: Lookup) -> None:
        self.asked.update(lookup.asked)
        self.first |= {line.made_from or line for line in lookup.first}
        self.beaten |= {line.made_from or line: by.made_from or by for line, by in lookup.beaten.items()}

    def matched(self, line: Line) -> bool:
        return line in self.first or line in self.beaten

    def complaint(self, line: Line) -> str:
        hint = self._hint(_with_any_index(line))
        if line.where in _OPTIONS and not (line.where == "--nodes" and self._has("topology")):
            lacks, instead = _OPTIONS[line.where]
            names = sorted({_name(key) for key in self.asked if key.count(".") == 1} - {"record_events"})
            own = f" (its own parameters are {', '.join(names)})" if names and "KEY" in instead else ""
            return f"{line.where}: this network has no {lacks}; {instead}{own}"
        return f"{line.where}: the key {line.key} matches nothing in any run{hint}"

    def misses_by_index(self, line: Line) -> bool:
        widened = _with_any_index(line).pattern.widened()
        return any(widened.covers(Pattern.parse(key)) for key in self.asked)

    def _has(self, slot: str) -> bool:
        return any(key.endswith(f".{slot}.typename") for key in self.asked)

    def _empty_slot(self, key: str) -> str:
        """The start of the key, if that names a slot with no module in it."""
        slots = [each.removesuffix(".typename") for each in self.asked if each.endswith(".typename")]
        empty = [slot for slot in slots if sum(each.startswith(f"{slot}.") for each in self.asked) == 1]
        for start in (key[: dot.start()] for dot in re.finditer(r"(?<=[^\W\d])\.", key)):
            if any(Pattern.parse(start).widened().covers(Pattern.parse(slot)) for slot in empty):
                return start
        return ""

    def _of_other_types(self, owner: str, name: str) -> str:
        """Where the key is right for a type that is not in use. A look-alike would then be a wrong lead."""
        parts = re.sub(r"\[.*?]", "", owner).split(".")
        for part, slot in reversed(list(zip([*parts[1:], name], parts, strict=True))):
            if any(f".{part}." in f"{key}." for key in self.asked):
                continue
            types = {
                typename: fits
                for typename, kind in module_types().items()
                if part in (*kind._anatomy.parameters, *kind._anatomy.slots)
                and (fits := [each for each in slots_for(kind) if slot in (each, "**") and self._has(each)])
            }
            if types:
                slot = next(iter(types.values()))[0]
                names = " or ".join(typename for typename, fits in types.items() if slot in fits)
                return f"; {part} belongs to {names}, so set **.{slot}.typename too"
        return ""

    def _hint(self, line: Line) -> str:
        keys = sorted(self.asked)
        if self.misses_by_index(line):
            return "; no module has that index"
        owner, _, name = line.key.rpartition(".")
        if not suggestion(name, ["typename"], 0.8) and (slot := self._empty_slot(line.key)):
            return f"; the slot {_name(slot)} is empty, so set {slot}.typename too (`pecnet modules` lists the types)"
        if name not in _OF_TOPOLOGIES and (belongs := self._of_other_types(owner, name)):
            return belongs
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


def _with_any_index(line: Line) -> Line:
    return Line.of(re.sub(r"\$\{\w+}", "0", line.key), line.value, line.where) if "${" in line.key else line


def _name(key: str) -> str:
    return key.rpartition(".")[2]


def _spellings(key: str) -> list[str]:
    parts = key.split(".")[1:]
    return [".".join(["*", *parts]), *(".".join(["**", *parts[start:]]) for start in range(len(parts)))]
