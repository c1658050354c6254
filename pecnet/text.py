"""Text files as people save them: any encoding, any line ends."""

import codecs
import gzip
import io
import re
import unicodedata
import warnings
import zlib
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
MOST_UNPACKED = 500_000_000  # bytes
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
# From the escapes of undecodable bytes. Five have no letter in Windows-1252, and must still stay distinct.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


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


def unpacked(data: bytes, path: Path) -> bytes:
    """The content of a gzip file; any other as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError.at(path, None, "this gzip file is damaged or cut short") from None
    if len(data) > MOST_UNPACKED:
        raise InputError.at(path, None, f"the limit on an unpacked file is {MOST_UNPACKED:,} bytes")
    return data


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
        text, assumed = _with_code_page(data), True
    # Marks also turn up inside files that were joined, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    text = re.sub("\r*\n|\r", "\n", text) if "\r" in text else text
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError.at(path, line, f"this is not a text file: it holds the control character {control[0]!r}")
    return text, assumed


def tidy(text: str) -> str:
    """A cell or a name with single spaces between its words, and its accents composed."""
    if not text.isascii():
        # Zero-width spaces and direction marks come along when cells are pasted from a web page.
        text = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", text))
    return " ".join(text.split())


def _with_code_page(data: bytes) -> str:
    """Windows-1252; for the stray bytes alone, where the text is mostly UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    if 2 * len(re.findall("[\udc80-\udcff]", text)) > len(re.findall("[^\x00-\x7f]", text)):
        text = data.decode("ascii", "surrogateescape")
    return text.translate(_WINDOWS_1252)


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
