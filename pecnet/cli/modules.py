"""``pecnet modules``."""

import click


@click.command("modules")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the module types, or describe one.

    NAME is a typename, package.module:Class or file.py:Class.
    """
    from pecnet.kernel import describe, module_types

    if name is None:
        described = sorted(map(describe, module_types()), key=lambda each: each["kind"])
        rows = [{"name": it["name"], "kind": it["kind"], "doc": it["doc"].partition("\n")[0]} for it in described]
        _print_table(rows)
        return
    description = describe(name)
    click.echo(f"{description['name']} ({description['kind']})\n\n{description['doc']}")
    for part in ("parameters", "slots", "gates", "signals"):
        if description[part]:
            click.echo(f"\n{part.capitalize()}")
            _print_table(description[part])


def _print_table(rows: list[dict[str, str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in rows[0]:
        table.add_column("" if heading == "doc" else heading, no_wrap=heading != "doc", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row.values()))
    Console().print(table)
