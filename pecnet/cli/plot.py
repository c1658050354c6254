"""`pecnet plot`: figures from traces."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from pecnet.cli.options import grid_option
from pecnet.errors import InputError

_KINDS = "overview coverage active alive delivered lifetimes energy field perimeter metric signal histogram"
_KINDS += " ranking topology modules sequence"


def _conditions(context: click.Context, option: click.Parameter, texts: Iterable[str]) -> dict[str, list[str]] | None:
    found: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise click.BadParameter(f"expected VAR=VALUE, such as protocol=PeCO, not {text!r}")
        found.setdefault(name.strip(), []).append(value.strip())
    return found or None


@click.command("plot")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("-o", "--output", metavar="OUT", required=True, help="A .png, .svg or .pdf file, or a folder.")
@click.option("--kind", metavar="KIND", help=f"One of: {', '.join(_KINDS.split())}.")
@click.option("--where", metavar="VAR=VALUE", multiple=True, callback=_conditions, help="Only these runs; repeatable.")
@click.option("--metric", metavar="NAME", multiple=True, help="A metric of the summary, for a panel; repeatable.")
@click.option("--x", metavar="VAR", help="The variable along the x axis, or across the panels.")
@click.option("--period", type=int, metavar="P", help="The period, from 0, of a field or sequence. Default: 0.")
@click.option("--node", metavar="N", help="The node, by index or name, of a perimeter or sequence.")
@click.option("--subregion", type=int, metavar="S", help="The subregion of a sequence.")
@click.option("--signal", metavar="NAME", help="The recorded signal to draw.")
@click.option("--module", metavar="PATH", help="The compound whose inside is drawn, for modules or a sequence.")
@click.option("--start", type=float, metavar="T", help="The simulated second at which a sequence begins.")
@click.option("--bound", is_flag=True, help="Draw the upper bound on the lifetime too.")
@grid_option
def command(paths: tuple[Path, ...], output: str, kind: str | None, **options: Any) -> None:
    """Draw traces, or folders of them: means and 95 % confidence intervals over repetitions, or one run."""
    from pecnet.figures import gallery, plot, style

    if not output:
        raise InputError("-o needs the name of a file or folder")
    if Path(output).suffix and not os.path.isdir(output) and not output.endswith(("/", os.sep)):
        style.check_path(output)
        style.save(plot(paths, kind=kind, **options), output)
        click.echo(output)
        return
    for name, figure in gallery(paths, kind, **options):
        style.save(figure, path := Path(output, f"{name}.png"))
        click.echo(path)
