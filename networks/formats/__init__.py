"""Deployment files. Each format is read into a table, and one piece of code makes a deployment of that."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pecnet.deployment import Deployment
from pecnet.deployment.projection import Projection
from pecnet.errors import InputError

from . import link_tables, tsplib
from .assemble import to_deployment, to_points
from .cooja import read_cooja
from .delimited import read_delimited
from .gml import read_gml
from .graphml import read_graphml
from .json_file import read_json
from .markup import parse_xml
from .movement import starting_places
from .places import read_gpx, read_kml, unzipped_kml
from .source import OLD_EXCEL, ZIP, Source
from .table import Table

_Made = TypeVar("_Made")
_XML_READERS = {"graphml": read_graphml, "simconf": read_cooja, "kml": read_kml, "gpx": read_gpx}
_GAP = r"(?:\s|//.*|/\*(?s:.*?)\*/)*+"  # comments too, so that they are named as the fault
_JSON_START = re.compile(rf'{_GAP}(\{{{_GAP}["}}]|\[{_GAP}[\[{{\]])')
_GML_START = re.compile(r"(?:\s*(?:#|creator\s|version\s).*)*+\s*graph\s*\[", re.IGNORECASE)


def read(source: Source) -> Deployment:
    return _read(source, to_deployment)


def read_points(path: Path, projection: Projection | None) -> NDArray[np.float64]:
    """The positions in a second file, such as targets. Degrees go through the topology's ``projection``."""
    return _read(Source(path, projection=projection, has_options=False), to_points)


def _read(source: Source, make: Callable[[Source, Table], _Made]) -> _Made:
    """The format is told from the content, since files are often misnamed."""
    data = source.data()
    zipped = data.startswith(ZIP)
    # Format 4 has no mark, and starts with a small 32-bit number.
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or (source.path.suffix == ".mat" and data[1:4] == bytes(3)):
        from .matlab import read_matlab  # scipy.io is slow to import

        return make(source, read_matlab(source, data))
    if source.variable is not None:
        raise source.error(None, "the option variable is for MATLAB files, and this is none")
    if zipped and (kml := unzipped_kml(source, data)):
        data = kml
    elif zipped:
        from .workbook import read_workbook  # openpyxl is slow to import

        return make(source, read_workbook(source, data))
    if data.startswith(OLD_EXCEL):
        raise source.error(None, "this is an old or password-protected Excel file; save it as plain xlsx or CSV")
    text, assumed = source.text(data)
    try:
        table = _read_text(source, text)
        table.assumed_encoding = assumed
        return make(source, table)
    except InputError as error:
        # A wrong code page shows as garbled text in the message, or as a backslash that JSON trips over.
        if assumed and re.search(r"[^ -~]|\\escape", str(error).removeprefix(str(source.path))):
            option = source.option("encoding", "cp1251")
            raise InputError(f"{error}. The file is not UTF-8: name its encoding, as in {option}") from None
        raise


def _read_text(source: Source, text: str) -> Table:
    suffix = source.path.suffix.lower()
    if not text.strip():
        raise source.error(1, "the file is empty")
    if re.match(r"\s*<[?!\w]", text):
        root = parse_xml(source, text)
        if root.tag not in _XML_READERS:
            raise source.error(root.line, f"this XML is not GraphML, KML, GPX or Cooja's: its root is <{root.tag}>")
        return _XML_READERS[root.tag](source, root)
    if link_tables.K7.match(text):
        raise link_tables.holds_links(source, 2)
    if _JSON_START.match(text) or (suffix in (".json", ".geojson", ".jsonl") and text.lstrip()[0] in "[{/#"):
        return read_json(source, text)
    if suffix == ".gml" or _GML_START.match(text):
        return read_gml(source, text)
    if tsplib.MARK.search(text):
        return tsplib.read_tsplib(source, text)
    return starting_places(source, text) or read_delimited(source, text)
