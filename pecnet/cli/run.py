"""``pecnet run``."""

import sys
from pathlib import Path
from typing import Any

import click

from pecnet.cli.options import jobs_option, nodes_option, scenario_options


@click.command("run")
@click.argument("scenario")
@scenario_options
@nodes_option
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Do the runs on this Dask cluster.")
@click.option("-o", "--output", metavar="DIR", default="results", type=Path, help="For the traces. Default: results.")
def command(scenario: str, output: Path, **options: Any) -> None:
    """Do the runs of a scenario that are not done yet, and sum them up.

    SCENARIO is an ini file or a bundled name, such as peco or paper.
    """
    from pecnet.study import StudyError, run

    try:
        results = run(scenario, output=output, progress=True, **options)
    except StudyError as error:
        if len(error.results):
            click.echo(error.results)
        raise
    click.echo(results)
    place = f"Trace: {results.traces[0].path}" if len(results) == 1 else f"{len(results)} traces in {output}"
    print(place, file=sys.stderr)
