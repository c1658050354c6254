"""A deployment file with its options, and the messages about it."""

import json
import shlex
import warnings
from pathlib import Path

import attrs

from pecnet.errors import InputError, PecnetWarning


@attrs.frozen
class Source:
    """The options are the parameters of the ``File`` topology, which describes them."""

    path: Path
    encoding: str | None = None
    unit: str | None = None
    columns: tuple[str, ...] = ()
    decimal: str | None = None
    sheet: str | None = None
    keep_edges: bool | None = None
    width: float | None = None
    height: float | None = None
    key: str | None = None  # of the module that reads the file; None in a call from Python

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError.at(self.path, line, cause)

    def notice(self, line: int | None, text: str) -> None:
        warnings.warn(str(self.error(line, text)), PecnetWarning, stacklevel=2)

    def option(self, name: str, value: str | bool | list[str]) -> str:
        """How the user sets an option, ready to paste."""
        if self.key is None:
            return f"{name}={value!r}"
        return "--set " + shlex.quote(f"{self.key}.{name}={json.dumps(value, ensure_ascii=False)}")


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")
