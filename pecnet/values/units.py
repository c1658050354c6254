"""Units of measure. Inside a simulation every quantity is a plain number in its base unit."""

import math
import re
import unicodedata
from decimal import Decimal

import attrs

_SMALL = {"p": "1e-12", "n": "1e-9", "u": "1e-6", "\N{MICRO SIGN}": "1e-6", "\N{GREEK SMALL LETTER MU}": "1e-6"}
_LARGE = {"": "1", "k": "1e3", "M": "1e6", "G": "1e9"}
_METRIC = _SMALL | {"m": "1e-3"} | _LARGE
_DIGITAL = _LARGE | {"Ki": "1024", "Mi": "1048576", "Gi": "1073741824"}
_PLAIN = {"": "1"}
_DEGREE = "0.01745329251994329576923690768488612713"

# name: (size in the base unit, base unit, prefixes it takes)
_FAMILIES: dict[str, tuple[str | Decimal, str, dict[str, str]]] = {
    "s": ("1", "s", _SMALL | {"m": "1e-3", "": "1"}),
    "min": ("60", "s", _PLAIN),
    "h": ("3600", "s", _PLAIN),
    "d": ("86400", "s", _PLAIN),
    "m": ("1", "m", {"m": "1e-3", "c": "1e-2", "d": "1e-1", "": "1", "k": "1e3"}),
    "ft": ("0.3048", "m", _PLAIN),
    "mps": ("1", "mps", _PLAIN),
    "kmph": (1 / Decimal("3.6"), "mps", _PLAIN),
    "J": ("1", "J", _METRIC),
    "Wh": ("3600", "J", _METRIC),
    "W": ("1", "W", _METRIC),
    "V": ("1", "V", _METRIC),
    "A": ("1", "A", _METRIC),
    "Ah": ("3600", "As", _METRIC),
    "As": ("1", "As", _PLAIN),
    "b": ("1", "b", _DIGITAL),
    "bit": ("1", "b", _DIGITAL),
    "B": ("8", "b", _DIGITAL),
    "bps": ("1", "bps", _LARGE),
    "Hz": ("1", "Hz", _LARGE),
    "rad": ("1", "rad", _PLAIN),
    "deg": (_DEGREE, "rad", _PLAIN),
    "\N{DEGREE SIGN}": (_DEGREE, "rad", _PLAIN),
    "dB": ("1", "dB", _PLAIN),
    "dBm": ("1", "dBm", _PLAIN),
}
_UNITS = {
    prefix + name: (Decimal(size) * Decimal(factor), base)
    for name, (size, base, prefixes) in _FAMILIES.items()
    for prefix, factor in prefixes.items()
}
_LISTED = [name for name in _FAMILIES if name.isascii()]
_SPELT_OUT = {
    word: unit
    for unit, words in {
        "s": "sec second",
        "ms": "msec millisecond",
        "us": "usec microsecond",
        "min": "minute",
        "h": "hr hour",
        "d": "day",
        "m": "meter metre",
        "km": "kilometer kilometre",
        "J": "joule",
        "W": "watt",
        "b": "bit",
        "B": "byte",
        "deg": "degree",
        "rad": "radian",
        "kmph": "kph kmh",
    }.items()
    for word in words.split()
}
_POWER_OF_LENGTH = re.compile(r"([mcdk]?m|ft)\^?([234\u00b2\u00b3\u2074])")

# All the arithmetic that means something on logarithms.
_DECIBELS = {
    **dict.fromkeys([("dBm", "+", "dB"), ("dBm", "-", "dB"), ("dB", "+", "dBm")], "dBm"),
    **dict.fromkeys([("dBm", "-", "dBm"), ("dB", "+", "dB"), ("dB", "-", "dB")], "dB"),
    **dict.fromkeys([("dB", "*", ""), ("", "*", "dB"), ("dB", "/", "")], "dB"),
}

_DIMENSIONS = ("J", "b", "m", "rad", "s", "V")
# The base units with a name of their own, each spelled in the dimensions.
_NAMED = {"W": "J/s", "mps": "m/s", "bps": "b/s", "Hz": "1/s", "As": "J/V", "A": "J/s/V", "W/m2": "J/m2/s"}
_NAMES = {spelled: name for name, spelled in _NAMED.items()} | {"1": ""}


@attrs.frozen
class Quantity:
    """A number in a base unit, such as ``Quantity(0.00972, "W")``."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.15g}{self.unit}"

    def to(self, unit: str) -> "Quantity":
        """A power in W as dBm, or the reverse. Any other quantity, and a power that has no such form, is unchanged."""
        if (self.unit, unit) == ("dBm", "W") and self.value < 3000:
            return Quantity(float(10 ** (Decimal(repr(self.value)) / 10 - 3)), unit)
        if (self.unit, unit) == ("W", "dBm") and 0 < self.value < math.inf:
            return Quantity(float(10 * Decimal(repr(self.value)).log10() + 30), unit)
        return self


def parse_unit(name: str) -> tuple[float, str]:
    """The size of a unit and its base unit: ``"mW"`` gives ``(0.001, "W")``. ValueError if it is unknown."""
    size, base = exact_unit(name)
    return float(size), base


def exact_unit(name: str) -> tuple[Decimal, str]:
    """As `parse_unit`, in decimal, so that ``9.72mW`` is rounded only once. Reads ratios such as ``pJ/b/m2``."""
    size, base = Decimal(1), ""
    for place, part in enumerate(name.split("/") if name else ()):
        factor, unit = _single(part)
        size, base = (size / factor, of_result(base, "/", unit)) if place else (factor, unit)
    return size, base


def symbol_for(word: str) -> str:
    """The symbol of a unit that is spelt out, such as ``days``."""
    return _SPELT_OUT.get(word.lower().removesuffix("s"), "")


def _single(name: str) -> tuple[Decimal, str]:
    if name in _UNITS:
        return _UNITS[name]
    if name.lower() in ("bits", "byte", "bytes"):  # as OMNeT++'s files often have them
        return _UNITS[symbol_for(name)]
    if length := _POWER_OF_LENGTH.fullmatch(name):
        power = unicodedata.digit(length[2])
        return _UNITS[length[1]][0] ** power, f"m{power}"
    alike = [known for known in _UNITS if known.lower() == name.lower()]
    hint = f"did you mean {' or '.join(alike)}?" if alike else f"the units are {', '.join(_LISTED)}, most with prefixes"
    raise ValueError(f"unknown unit {name!r}; {hint}")


def of_result(left: str, sign: str, right: str) -> str:
    """The base unit of ``left sign right``. ValueError if there is none."""
    if {left, right} & {"dB", "dBm"}:
        if (left, sign, right) not in _DECIBELS:
            raise ValueError("decibels are logarithms: add dB to dBm, or write the powers in mW")
        return _DECIBELS[left, sign, right]
    if sign not in "*/":
        if left != right:
            raise ValueError
        return left
    power = 1 if sign == "*" else -1
    powers = {name: _power(left, name) + power * _power(right, name) for name in _DIMENSIONS}
    above, below = (
        [name + (str(sign * count) if sign * count > 1 else "") for name, count in powers.items() if sign * count > 0]
        for sign in (1, -1)
    )
    spelled = "/".join(["*".join(above) or "1", *below])
    return _NAMES.get(spelled, spelled)


def _power(base: str, dimension: str) -> int:
    found = re.findall(rf"(^|[*/]){dimension}(\d*)\b", _NAMED.get(base, base))
    return sum((-1 if sign == "/" else 1) * int(count or 1) for sign, count in found)
