"""The errors found in a scenario so far, which are reported together."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import attrs

from pecnet.errors import InputError

MOST_PROBLEMS = 50


@attrs.define
class Problems:
    #: One message for each line, by where it stands.
    found: dict[str, str] = attrs.Factory(dict)
    #: One of them leaves the network or the sweep unknown, so that further checks would only find its echoes.
    blocking: bool = False

    @contextmanager
    def noting(self, where: str, blocking: bool = False) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.setdefault(where, str(error))
            self.blocking |= blocking

    def copy(self) -> "Problems":
        return Problems(dict(self.found), self.blocking)

    def raise_any(self) -> None:
        if self.found:
            messages = list(dict.fromkeys(self.found[where] for where in sorted(self.found, key=_in_order)))
            more = [f"and {len(messages) - MOST_PROBLEMS} more"] * (len(messages) > MOST_PROBLEMS)
            raise InputError("\n".join(messages[:MOST_PROBLEMS] + more))


def _in_order(where: str) -> tuple[str, int]:
    found = re.fullmatch(r"(.*), line (\d+)", where)
    return (found[1], int(found[2])) if found else (where, 0)
