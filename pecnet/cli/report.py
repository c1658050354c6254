"""`pecnet report`: traces as one page that works offline."""

from pathlib import Path

import click


@click.command("report")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FILE", help="Where to write.")
def command(paths: tuple[Path, ...], output: Path) -> None:
    """Write one HTML page on traces, or folders of them: comparison, curves, parameters and a replay of the field."""
    from pecnet.reporting import report

    click.echo(click.format_filename(report(paths, output)))
