"""``pecnet topology``."""

from pathlib import Path
from typing import Any

import click

from pecnet.cli.options import nodes_option, scenario_options
from pecnet.errors import InputError


@click.command("topology")
@click.argument("source")
@scenario_options
@nodes_option
@click.option("--repetition", type=int, default=0, metavar="N", help="Whose random draws to take. Default: 0.")
@click.option("-o", "--output", metavar="FILE", type=Path, help="Save it as .csv, .xlsx, .json, .graphml or .gml.")
def command(source: str, output: Path | None, **options: Any) -> None:
    """Show how a deployment file, or a scenario's topology, is understood.

    SOURCE is a file of positions, an .ini file, or a bundled scenario.
    """
    from importlib.metadata import entry_points

    from pecnet.config.scenarios import bundled_scenarios
    from pecnet.deployment import outline
    from pecnet.deployment.overview import overview
    from pecnet.study import build

    if not source.lower().endswith(".ini") and (Path(source).is_file() or source not in bundled_scenarios()):
        if options["topology"]:
            raise InputError(f"{source} is no scenario, so --topology has no topology to replace")
        source, options["topology"] = "peco", source
    simulation = None
    if source == "peco" and options["topology"] and not options["config"]:
        try:
            simulation = build(None, network=outline.SensorNetwork, **options)
        except InputError as error:
            # A key that the outline lacks, in the options or in the file, may be one of the whole network.
            if ".topology." in str(error):
                raise
    simulation = simulation or build(source, **options)
    click.echo(overview(simulation.network))
    if output:
        if not simulation.network.topology.positions_known:
            raise InputError.at(output, None, "not saved, since the nodes' positions are not known")
        if output.exists() and any(file.exists() and output.samefile(file) for file in simulation.input_files):
            raise InputError.at(output, None, "the topology is read from this file; save it under another name")
        (save,) = set(entry_points(group="pecnet.topologies", name="save"))
        save.load()(simulation.network.deployment, output)
        click.echo(f"Saved: {output}", err=True)
