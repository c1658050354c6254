"""``pecnet runs``."""

import json
from typing import Any

import click

from pecnet.cli.options import nodes_option, scenario_options


@click.command("runs")
@click.argument("scenario")
@scenario_options
@nodes_option
@click.option("--check", is_flag=True, help="Also build each network, to find wrong keys and values.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, with one object a run.")
def command(scenario: str, as_json: bool, **options: Any) -> None:
    """List the runs of a scenario, without running them."""
    import attrs

    from pecnet.study import runs

    listed = runs(scenario, **options)
    if not as_json:
        for run in listed:
            click.echo(f"{run.number}: {run}")
        return
    opening = "["
    for run in listed:
        click.echo(f"{opening}\n  {json.dumps(attrs.asdict(run))}", nl=False)
        opening = ","
    click.echo("[]" if opening == "[" else "\n]")
