"""How figures look, and how they are saved. Nothing here touches pyplot or leaves a global setting changed."""

from __future__ import annotations

import contextlib
import io
import itertools
import math
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from pecnet.errors import InputError, PecnetWarning
from pecnet.output import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The palette of Okabe and Ito, without its yellow, which is faint on white.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PINK, SKY, BLACK = "#CC79A7", "#56B4E9", "#000000"
GREY, FAINT = "#666666", "#E4E4E4"
HOLE, COVERED = "#F5B26B", "#E3EFF8"

WINE, OLIVE, INDIGO, YELLOW = "#882255", "#999933", "#332288", "#F0E442"
ROUTE, LAST_HOP = "#555555", GREEN

PROTOCOLS: tuple[str, ...] = ("PeCO", "DiLCO", "DESK", "GAF", "Seam", "Horizon", "PEAS", "CCP", "OGDC", "AlwaysOn")
PROTOCOLS += ("Direct", "LEACH", "PEGASIS")
_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PINK, BLACK, SKY, WINE, OLIVE, GREY, INDIGO, "#CC3344", "#44AA99")
_SPARE = ("#8A2BE2", "#7A4A12", "#E7198A", "#55C000", "#00C5CD", "#0B5D1E", "#1F3BFF", "#FA8072")  # For users' own.
_DASHES = ((), (5, 2), (5, 1.5, 1, 1.5), (1.2, 1.4), (9, 2), (3, 1.2, 1, 1.2, 1, 1.2), (2.5, 2.5))
_MARKERS = "os^DvPX<>*hpd"
_HATCHES = ("", "/////", ".....", "\\" * 5, "xxxxx", "-----", "+++++")

_BLENDS = 192  # Of a PNG's 256 colours, those for the smoothed edges.
# By format, the metadata that would hold a date or a version.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # A user's "$" is a dollar sign.
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
    "figure.constrained_layout.hspace": 0.05,
    "figure.titlesize": 9.5,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.title_fontsize": 8.5,
    "legend.handlelength": 2.8,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "lines.scale_dashes": False,
    "hatch.linewidth": 0.5,
    "savefig.dpi": 200,
    "svg.hashsalt": "pecnet",
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
}


@attrs.frozen
class Look:
    """A series' colour, with dashes, a marker and a hatching for readers who cannot tell colours apart."""

    colour: str
    dashes: tuple[float, ...]
    marker: str
    hatch: str

    @property
    def line(self) -> dict[str, Any]:
        """Keywords for ``Axes.plot``."""
        return {"color": self.colour, "linestyle": (0, self.dashes) if self.dashes else "-", "marker": self.marker}

    @property
    def bar(self) -> dict[str, Any]:
        """Keywords for ``Axes.bar``."""
        return {"facecolor": self.colour, "hatch": self.hatch, "edgecolor": "white", "linewidth": 0.4}


def looks(names: Iterable[str]) -> dict[str, Look]:
    """A look of its own for each name. Each of ``PROTOCOLS`` has the same one in every figure."""
    names = list(dict.fromkeys(names))
    found = {name: _look(PROTOCOLS.index(name)) for name in names if name in PROTOCOLS}
    # Beside a bundled protocol, another name takes the spare colour that is furthest from those in the figure.
    spare = list(_SPARE) if found else []
    free = (look for look in map(_look, itertools.count()) if look not in found.values())
    for rank, name in enumerate(name for name in names if name not in PROTOCOLS):
        if spare:
            colour = max(spare, key=lambda own: min(distance(own, look.colour) for look in found.values()))
            spare.remove(colour)
            absent = (_look(place) for place in reversed(range(len(PROTOCOLS))))  # They lend their other cues.
            unused = (look for look in absent if all(look.marker != other.marker for other in found.values()))
            found[name] = attrs.evolve(next(unused, _look(rank)), colour=colour)
        else:
            found[name] = next(free)
    return {name: found[name] for name in names}


def distance(one: str, other: str) -> float:
    """How unlike two colours look, by the red-mean formula: from 0 to about 765."""
    (r1, g1, b1), (r2, g2, b2) = (bytes.fromhex(colour[1:]) for colour in (one, other))
    red = (r1 + r2) / 512
    return math.sqrt((2 + red) * (r1 - r2) ** 2 + 4 * (g1 - g2) ** 2 + (3 - red) * (b1 - b2) ** 2)


def _look(place: int) -> Look:
    colour, marker, hatch = (cycle[place % len(cycle)] for cycle in (_COLOURS, _MARKERS, _HATCHES))
    return Look(colour, _DASHES[place % len(_DASHES)], marker, hatch)


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Within it, figures take pecnet's settings, whatever the user's matplotlibrc says."""
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def check_path(path: str | os.PathLike[str]) -> str:
    """The format that a figure's file name asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    if os.path.isdir(path):
        raise InputError(f"{path}: a folder has that name")
    return suffix


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure, making its folder. The same drawing gives the same bytes."""
    suffix = check_path(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        content = image(figure, suffix)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        cause = "the font lacks some characters, which are drawn as boxes" if "missing from" in message else message
        warnings.warn(f"{path}: {cause}", PecnetWarning, stacklevel=2)
    with replacing(Path(path), "figure") as draft:
        draft.write_bytes(content)


def image(figure: Figure, suffix: str) -> bytes:
    with styled():
        figure.savefig(
            file := io.BytesIO(), format=suffix, metadata=_FORMATS[suffix], bbox_inches="tight", pad_inches=0.05
        )
    return _paletted(file) if suffix == "png" else file.getvalue()


def width(png: bytes) -> int:
    """On a page: half its pixels, so that it is sharp on a dense screen."""
    return int.from_bytes(png[16:20]) // 2


def _paletted(png: io.BytesIO) -> bytes:
    """The picture in 256 colours, at a third of the size. The commonest, those of flat areas, stay exact."""
    import numpy as np
    from PIL import Image

    with Image.open(png) as picture:
        full, dpi = picture.convert("RGB"), picture.info["dpi"]
    rough = full.quantize(_BLENDS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    pixels = np.asarray(full.convert("RGBA")).view("<u4")[..., 0]
    colours, counts = np.unique(pixels, return_counts=True)
    exact = np.sort(colours[np.argsort(-counts, kind="stable")[: 256 - _BLENDS]])
    place = exact.searchsorted(pixels).clip(max=len(exact) - 1)
    paletted = Image.fromarray(np.where(exact[place] == pixels, _BLENDS + place, np.asarray(rough)).astype(np.uint8))
    blends = bytes(rough.getpalette() or ()).ljust(3 * _BLENDS)[: 3 * _BLENDS]
    paletted.putpalette(blends + exact.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
    paletted.save(small := io.BytesIO(), "png", optimize=True, dpi=dpi)
    return small.getvalue()


def halo() -> list[Any]:
    """Path effects that keep text legible over lines."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=2.2, foreground="white")]
