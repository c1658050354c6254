"""The points of KML and GPX files, which are in degrees by definition."""

import io
import zipfile

from pecnet.text import MOST_UNPACKED

from .columns import recognise
from .markup import Element
from .records import Record, from_records, number_unless_named
from .source import Source, shown
from .table import Table

_GIVEN_BY_THE_POINT = ("id", "x", "y", "z", "latitude", "longitude", "position")


def unzipped_kml(source: Source, data: bytes) -> bytes | None:
    """The document of a KMZ file; None for any other archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            document = next((each for each in archive.infolist() if each.filename.lower().endswith(".kml")), None)
            if document is None or document.file_size <= MOST_UNPACKED:
                return archive.read(document) if document else None
    except Exception:  # a damaged archive raises nearly anything
        return None
    raise source.error(None, f"the limit on an unpacked file is {MOST_UNPACKED:,} bytes")


def read_kml(source: Source, root: Element) -> Table:
    nodes, others = [], []
    for mark in root.below("placemark"):
        data = {each.attributes.get("name", ""): each.value("value") or each.text for each in mark.below("data")}
        data |= {each.attributes.get("name", ""): each.text for each in mark.below("simpledata")}
        name = mark.value("name") or next((value for key, value in data.items() if recognise(key).role == "id"), "")
        data = {key: value for key, value in data.items() if recognise(key).role not in _GIVEN_BY_THE_POINT}
        points = list(mark.below("point"))
        others += [] if points else [mark]
        for point in points:
            parts = (point.value("coordinates") or ",").split(",")
            if len(parts) not in (2, 3):
                raise source.error(point.line, f"{shown(','.join(parts))} is not longitude,latitude,altitude")
            nodes.append(Record(point.line, _node(point, name, *parts) | data))
    if others:
        source.notice(others[0].line, f"placemarks that are no points are skipped: {len(others)}")
    return _table(source, nodes, "it has no placemark that is a point")


def read_gpx(source: Source, root: Element) -> Table:
    points = list(root.below("wpt")) or list(root.below("rtept"))
    nodes = [
        _node(
            each, each.value("name"), each.attributes.get("lon", ""), each.attributes.get("lat", ""), each.value("ele")
        )
        for each in points
    ]
    return _table(source, nodes, "it has no waypoints (<wpt>); a track is one receiver's path, not a set of nodes")


def _node(point: Element, name: str, longitude: str, latitude: str, altitude: str = "") -> Record:
    height = altitude if altitude.strip(" \t\n-0.") else ""
    return Record(point.line, {"name": name, "longitude": longitude, "latitude": latitude, "altitude": height})


def _table(source: Source, nodes: list[Record], if_none: str) -> Table:
    if not nodes:
        raise source.error(1, if_none)
    number_unless_named(source, nodes, "name")
    table = from_records(source, nodes, [], {})
    table.in_degrees = True
    return table
