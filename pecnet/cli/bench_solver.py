"""`pecnet bench-solver`: replay the leaders' programs on several back ends."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pecnet.cli.options import jobs_option, scenario_options
from pecnet.errors import InputError

if TYPE_CHECKING:
    from pecnet.trace import Trace


def _sample(context: click.Context, option: click.Parameter, text: str) -> int | None:
    if text != "all" and not (text.isdecimal() and len(text) < 20 and int(text)):
        raise click.BadParameter(f"expected a whole number from 1, or all, not {text}")
    return None if text == "all" else int(text)


@click.command("bench-solver")
@click.argument("sources", metavar="SCENARIO|TRACES...", nargs=-1, required=True)
@click.option("--solver", "solvers", metavar="NAME", multiple=True, help="A back end; repeatable. Default: all.")
@click.option("--probing/--no-probing", default=None, help="Presolve for all back ends, or none. Default: SCIP alone.")
@click.option("--sample", metavar="N|all", default="50", callback=_sample, help="Most programs a size. Default: 50.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, with one object a size and back end.")
@click.option("-o", "--output", metavar="FILE", type=click.Path(path_type=Path), help="Draw a PNG, SVG or PDF figure.")
@click.option("--write", metavar="DIR", type=click.Path(path_type=Path), help="Write the programs into this folder.")
@click.option("--format", "formats", type=click.Choice(["lp", "mps"]), multiple=True, help="For --write. Default: lp.")
@scenario_options
@click.option("--nodes", type=int, metavar="N", multiple=True, help="A size to run the scenario at; repeatable.")
@jobs_option
def command(
    sources: tuple[str, ...],
    solvers: tuple[str, ...],
    probing: bool | None,
    sample: int | None,
    as_json: bool,
    output: Path | None,
    write: Path | None,
    formats: tuple[str, ...],
    **options: Any,
) -> None:
    """Measure solver latency on the programs that leaders met, in a scenario or in traces.

    The scenario's options and -j are for its runs. The replay uses one process.
    """
    from pecnet.figures import style
    from pecnet.latency.bench import back_ends, bench_solver

    if formats and write is None:
        raise InputError("--format needs --write DIR")
    if output:
        style.check_path(output)
    chosen = back_ends(solvers, probing)  # a wrong name is found before the runs, not after
    given = {name: value for name, value in options.items() if value not in (None, (), [])}
    scenarios = [source for source in sources if _is_scenario(source)]
    if given and not scenarios:
        raise InputError(f"--{next(iter(given)).replace('settings', 'set')} is for a scenario, and these are traces")
    traces: list[str | Trace] = [source for source in sources if source not in scenarios]
    for scenario in scenarios:
        traces += _run(scenario, **given)
    latency = bench_solver(
        traces, chosen, sample=sample, write=write, formats=formats or ["lp"], progress=sys.stderr.isatty()
    )
    click.echo(json.dumps(latency.summary(), indent=2, allow_nan=False) if as_json else latency)
    if output:
        style.save(latency.figure(), output)


def _is_scenario(source: str) -> bool:
    from pecnet.config.scenarios import bundled_scenarios

    if os.path.isdir(source):  # A folder may share its name with a bundled scenario; its traces decide.
        return source in bundled_scenarios() and not any(Path(source).rglob("*.h5"))
    return not source.lower().endswith(".h5")


def _run(scenario: str, nodes: tuple[int | None, ...] = (None,), **options: Any) -> list[Trace]:
    from pecnet.study import run

    runs = (run(scenario, nodes=size, progress=sys.stderr.isatty(), **options) for size in dict.fromkeys(nodes))
    return [trace for results in runs for trace in results]
