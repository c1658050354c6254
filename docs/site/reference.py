"""Writes the pages of docs/reference that come from the code. With --check, fails where they are out of date."""

import enum
import importlib
import inspect
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import click

import pecnet
from pecnet.cli import main
from pecnet.kernel.interfaces import interfaces
from pecnet.values.display import readable

FOLDER = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- Generated from the code by `make reference`. -->"
PACKAGES = ("", ".modules", ".networks", ".analysis", ".study", ".trace", ".solvers", ".deployment", ".kernel")
# Public, though no package exports them.
SINGLE = {
    "pecnet.analysis.latency": ["bench_solver"],
    "pecnet.coverage.bound": ["simple_bound", "tight_bound"],
    "pecnet.coverage.field": ["Field"],
    "pecnet.coverage.perimeter": ["coverage_intervals"],
    "pecnet.coverage.planner": ["plan_life"],
    "pecnet.coverage.program": ["CoveringProgram"],
    "pecnet.solvers.files": ["write_program"],
}
KINDS = {kind: name for name, kind in (interfaces() | pecnet.module_types()).items()}


def prose(text: str | None) -> str:
    """A docstring as Markdown: code keeps its signs, and elsewhere they lose their meaning."""
    parts = inspect.cleandoc(text or "").replace("``", "`").split("`")
    parts[::2] = [re.sub(r"([*\[\]])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "`".join(parts)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    lines = ["| " + " | ".join(" ".join(cell.split()).replace("|", "&#124;") for cell in row) + " |" for row in rows]
    if lines:
        yield "\n".join([f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *lines])


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def link(kind: type, page: str = "") -> str:
    return f"[{KINDS[kind]}]({page}#{KINDS[kind].lower()})"


def modules() -> Iterator[str]:
    yield "# Modules"
    yield "Every module type and interface, with what it adds to its base. `pecnet modules NAME` prints one whole."
    bases = {kind: next((base for base in kind.__mro__[1:] if base in KINDS), None) for kind in KINDS}

    def family(base: type | None, depth: int) -> Iterator[str]:
        for kind in sorted((each for each in KINDS if bases[each] is base), key=KINDS.__getitem__):
            yield f"{'#' * min(depth, 3)} {KINDS[kind]}"
            yield from module(kind, base)
            yield from family(kind, depth + 1)

    yield from family(None, 2)


def module(kind: type[pecnet.Module], base: type[pecnet.Module] | None) -> Iterator[str]:
    own, inherited = pecnet.describe(kind), pecnet.describe(base) if base else {}

    def added(part: str) -> list[dict[str, Any]]:
        return [each for each in own[part] if each not in inherited.get(part, ())]

    yield prose(own["doc"])
    if base:
        yield f"Derives from {link(base)}."
    elif own["fits"]:
        yield f"Fits the slot {', '.join(map(code, own['fits']))}."
    rows = [
        (code(it["name"]), code(readable(it["default"])), it["unit"], prose(it["doc"])) for it in added("parameters")
    ]
    yield from table(("Parameter", "Default", "Unit", "Meaning"), rows)
    rows = [(code(it["name"]), it["interface"], it["default"]) for it in added("slots")]
    yield from table(("Slot", "Interface", "Default"), rows)
    rows = [(code(it["name"]), it["unit"], prose(it["doc"])) for it in added("signals")]
    yield from table(("Signal", "Unit", "Meaning"), rows)
    rows = [(code(it["name"]), prose(it["doc"])) for it in added("methods") if it["required"]]
    yield from table(("A subclass writes", "Meaning"), rows)


def api() -> Iterator[str]:
    yield "# Python API"
    yield (
        "The public API is these names, the [modules](modules.md) with their keys, the [commands](commands.md), and "
        "whatever else the manual names. Later releases keep it working, and open every trace and scenario of an "
        "earlier one. Other names may change."
    )
    seen: set[int] = set()
    for name, names in ({f"pecnet{each}": [] for each in PACKAGES} | SINGLE).items():
        package = importlib.import_module(name)
        members = {each: getattr(package, each) for each in sorted(names or package.__all__, key=str.lower)}
        yield f"## {name}"
        if repeated := [code(each) for each, member in members.items() if id(member) in seen]:
            yield f"As above: {', '.join(repeated)}."
        kinds = [member for member in members.values() if isinstance(member, type) and member in KINDS]
        if fresh := [link(kind, "modules.md") for kind in kinds if id(kind) not in seen]:
            yield f"Modules: {', '.join(fresh)}."
        for each, member in members.items():
            if id(member) not in seen and member not in kinds:
                yield from entry(each, member)
            seen.add(id(member))


def entry(name: str, member: Any) -> Iterator[str]:
    yield f"### {name}"
    if inspect.isfunction(member):
        yield f"```python\n{name}{signature(member)}\n```"
    yield prose(member.__doc__) if inspect.isfunction(member) or isinstance(member, type) else code(repr(member))
    if not isinstance(member, type):
        return
    if issubclass(member, enum.Enum):
        yield f"Values: {', '.join(code(each.name) for each in member)}."
        return
    if attrs.has(member) and (fields := [code(it.name) for it in attrs.fields(member) if it.name[0] != "_"]):
        yield f"Fields: {', '.join(fields)}."
    rows = []
    for each, part in vars(member).items():
        function = part.fget if isinstance(part, property) else getattr(part, "func", getattr(part, "__func__", part))
        if each[0] != "_" and inspect.isfunction(function) and function.__doc__:
            called = inspect.isfunction(part) or isinstance(part, classmethod | staticmethod)
            rows.append((code(each + signature(function) * called), prose(function.__doc__)))
    yield from table(("Member", "Meaning"), rows)


def signature(function: Any) -> str:
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls")]
    text = str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
    return re.sub(r"<[^<>]*>", "...", text)  # such a default shows an address


def commands() -> Iterator[str]:
    yield "# Commands"
    root = click.Context(main, info_name="pecnet", terminal_width=110)
    for name in main.list_commands(root):
        command = main.get_command(root, name)
        yield f"## pecnet {name}"
        yield f"```text\n{command.get_help(click.Context(command, root, name))}\n```"


if __name__ == "__main__":
    for page in (modules, api, commands):
        file = FOLDER / f"{page.__name__}.md"
        text = "\n\n".join([NOTICE, *filter(None, page())]) + "\n"
        if "--check" not in sys.argv:
            file.write_text(text, encoding="utf-8")
        elif not file.exists() or file.read_text(encoding="utf-8") != text:
            sys.exit(f"{file} is out of date; run `make reference`")
