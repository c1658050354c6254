"""What pecnet raises, and what it warns with."""

import difflib
import warnings
from collections.abc import Iterable
from os import PathLike


class PecnetError(Exception):
    """Base of the errors whose text is meant for the user."""


class InputError(PecnetError):
    """Bad input, found before the first event. The command line exits with status 2."""

    @classmethod
    def at(cls, file: str | PathLike[str], line: int | None, cause: str) -> "InputError":
        """An error that reads ``file, line 3: cause``."""
        return cls(f"{file}: {cause}" if line is None else f"{file}, line {line}: {cause}")


class RunError(PecnetError):
    """A run that started and failed. The command line exits with status 1."""


class PecnetWarning(UserWarning):
    """Something the user should know that does not stop the work."""


def warn(message: str) -> None:
    """Warn of something in the model or its settings, where no line of the user's code is to blame."""
    warnings.warn(message, PecnetWarning, stacklevel=2)


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """``; did you mean X?``, or nothing."""
    by_case = {each.lower(): each for each in known}
    near = difflib.get_close_matches(name.lower(), by_case, 1, cutoff)
    return f"; did you mean {by_case[near[0]]}?" if near else ""
