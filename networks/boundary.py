"""Reading a boundary: polygons with holes, as WKT or GeoJSON."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from pecnet.deployment.deployment import FARTHEST
from pecnet.deployment.projection import Projection
from pecnet.errors import InputError
from pecnet.kernel.parameters import Parameter
from pecnet.text import read_text

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_SHAPE = re.compile(r"\s*(\{|SRID=|(MULTI|GEOMETRYCOLLECTION|POLYGON|POINT|LINESTRING)[A-Z\s]*(\(|EMPTY))", re.I)
_EXAMPLE = "POLYGON ((0 0, 50 0, 0 25, 0 0))"


@attrs.frozen(eq=False, slots=False)
class ShapeOrFile(Parameter):
    """Text that is no shape names a file, which then travels with the run like any other. Python may give shapely's."""

    def convert(self, given: object, rng: Callable[[], np.random.Generator], path: str = "") -> object:
        value = super().convert(getattr(given, "wkt", given), rng, path)
        return (Path(value) if value else None) if isinstance(value, str) and not _SHAPE.match(value) else value


def read_boundary(
    given: str | Path, unit: str | None, projection: Projection | None, *, free: bool, key: str
) -> tuple["BaseGeometry", Projection | None]:
    """The boundary in metres, and the field's projection.

    ``projection`` is that of the nodes. If they are ``free``, yet to be placed, a boundary in degrees makes its own.
    ``key`` is that of ``boundary_unit``, for hints.
    """
    import shapely

    from .formats.geographic import look_like_degrees

    text = read_text(given) if isinstance(given, Path) else given
    source = f"{given}: " if isinstance(given, Path) else ""
    geojson = text.lstrip().startswith(("{", "["))
    try:
        boundary = _polygons(list(_from_geojson(text) if geojson else _from_wkt(text)))
        corners = shapely.get_coordinates(boundary)
        in_range = bool((abs(corners) <= (180, 90)).all())
        if unit is None and projection is None:
            if geojson or "SRID=4326" in text.upper():
                unit = "deg" if in_range and np.ptp(corners, axis=0).max() < 1 else "m"
            elif look_like_degrees(corners):
                raise InputError(f'the corners look like degrees; set {key}="deg", or "m" if they are metres')
        if unit == "m" or (unit is None and projection is None):
            return boundary, projection
        if projection is None and not free:
            raise InputError(f'the boundary is in degrees, but the nodes are not; if it is in metres, set {key}="m"')
        try:
            if not in_range:
                raise InputError("a corner is no longitude and latitude")
            projection = projection or Projection.around(corners)
            return shapely.transform(boundary, projection), projection
        except InputError as error:
            raise InputError(f'{error}. The longitude comes first; for a boundary in metres, set {key}="m"') from None
    except InputError as error:
        raise InputError(f"{source}{error}") from None


def _from_wkt(text: str) -> Iterator["BaseGeometry"]:
    """One shape, or several that each start a line."""
    import shapely

    line = 1
    for shape in re.split(r"(?<=\n)(?=[ \t]*[A-Za-z])", text):
        try:
            if shape.strip():
                with np.errstate(invalid="ignore"):
                    yield shapely.from_wkt(re.sub(r"(?i)^\s*SRID=\d+;", "", shape))
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            where = f"line {line}: " if "\n" in text.strip() else ""
            cause = str(error).partition(": ")[2].strip() or error
            raise InputError(f"{where}this is not WKT or GeoJSON ({cause}); write it like {_EXAMPLE}") from None
        line += shape.count("\n")


def _from_geojson(text: str) -> Iterator["BaseGeometry"]:
    import shapely
    from shapely.geometry import shape

    try:
        waiting: list[Any] = [json.loads(text)]
        while waiting:
            item = waiting.pop()
            if isinstance(item, list):
                waiting += item
            elif item and item["type"] in ("Polygon", "MultiPolygon"):
                with np.errstate(invalid="ignore"):
                    yield shape(item)
            elif item:
                waiting += [item.get(name) for name in ("features", "geometry", "geometries")]
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except (shapely.errors.ShapelyError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError('this is not GeoJSON: it needs a "Polygon" whose "coordinates" are rings of [x, y]') from None


def _polygons(shapes: list["BaseGeometry"]) -> "BaseGeometry":
    """The union of the polygons among the shapes. Points and lines, such as a site's nodes, are passed over."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(np.array(shapes, dtype=object)))
    polygons = [shapely.force_2d(part) for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    if not polygons:
        raise InputError(f"there is no polygon in it; write one like {_EXAMPLE}")
    for polygon in polygons:
        if not (abs(shapely.get_coordinates(polygon)) <= FARTHEST).all():
            raise InputError(f"a corner is not finite, or lies beyond {FARTHEST:g} m")
        if not polygon.is_valid:
            raise InputError(f"the polygon is not valid: {shapely.is_valid_reason(polygon)}")
    union: BaseGeometry = polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)
    return union
