"""The options that the commands which read a scenario share."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def _split(context: click.Context, option: click.Parameter, texts: Iterable[str]) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in texts]
    for key, equals, _ in pairs:
        if not equals or not key.strip():
            raise click.BadParameter(f"expected KEY=VALUE, such as '**.protocol.alpha=0.7', not {key + equals!r}")
    return [(key.strip(), value.strip()) for key, _, value in pairs]


settings_option = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", callback=_split, help="Override a key; repeatable."
)
nodes_option = click.option("--nodes", type=int, metavar="N", help="The number of nodes to generate.")
jobs_option = click.option("-j", "--jobs", type=int, metavar="N", help="Worker processes. Default: one a core.")

_SCENARIO_OPTIONS = (
    click.option("-c", "--config", metavar="CONFIG", help="The scenario's section. Default: General."),
    click.option("--protocol", metavar="NAME", help="A typename, package.module:Class or file.py:Class."),
    click.option("--topology", metavar="FILE", help="Take the nodes from a table or a graph file."),
    settings_option,
    click.option("--periods", type=int, metavar="N", help="Stop each run after N periods."),
    click.option("--repeat", type=int, metavar="N", help="Repetitions of each run, each with other random draws."),
    click.option("--seed", type=int, metavar="N", help="The seed of all random streams. Default: 0."),
)


def scenario_options(command: Command) -> Command:
    """Each reaches the command under the keyword that ``pecnet.run`` has for it."""
    for option in reversed(_SCENARIO_OPTIONS):
        command = option(command)
    return command
