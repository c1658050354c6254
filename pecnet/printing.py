"""Text that is safe to show: without control characters, and in the signs that a stream has."""

import codecs
import contextlib
import ctypes
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator

_HANDLER = "pecnet"
_PLAIN = {
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{PLUS-MINUS SIGN}": "+-",
    "\N{MULTIPLICATION SIGN}": "x",
    "\N{MICRO SIGN}": "u",
    "\N{GREEK SMALL LETTER MU}": "u",
    "\N{DEGREE SIGN}": "deg",
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{HORIZONTAL ELLIPSIS}": "~",
    "\N{SUPERSCRIPT TWO}": "2",
    **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "-"),
}


def printable(text: object) -> str:
    """A user's text with nothing that a terminal would act on or fail to encode."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], str(text))


def _plain(sign: str) -> str:
    name = unicodedata.name(sign, "")
    if name.startswith("BOX DRAWINGS"):
        return "+" if " AND " in name else "|" if "VERTICAL" in name else "-"
    # A letter is escaped rather than dropped, so that two names never look the same.
    return _PLAIN.get(sign) or sign.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _spell_out)


def spelled_out(text: str) -> str:
    """The text in signs that the standard output has, which are few if it is redirected under Windows.

    A word that grows takes the room from the spaces before it.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def fit(found: re.Match[str]) -> str:
        word = found[2].encode(encoding, _HANDLER).decode(encoding)
        return found[1][: max(len(found[0]) - len(word), 1)] + word

    return re.sub(r"( *)(\S+)", fit, text)


def spell_out_missing_signs() -> None:
    """Make the standard streams do so for all that a command prints."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors=_HANDLER)


@contextlib.contextmanager
def hushed() -> Iterator[None]:
    """Drop what compiled code prints on the standard output, where it would spoil a command's JSON."""
    flush = (ctypes.CDLL("ucrtbase") if os.name == "nt" else ctypes.CDLL(None)).fflush
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # the process has no standard output
            undo.callback(os.close, kept := os.dup(1))
            flush(None)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 1)
            undo.callback(os.dup2, kept, 1)
            undo.callback(flush, None)
        yield
