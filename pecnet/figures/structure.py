"""Any network's modules and connections, read back from its trace."""

import re
from collections import defaultdict
from typing import Any

from pecnet.analysis.scalars import stored_rows
from pecnet.errors import InputError
from pecnet.figures.selection import listed
from pecnet.trace import Trace


def described(trace: Trace) -> bool:
    return "modules/members" in trace and "connections/within" in trace


def stem(name: str) -> str:
    """The name of a list, from that of a member."""
    return re.sub(r"\[\d+\]$", "", name)


class Structure:
    """The inside of one compound: by default the network, else ``module``, with or without the network's name."""

    def __init__(self, trace: Trace, module: str | None = None) -> None:
        if not described(trace):
            raise InputError(
                f"{trace}: the trace holds no submodules; its network has none, or an older pecnet wrote it"
            )
        root = trace.attrs["network"]
        self.modules: dict[str, dict[str, Any]] = {row["path"]: row for row in stored_rows(trace, "modules")}
        #: The compounds whose inside is described.
        self.opened = list(dict.fromkeys(path.rpartition(".")[0] for path in self.modules if path != root))
        names = [root] if module is None else [f"{at}{module}{end}" for at in ("", f"{root}.") for end in ("", "[0]")]
        self.path = next((name for name in names if self.modules.get(name, {}).get("compound")), "")
        if not self.path:
            known = listed(path.removeprefix(f"{root}.") for path in self.opened)
            raise InputError(f"{trace}: there is no compound {module}; there are, for example: {known}")
        # Only the first of its type in a list is described, and stands for the others.
        alike = (path for path in self.opened if self.modules[path]["type"] == self.modules[self.path]["type"])
        self.model = self.path if self.path in self.opened else next(alike, self.path)
        #: The submodules, by name.
        self.parts = {
            path.rpartition(".")[2]: row for path, row in self.modules.items() if path.rpartition(".")[0] == self.model
        }
        #: Their ends are names of submodules, or "" for the compound itself.
        self.connections = [
            row | {end: row[end].removeprefix(self.model).removeprefix(".") for end in ("source", "target")}
            for row in stored_rows(trace, "connections")
            if row["within"] == self.model
        ]
        self._trace = trace

    def part_of(self, path: str) -> str:
        """The submodule that a path lies in, or "" if it is outside."""
        return path[len(self.path) + 1 :].partition(".")[0] if path.startswith(f"{self.path}.") else ""

    def links(self) -> dict[str, tuple[str, str, bool]]:
        """Submodules that stand for edges, with their ends and whether they go both ways.

        They make up a list, each member of which joins just two members of one other list.
        """
        if self._graph():
            ends = [self.part_of(path) for path in self._trace["vertices/module"]]
            rows = stored_rows(self._trace, "edges")
            return {self.part_of(row["module"]): (ends[row["source"]], ends[row["target"]], False) for row in rows}
        joined: dict[str, list[tuple[str, bool]]] = defaultdict(list)
        for row in self.connections:
            joined[row["target"]].insert(0, (row["source"], row["two_way"]))
            joined[row["source"]].append((row["target"], row["two_way"]))
        lists = defaultdict(list)
        for name in (name for name in self.parts if stem(name) != name):
            lists[stem(name)].append(name)
        found: dict[str, tuple[str, str, bool]] = {}
        # A ring reads both ways, so a list that is named as links goes first.
        for own, names in sorted(lists.items(), key=lambda item: "link" not in item[0].lower()):
            others = {stem(end) for name in names for end, _ in joined[name]}
            pairs = all(len({end for end, _ in joined[name]}) == len(joined[name]) == 2 for name in names)
            if pairs and len(others) == 1 and others <= lists.keys() - {own, *map(stem, found)}:
                found |= {name: (joined[name][0][0], joined[name][1][0], joined[name][0][1]) for name in names}
        return found

    def vertices(self) -> dict[str, dict[str, Any]]:
        """The ``name``, ``x`` and ``y`` that a graph gave to submodules."""
        rows = stored_rows(self._trace, "vertices") if self._graph() else []
        return {self.part_of(row["module"]): row for row in rows}

    def _graph(self) -> bool:
        if not all(column in self._trace for column in ("vertices/module", "vertices/name", "edges/module")):
            return False
        return all(path.rpartition(".")[0] == self.path for path in self._trace.read("vertices/module", slice(1)))
