"""`pecnet export`: traces as CSV tables, or as OMNeT++'s result files."""

from pathlib import Path

import click


@click.command("export")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="DIR", help="Where to write.")
@click.option("-t", "--table", "tables", multiple=True, metavar="NAME", help="Only this table; may be repeated.")
@click.option("--format", type=click.Choice(["csv", "omnetpp"]), default="csv", help="omnetpp: .sca and .vec files.")
def command(paths: tuple[Path, ...], output: Path, tables: tuple[str, ...], format: str) -> None:
    """Write the tables of traces, or of folders of them, as CSV files: runs, periods, nodes, states and the rest."""
    from pecnet.analysis import load

    for path in load(paths).export(output, tables or None, format=format):
        click.echo(click.format_filename(path))
