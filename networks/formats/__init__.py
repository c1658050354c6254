"""Deployment files. Each format is read into a table, and one piece of code makes a deployment of that."""

import re

from pecnet.deployment import Deployment
from pecnet.errors import InputError
from pecnet.text import decode, read_bytes

from .assemble import to_deployment
from .delimited import read_delimited
from .gml import read_gml
from .graphml import read_graphml
from .json_file import read_json
from .markup import parse_xml
from .source import Source
from .table import Table

_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?!utf-?(?:16|32))[\w-]+)""", re.IGNORECASE)
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_FENCED = re.compile(r"```\w*\n(.*)```\s*", re.DOTALL)
_GML_START = re.compile(r"(?:\s*(?:#|creator\s|version\s).*)*+\s*graph\s*\[", re.IGNORECASE)


def read(source: Source) -> Deployment:
    """The format is told from the content, since files are often misnamed."""
    data = read_bytes(source.path)
    if data.startswith(b"PK\x03\x04"):
        from .workbook import read_workbook  # openpyxl is slow to import

        return to_deployment(source, read_workbook(source, data))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error(None, "this is an old or password-protected Excel file; save it as plain xlsx or CSV")
    declared = _XML_ENCODING.match(data)
    text, assumed = decode(data, source.path, source.encoding or (declared[1].decode() if declared else None))
    try:
        return to_deployment(source, _read_text(source, text), assumed_encoding=assumed)
    except InputError as error:
        # A wrong code page shows as garbled text in the message, or as a backslash that JSON trips over.
        if assumed and re.search(r"[^ -~]|\\escape", str(error).removeprefix(str(source.path))):
            option = source.option("encoding", "cp1251")
            raise InputError(f"{error}. The file is not UTF-8: name its encoding, as in {option}") from None
        raise


def _read_text(source: Source, text: str) -> Table:
    suffix = source.path.suffix.lower()
    if fenced := _FENCED.fullmatch(text):  # pasted from Markdown
        text = "\n" + fenced[1]
    if not text.strip():
        raise source.error(1, "the file is empty")
    if re.match(r"\s*<[?!\w]", text):
        return read_graphml(source, parse_xml(source, text))
    if _JSON_START.match(text) or (suffix in (".json", ".geojson", ".jsonl") and text.lstrip()[0] in "[{/"):
        return read_json(source, text)
    if suffix == ".gml" or _GML_START.match(text):
        return read_gml(source, text)
    return read_delimited(source, text)
