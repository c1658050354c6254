"""`pecnet compare`: what differs between two runs."""

import json
from pathlib import Path

import click

_TRACE = click.Path(path_type=Path, readable=False)


@click.command("compare")
@click.argument("a", type=_TRACE)
@click.argument("b", type=_TRACE)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON object.")
def command(a: Path, b: Path, as_json: bool) -> None:
    """Name the parameters in which two traces differ, and the first period where they part."""
    import attrs

    from pecnet.analysis import compare
    from pecnet.analysis.metrics import finite

    comparison = compare(a, b)
    click.echo(json.dumps(finite(attrs.asdict(comparison)), indent=2, allow_nan=False) if as_json else comparison)
