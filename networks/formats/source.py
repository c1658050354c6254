"""A deployment file with its options, and the messages about it."""

import json
import re
import shlex
import warnings
from pathlib import Path

import attrs

from pecnet.deployment.projection import Projection
from pecnet.errors import InputError, PecnetWarning
from pecnet.text import decode, read_bytes, unpacked

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?!utf-?(?:16|32))[\w-]+)""", re.IGNORECASE)
_FENCED = re.compile(r"```\w*\n(.*)```\s*", re.DOTALL)


@attrs.frozen
class Source:
    """The options are the parameters of the ``File`` topology, which describes them."""

    path: Path
    encoding: str | None = None
    unit: str | None = None
    columns: tuple[str, ...] = ()
    decimal: str | None = None
    sheet: str | None = None
    variable: str | None = None
    skip_unplaced: bool = False
    keep_edges: bool | None = None
    width: float | None = None
    height: float | None = None
    key: str | None = None  # of the module that reads the file; None in a call from Python
    projection: Projection | None = None  # of the topology, where this is a second file
    has_options: bool = True

    def data(self) -> bytes:
        return unpacked(read_bytes(self.path), self.path)

    def plain_text(self) -> tuple[str, bool]:
        """``text`` of the whole file, for the readers that take nothing but text."""
        if (data := self.data()).startswith((ZIP, OLD_EXCEL)):
            raise self.error(None, "this is a workbook or a zip file; save it as CSV, or unpack it")
        return self.text(data)

    def text(self, data: bytes) -> tuple[str, bool]:
        """The file's bytes as text, and whether its code page is only assumed."""
        declared = _XML_ENCODING.match(data)
        text, assumed = decode(data, self.path, self.encoding or (declared[1].decode() if declared else None))
        fenced = _FENCED.fullmatch(text)  # pasted from Markdown
        return "\n" + fenced[1] if fenced else text, assumed

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError.at(self.path, line, cause)

    def notice(self, line: int | None, text: str) -> None:
        warnings.warn(str(self.error(line, text)), PecnetWarning, stacklevel=2)

    def option(self, name: str, value: str | bool | list[str]) -> str:
        """How the user sets an option, ready to paste."""
        if not self.has_options:
            return "a plain UTF-8 table, headed x (m) and y (m) or longitude and latitude"
        if name == "columns" and isinstance(value, list) and "=" in value[0]:
            value = [entry for entry in self.columns if _still_holds(entry, value)] + value
        return f"{name}={value!r}" if self.key is None else self.setting(f"{self.key}.{name}", value)

    def setting(self, key: str, value: str | bool | list[str]) -> str:
        return "--set " + shlex.quote(f"{key}={json.dumps(value, ensure_ascii=False)}")


def _still_holds(entry: str, new: list[str]) -> bool:
    """Whether an entry of ``columns`` must be repeated beside new ones, since they replace the whole option."""
    role, _, heading = entry.partition("=")
    roles, _, headings = zip(*(each.partition("=") for each in new), strict=True)
    replaced = {*roles, *(("x", "y") if "latitude" in roles else ())} - {"skip"}
    return bool(heading) and heading not in headings and role not in replaced


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")
