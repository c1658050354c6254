"""Text files as people save them: any encoding, any line ends."""

import codecs
import re
import warnings
from pathlib import Path

from pecnet.errors import InputError, PecnetWarning

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with ``\\n`` for line ends. Warns where it has to assume a code page."""
    text, assumed = decode(read_bytes(path), path, encoding)
    if assumed:
        warnings.warn(f"{path} is not UTF-8, and was read as Windows-1252", PecnetWarning, stacklevel=2)
    return text


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError.at(path, None, "no such file") from None
    except IsADirectoryError:
        raise InputError.at(path, None, "this is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError.at(path, None, f"cannot read it: {getattr(error, 'strerror', error)}") from None


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page is only assumed. A byte-order mark beats ``encoding``."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _wide_encoding(data))
    assumed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError.at(path, None, f"{encoding!r} is not a known text encoding") from None
    except ValueError as error:
        if encoding:
            before = data[: error.start].decode(encoding, "replace") if isinstance(error, UnicodeDecodeError) else ""
            raise InputError.at(path, before.count("\n") + 1, f"this is not valid {encoding} text") from None
        # Five bytes have no letter in Windows-1252; other code pages use them, and names must stay distinct.
        text, assumed = data.decode("cp1252", "backslashreplace"), True
    # Marks also turn up inside files that were joined, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if _CONTROL.search(text):
        raise InputError.at(path, None, "this is not a text file")
    return re.sub("\r*\n|\r", "\n", text) if "\r" in text else text, assumed


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of its ASCII characters fall."""
    head = data[:4096].rstrip(b"\x00")
    zeros = tuple(head[start::4].count(0) > len(head) / 8 for start in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))
