"""`pecnet summary`: the metrics of some runs, as a table of groups or as JSON."""

import json
from pathlib import Path

import click

from pecnet.cli.options import grid_option
from pecnet.errors import InputError
from pecnet.printing import spelled_out


@click.command("summary")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, with one object a run.")
@click.option("--csv", type=click.Path(path_type=Path), metavar="FILE", help="Also write every metric of each group.")
@click.option("--bound", is_flag=True, help="Add the upper bound on the lifetime, and the share of it reached.")
@click.option("--baseline", metavar="VALUE", help="Give paired differences from these runs: PeCO, or alpha=0.5.")
@grid_option
def command(
    paths: tuple[Path, ...], as_json: bool, csv: Path | None, bound: bool, baseline: str | None, grid: float | None
) -> None:
    """Sum up traces, or folders of them: means and 95 % confidence intervals over repetitions."""
    from pecnet.analysis import load
    from pecnet.analysis.export import write_rows
    from pecnet.analysis.metrics import finite
    from pecnet.analysis.paired import paired_rows, paired_text, pairings
    from pecnet.analysis.rows import group_rows, summarised_groups
    from pecnet.analysis.summary import summary_text

    if csv and csv.suffix.lower() != ".csv":
        raise InputError(f"{csv}: --csv takes the name of a .csv file to write")
    summaries = load(paths).summaries(bound=bound, grid=grid)
    if baseline is not None:
        found = pairings(summarised_groups(summaries), baseline)
        if csv:
            write_rows(paired_rows(found), csv)
        click.echo(json.dumps(finite(paired_rows(found)), indent=2) if as_json else spelled_out(paired_text(found)))
        return
    groups = summarised_groups(summaries) if csv or not as_json else []
    if csv:
        write_rows(group_rows(groups, rounded=True), csv)
    if as_json:
        click.echo(json.dumps(list(summaries.values()), indent=2, allow_nan=False))
    else:
        click.echo(spelled_out(summary_text(groups)))
