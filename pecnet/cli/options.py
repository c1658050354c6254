"""The options that several commands share."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from pecnet.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])


def _split(context: click.Context, option: click.Parameter, texts: Iterable[str]) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in texts]
    for key, equals, _ in pairs:
        if not equals or not key.strip():
            raise click.BadParameter(f"expected KEY=VALUE, such as '**.protocol.alpha=0.7', not {key + equals!r}")
    return [(key.strip(), value.strip()) for key, _, value in pairs]


def _metres(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    from pecnet.values.expressions import parse
    from pecnet.values.units import Quantity

    try:
        step = parse(text)
        value = None if step.random else step.evaluate()
    except InputError:
        value = None
    if isinstance(value, Quantity) and value.unit == "m":
        value = value.value
    if isinstance(value, bool) or not isinstance(value, int | float) or value <= 0:
        raise click.BadParameter(f"expected a positive length such as 0.25 or 25cm, not {text}")
    return value


grid_option = click.option(
    "--grid", metavar="STEP", callback=_metres, help="Count coverage anew on a grid of STEP metres."
)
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
