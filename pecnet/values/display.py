"""Quantities as people write them. Traces keep base units, so that equal values have equal text."""

import functools
import math
import re

from pecnet.values.units import parse_unit

_QUANTITY = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?)([A-Za-z][\w/]*)")
_PREFIXES = ("p", "n", "u", "m", "k", "M", "G")
_UNITS = {
    "s": ("ps", "ns", "us", "ms", "min", "h", "d"),
    "m": ("mm", "cm", "km"),
    "m2": ("cm2", "km2"),
    "mps": ("kmph",),
    "rad": ("deg",),
    "rad/s": ("deg/s",),
    "As": ("mAh", "Ah"),
    "b": ("B", "kB", "MB", "GB", "KiB", "MiB", "GiB"),
    "bps": ("kbps", "Mbps", "Gbps"),
    "Hz": ("kHz", "MHz", "GHz"),
    "W/m2": (),
}


@functools.lru_cache(maxsize=4096)
def readable(text: str) -> str:
    """``0.00972W`` as ``9.72mW``, and so for each item of a list. Any other text is unchanged."""
    parts = re.split(r"([][]|, )", text) if text.startswith("[") else [text]
    return "".join(map(_shortest, parts))


def _shortest(text: str) -> str:
    if not (found := _QUANTITY.fullmatch(text)):
        return text
    value, base = float(found[1]), found[2]
    prefixed = [prefix + base for prefix in _PREFIXES] if re.fullmatch(r"[JWVA](/b(/m\d)?)?", base) else []
    forms = []
    for unit in reversed(_UNITS.get(base, prefixed)):  # of two forms as long, that in the larger unit
        size = parse_unit(unit)[0]
        number = f"{value / size:.14g}"
        # Only a form that loses no digit, so that values which differ never look alike.
        exact = math.isclose(float(number) * size, value, rel_tol=5e-15)
        if value and exact and "e" not in number and (abs(float(number)) >= 1 or unit.startswith(("p", "deg"))):
            forms.append(number + unit)
    # An exponent is short, but no easier to read.
    return min(forms if forms and re.search(r"\de", text) else [*forms, text], key=len)
