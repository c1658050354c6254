"""Reading an ini file into the lines of one configuration, in the order in which they are tried."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from pecnet import limits
from pecnet.config.lines import Line, blame, hidden
from pecnet.config.problems import Problems
from pecnet.config.scenarios import find_scenario
from pecnet.errors import InputError, PecnetWarning, suggestion
from pecnet.text import read_text
from pecnet.values.expressions import QUOTED

GENERAL = "General"
_CODE = re.compile(rf"(?:(?<!\w)(?:{QUOTED})|[^#])*")
_HEADING = re.compile(r"\[\s*(?:(?i:config)\s+)?([\w.@+-]+)\s*\]")
_INCLUDE = re.compile(r"(?i:include)\s+([^=\s].*)")
_ENTRY = re.compile(r"(?!\$)(?:\$\{\w+}|\$[io]|[^\s=\"'$<>!(),])++\s*=(?!=)")
# After an error in a statement like this, the network is not known.
_SHAPING = re.compile(r"\[|(?i:include)|[^=]*type-?name")
_INVISIBLE = dict.fromkeys([0xFEFF, 0x200B, 0x1A])


class IniFile:
    """The sections of a file and of all that it includes. Statements that cannot be read are in ``problems``."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sections: dict[str, list[Line]] = {GENERAL: []}
        self._orders: dict[str, list[str]] = {GENERAL: [GENERAL]}
        self._included: set[tuple[Path, str]] = set()
        self.problems = Problems()
        self._read(path, GENERAL, ())

    def section(self, config: str) -> str:
        """The name of the section that ``-c`` asks for."""
        self._require(_section(config), str(self.path))
        return _section(config)

    def lines(self, config: str = GENERAL, chosen: bool = True) -> list[Line]:
        """The lines of a section, then those of its parents, then General's."""
        order, lines = [], []
        with self.problems.noting("", blocking=True):
            self._require_runs(self.section(config), chosen)
            order = self._order(self.section(config), ())
        if not order:
            self.problems.raise_any()
        for section in order:
            own = self.sections[section]
            for line, earlier in hidden(own).items():
                # Lines put ahead of an include are there to override it.
                if not line.foreign and line.source in (earlier.source, self.path):
                    warn_hidden(line, earlier)
            lines += [line for line in own if line.key not in ("extends", "abstract")]
        return lines

    def _require_runs(self, section: str, chosen: bool) -> None:
        own = [line for line in self.sections[section] if not line.foreign]
        others = ", ".join(name for name in self.sections if name != section)
        if not chosen and not own and others and not self.problems.found:
            raise InputError(f"{self.path}: [General] is empty; choose a section with -c: {others}")
        for line in own:
            if line.key == "abstract" and str(line.value).lower() != "false":
                if str(line.value).lower() != "true":
                    raise InputError(f"{line.where}: abstract must be true or false")
                raise InputError(f"{line.where}: {section} is abstract; choose a section that extends it with -c")

    def _read(self, path: Path, section: str, including: tuple[Path, ...]) -> None:
        statements = list(_statements(read_text(path)))
        if not statements and not including:
            raise InputError(f"{path}, line 1: the file is empty, or all comments; for the defaults, write [General]")
        for number, text in statements:
            where = f"{path}, line {number}"
            key = re.split(r"[\s=]", text)[0]
            shaping = _SHAPING.match(text) or suggestion(key, ["network", "extends"], 0.7)
            with self.problems.noting(where, blocking=bool(shaping)):
                if text.startswith("["):
                    heading = _HEADING.fullmatch(text)
                    section = _section(heading[1] if heading else text)
                    self.sections.setdefault(section, [])
                    if not heading:
                        form = "[General] or [Config Name], with a one-word name"
                        raise InputError(f"{where}: write a heading as {form}")
                elif include := _INCLUDE.fullmatch(text):
                    self._include(include[1].strip("\"'"), section, (*including, path), where)
                elif "=" in text:
                    key, _, value = text.partition("=")
                    self.sections[section].append(Line.of(key, value.strip(), where, path, section))
                else:
                    raise InputError(f"{where}: expected key = value, a [section] or an include, not {text[:60]!r}")

    def _include(self, name: str, section: str, including: tuple[Path, ...], where: str) -> None:
        limits.INCLUDE_DEPTH.check(len(including), where)
        with blame(where):
            path = find_scenario(name, including[-1].parent)
        if any(path.samefile(other) for other in including):
            raise InputError(f"{where}: {path} includes itself")
        # A second copy of a file could only be hidden by the first.
        if (path.resolve(), section) not in self._included:
            self._included.add((path.resolve(), section))
            self._read(path, section, including)

    def _require(self, section: str, where: str) -> None:
        if section not in self.sections:
            hint = suggestion(section, self.sections) or f"; the sections are {', '.join(self.sections)}"
            raise InputError(f"{where}: there is no section {section}{hint}")

    def _order(self, section: str, children: tuple[str, ...]) -> list[str]:
        """A section and its ancestors, by the C3 rule of Python's classes."""
        extends = next((line for line in self.sections[section] if line.key == "extends"), None)
        if extends is None:
            return self._orders.get(section, [section, GENERAL])
        if section == GENERAL:
            raise InputError(f"{extends.where}: General cannot extend another section")
        if section in children:
            raise InputError(f"{extends.where}: {section} extends itself: {' > '.join((*children, section))}")
        limits.EXTENDS_DEPTH.check(len(children), extends.where)
        if section not in self._orders:
            names = [name.strip(" \t\"'") for name in str(extends.value).split(",")]
            parents = list(dict.fromkeys(_section(name.removeprefix("Config ")) for name in names if name))
            for parent in parents:
                self._require(parent, extends.where)
            orders = [self._order(parent, (*children, section)) for parent in parents]
            self._orders[section] = [section, *_merge([*orders, parents, [GENERAL]], extends.where)]
        return self._orders[section]


def warn_hidden(line: Line, earlier: Line) -> None:
    cause = f"{line.key} has no effect, since the first match wins and {earlier.key} ({earlier.where}) comes first"
    warnings.warn(f"{line.where}: {cause}", PecnetWarning, stacklevel=2)


def _section(name: str) -> str:
    return GENERAL if name.lower() == GENERAL.lower() else name


def _merge(orders: list[list[str]], where: str) -> Iterator[str]:
    while orders := [order for order in orders if order]:
        head = next((order[0] for order in orders if not any(order[0] in other[1:] for other in orders)), None)
        if head is None:
            raise InputError(f"{where}: these parents have no consistent order; list a section before those it extends")
        yield head
        orders = [order[1:] if order[0] == head else order for order in orders]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the number of its first line, comments dropped and continuation lines joined."""
    start, parts = 0, [""]
    for number, raw in _spliced(text.translate(_INVISIBLE)):
        code = _CODE.findall(raw)[0].strip()
        if not code or code.startswith(";"):
            continue
        # An indented line continues a value unless it is a statement itself. A list of one item looks like a heading.
        heading = _HEADING.fullmatch(code) and not parts[-1].endswith((",", "[", "="))
        if raw[0].isspace() and "=" in parts[0] and not (heading or _ENTRY.match(code) or _INCLUDE.fullmatch(code)):
            parts.append(code)
            continue
        if start:
            yield start, " ".join(parts)
        start, parts = number, [code]
    if start:
        yield start, " ".join(parts)


def _spliced(text: str) -> Iterator[tuple[int, str]]:
    """The lines, each joined to the next if it ends in a backslash outside a comment."""
    parts: list[str] = []
    for number, raw in enumerate([*text.split("\n"), ""], 1):
        code = _CODE.findall(raw)[0].rstrip()
        if code.endswith("\\") and not code.lstrip().startswith(";"):
            parts.append(code[:-1])
        else:
            yield number - len(parts), "".join([*parts, raw])
            parts = []
