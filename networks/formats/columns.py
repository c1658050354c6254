"""What a column holds, told from its heading or from the ``columns`` option."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Sequence

import attrs

from pecnet.coverage.field import FIELD_KEYS
from pecnet.deployment.cells import NODE_KEY

from .numbers import Cell, is_number, known_unit
from .source import Source, shown

# Where two columns could name the nodes, the one whose heading comes first here does.
_HEADINGS = {
    "id": "id,identifier,name,label,node,sensor,mote,device,mac,mac address,address,eui,eui 64,uid,serial,key,"
    "number,no,nr,num,numero,index,point,station,knoten,nom,nombre",
    "x": "x,xd,easting,east,rechtswert,abscissa,abscisse",
    "y": "y,yd,northing,north,hochwert,ordinate,ordonnee",
    "z": "z,height,altitude,alt,elevation,hohe",
    "latitude": "latitude,lat,breitengrad,latitud",
    "longitude": "longitude,lon,lng,long,langengrad,longitud",
    "position": "pos,data pos,position,coordinates,coords,xy,x y,location,geometry,wkt",
    "initial_energy": "initial energy,energy,battery initial energy,battery energy,init energy,start energy,energie",
    "battery": "battery,battery capacity,capacity",
    "sensing_range": "sensing range,sensing radius,sense range,sensing,rs,r s,sensor range,coverage radius",
    "communication_range": "communication range,communication radius,comm range,comms range,comm radius,radio range,"
    "radio communication range,transmission range,tx range,communication,rc,r c",
    "range": "range,radius",
    "unit": "unit,units",
    "linked_to": "linked to",
    **{key: key.replace("_", " ") for key in FIELD_KEYS},
}
_ROLES = {
    heading.replace(" ", ""): (role, rank)
    for role, headings in _HEADINGS.items()
    for rank, heading in enumerate(headings.split(","))
}
_FILLER = (
    "node|sensor|mote|device|point|position|pos|location|loc|coordinates|coordinate|coords|coord|koordinate|"
    "coordonnee|coordenada|axis|value|utm|gps|geometry|graphics|center|centre|properties|attributes|data"
)
_FILLER_WORD = re.compile(_FILLER)
_FILLER_EDGE = re.compile(f"^(?:{_FILLER})|(?:{_FILLER})$")
_BRACKETS = re.compile(r"[(\[{]\s*(?:in |en )?([^()\[\]{}]*?)\s*[)\]}]\s*$")
_TRAILING_UNIT = re.compile(r"(.*?\w)(?:[ _]+(?:in|en))?[ _/,.:-]+([^\W\d_]+|\N{DEGREE SIGN})")
_LOOKALIKES = {
    "initial_energy": (("energ", "battery", "capacity"), ("energy", "initialenergy")),
    "sensing_range": (("sensing",), ("sensingrange", "sensingradius")),
    "communication_range": (("radiorange", "commrange"), ("communicationrange", "radiorange")),
}
_AXIS_WORD = re.compile(r"(?<![^\W_])[xX](?![^\W_])|(?<=[a-z])X$")
_NO_PLACE = re.compile(
    "vel|speed|acc|gyr|mag|size|dim|dir|err|std|var|sig|min|max|field|area|offset|delta|scale|pix|px|cell|"
    "src|source|dst|dest|target|sink|^[^a-z]*[avgd][^a-z]*$"
)
_OPTION_ROLES = ("id", "x", "y", "latitude", "longitude", "initial_energy", "sensing_range", "communication_range")


@attrs.frozen
class Column:
    heading: str
    role: str = ""  # empty: not recognised; "skip": left out by the user
    unit: str = ""  # as written, so it may be unknown
    rank: int = 0


@functools.lru_cache(maxsize=1024)
def recognise(heading: str) -> Column:
    if len(heading) > 200:
        return Column(heading)
    if heading in ("#", "N\N{DEGREE SIGN}"):
        return Column(heading, "id", rank=99)
    name, unit = unicodedata.normalize("NFKC", heading).strip(" *:'"), ""
    if bracket := _BRACKETS.search(name):
        name, unit = name[: bracket.start()], bracket[1]
    if NODE_KEY.fullmatch(key := name.strip().replace("__", ".")):
        return Column(heading, key, unit)
    name = re.sub("(?<=[a-z])(?=[A-Z][a-z]+$)", " ", name)  # xCm, xMeters
    if not bracket and (trailing := _TRAILING_UNIT.fullmatch(name)) and known_unit(trailing[2]):
        name, unit = trailing.groups()
    words = re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name)).casefold())
    core = "".join(word for word in words if not _FILLER_WORD.fullmatch(word))
    role, rank = _ROLES.get("".join(words)) or _ROLES.get(core) or _ROLES.get(_FILLER_EDGE.sub("", core), ("", 0))
    if role == "battery":
        role = "initial_energy" if known_unit(unit) else ""
    return Column(heading, role, unit, rank)


def resembles(heading: str) -> str:
    """The node value that a heading with no role may have been meant for, such as ``enrgy`` or ``energy_mAh``."""
    letters = re.sub("[^a-z]", "", heading.casefold())
    for role, (words, whole) in _LOOKALIKES.items():
        if any(word in letters for word in words) or difflib.get_close_matches(letters, whole, 1, 0.8):
            return role
    return f"node.{heading}" if re.fullmatch(r"(power|radio|sensor|mcu|protocol|failures)\.\w+", heading) else ""


def recognise_all(source: Source, headings: Sequence[Cell]) -> list[Column]:
    """The columns under these headings, with the ``role=heading`` entries of the ``columns`` option applied."""
    return with_option(source, [recognise(str(heading)) for heading in headings])


def with_option(source: Source, columns: list[Column]) -> list[Column]:
    for role, heading in _entries(source):
        if heading and (found := _find(columns, heading)) is not None:
            columns = [attrs.evolve(c, role="skip") if c.role == role else c for c in columns]
            columns[found] = attrs.evolve(columns[found], role=role)
    return columns


def check_option(source: Source, line: int, columns: list[Column]) -> None:
    for _, heading in _entries(source):
        if heading and _find(columns, heading) is None:
            raise source.error(line, f"no column is headed {shown(heading)}; there are {listed(columns)}")


def settle(source: Source, line: int, columns: list[Column], first: Sequence[Cell]) -> list[Column]:
    """Apply the ``columns`` option where it lists the columns in order. ``first`` is the first node's row."""
    if not in_order(source):
        places = coordinates(columns)
        if len(places) == 2 or any(place < len(first) and pair_in(first[place]) for place in places):
            return columns
        return _with_own_pair(source, line, columns)
    entries = _entries(source)
    if len(entries) > len(columns):
        raise source.error(line, f"the option columns names {len(entries)} columns, and the file has {len(columns)}")
    roles = [role for role, _ in entries] + ["skip"] * (len(columns) - len(entries))
    return [attrs.evolve(column, role=role) for column, role in zip(columns, roles, strict=True)]


def _with_own_pair(source: Source, line: int, columns: list[Column]) -> list[Column]:
    """Take two headings such as St_X and St_Y, if they are the only such pair and name no other kind of thing."""
    pairs = [
        (x, y)
        for x, column in enumerate(columns[:200])
        if not column.role and _AXIS_WORD.search(column.heading)
        if (y := _find(columns, _AXIS_WORD.sub("y", column.heading))) is not None and not columns[y].role
        if not _NO_PLACE.search(_AXIS_WORD.sub("", column.heading).casefold())
    ]
    if len(pairs) != 1:
        return columns
    source.notice(line, f"{' and '.join(shown(columns[index].heading) for index in pairs[0])} are taken for x and y")
    roles = dict(zip(pairs[0], "xy", strict=True))
    return [attrs.evolve(column, role=roles.get(index, column.role)) for index, column in enumerate(columns)]


def pair_in(cell: Cell) -> list[str]:
    """The two or three numbers of a position that stands in one cell; none if it is something else."""
    text = re.sub(r"^point ?z?|np\.float64|[()\[\]!]", "", str(cell).lower()).strip()
    parts = re.split(r" ?; ?" if ";" in text else ",? " if " " in text else ",", text)
    return parts if len(parts) in (2, 3) and all(map(is_number, parts)) else []


def named_by_user(source: Source) -> set[str]:
    return {role for role, _ in _entries(source)}


def in_order(source: Source) -> bool:
    return bool(source.columns) and not any("=" in entry for entry in source.columns)


def coordinates(columns: Sequence[Column]) -> list[int]:
    """Which columns hold the position; none if they do not tell."""
    roles = [column.role for column in columns]
    for needed in (("x", "y"), ("longitude", "latitude"), ("position",)):
        if all(role in roles for role in needed):
            return [roles.index(role) for role in needed]
    return []


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(shown(column.heading) for column in columns[:12]) + (", ..." if len(columns) > 12 else "")


def _find(columns: Sequence[Column], heading: str) -> int | None:
    return next((i for i, column in enumerate(columns) if column.heading.casefold() == heading.casefold()), None)


def _entries(source: Source) -> list[tuple[str, str]]:
    entries = []
    for entry in source.columns:
        name, _, heading = (part.strip() for part in entry.partition("="))
        role = "skip" if name in ("skip", "time") else recognise(name).role
        if role not in (*_OPTION_ROLES, "z", "skip") and not role.startswith("node."):
            raise source.error(None, f"the option columns takes {', '.join(_OPTION_ROLES)} and skip, not {shown(name)}")
        if not heading and not in_order(source):
            raise source.error(None, "the option columns takes either roles in order or role=heading pairs, not both")
        entries.append((role, heading))
    return entries
