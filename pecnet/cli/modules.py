"""``pecnet modules``."""

from typing import Any

import click


@click.command("modules")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the module types and the interfaces to subclass, or describe one.

    NAME is a typename, an interface, package.module:Class or file.py:Class.
    """
    from pecnet.kernel import describe, module_types
    from pecnet.kernel.interfaces import interfaces
    from pecnet.values.display import readable

    if name is None:
        described = sorted(map(describe, module_types()), key=lambda each: each["kind"])
        rows = [{"name": it["name"], "kind": it["kind"], "doc": _gist(it["doc"])} for it in described]
        _print_table(rows)
        click.echo("\nInterfaces to subclass. `pecnet modules NAME` describes one")
        _print_table([_interface_row(describe(kind)) for kind in interfaces().values()])
        return
    description = describe(name)
    click.echo(f"{description['name']} ({description['kind']})\n\n{description['doc']}")
    for parameter in description["parameters"]:
        parameter["default"] = readable(parameter["default"])
    parts = {part.capitalize(): description[part] for part in ("parameters", "slots", "gates", "signals")}
    if name in interfaces() or _methods(description, required=True):
        click.echo(_how_to_subclass(description))
        others = {"Methods to call or override": _methods(description, required=False), "Uses": description["uses"]}
        parts = {"Methods to write": _methods(description, required=True), **others, **parts}
    for title, table in parts.items():
        if table:
            click.echo(f"\n{title}")
            _print_table(table)


def _gist(doc: str) -> str:
    return " ".join(doc.partition("\n\n")[0].split())


def _methods(description: dict[str, Any], required: bool) -> list[dict[str, str]]:
    return [{"name": it["name"], "doc": it["doc"]} for it in description["methods"] if it["required"] == required]


def _interface_row(description: dict[str, Any]) -> dict[str, str]:
    written = ", ".join(each["name"] for each in _methods(description, required=True))
    return {"name": description["name"], "slot": "\n".join(description["fits"]), "methods to write": written or "-"}


def _how_to_subclass(description: dict[str, Any]) -> str:
    lines = [""]
    if description["name"].isidentifier():
        lines.append(f"Subclass it:  from {description['home']} import {description['name']}")
    lines += [f"Use yours:    **.{slot}.typename = my.py:Mine" for slot in description["fits"]]
    if description["types"]:
        lines.append(f"Built in:     {', '.join(description['types'])}")
    return "\n".join(lines)


def _print_table(rows: list[dict[str, str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in rows[0]:
        wraps = heading in ("doc", "methods to write") or max(len(row[heading]) for row in rows) > 30
        table.add_column("" if heading == "doc" else heading, no_wrap=not wraps, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row.values()))
    Console().print(table)
