"""The command line: parse, call the library, print."""

import importlib
import os
import sys
import warnings
from typing import Any, TextIO

import click

from pecnet import __version__
from pecnet.errors import InputError, PecnetError, PecnetWarning
from pecnet.printing import spell_out_missing_signs

# Each is the object `command` of the module of that name, which imports heavy libraries only when it runs.
_COMMANDS = (
    "run",
    "runs",
    "summary",
    "plot",
    "report",
    "export",
    "compare",
    "bench-solver",
    "topology",
    "modules",
    "check",
)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        spell_out_missing_signs()
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"pecnet.cli.{cmd_name.replace('-', '_')}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _Notices().show
                warnings.simplefilter("always", PecnetWarning)
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly
        except (PecnetError, OSError) as error:
            if os.environ.get("PECNET_TRACEBACK"):
                raise
            click.echo(f"error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            ctx.exit(130)


class _Notices:
    """Prints each warning once, on one line."""

    def __init__(self) -> None:
        self._shown: set[str] = set()

    def show(
        self,
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        text = str(message) if issubclass(category, PecnetWarning) else f"{filename}, line {lineno}: {message}"
        if text not in self._shown:
            self._shown.add(text)
            print(f"warning: {text}", file=sys.stderr)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pecnet")
def main() -> None:
    """A modular network simulator. Try: pecnet run peco"""
