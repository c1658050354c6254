"""Units of measure. Inside a simulation every quantity is a plain number in its base unit."""

from decimal import Decimal

import attrs

_SMALL = {"p": "1e-12", "n": "1e-9", "u": "1e-6", "\N{MICRO SIGN}": "1e-6", "\N{GREEK SMALL LETTER MU}": "1e-6"}
_LARGE = {"": "1", "k": "1e3", "M": "1e6", "G": "1e9"}
_METRIC = _SMALL | {"m": "1e-3"} | _LARGE
_DIGITAL = _LARGE | {"Ki": "1024", "Mi": "1048576", "Gi": "1073741824"}

# name: (size in the base unit, base unit, prefixes it takes)
_FAMILIES: dict[str, tuple[str, str, dict[str, str]]] = {
    "s": ("1", "s", _SMALL | {"m": "1e-3", "": "1"}),
    "min": ("60", "s", {"": "1"}),
    "h": ("3600", "s", {"": "1"}),
    "d": ("86400", "s", {"": "1"}),
    "m": ("1", "m", {"m": "1e-3", "c": "1e-2", "d": "1e-1", "": "1", "k": "1e3"}),
    "ft": ("0.3048", "m", {"": "1"}),
    "mps": ("1", "mps", {"": "1"}),
    "J": ("1", "J", _METRIC),
    "Wh": ("3600", "J", _METRIC),
    "W": ("1", "W", _METRIC),
    "V": ("1", "V", _METRIC),
    "A": ("1", "A", _METRIC),
    "Ah": ("3600", "As", _METRIC),
    "As": ("1", "As", {"": "1"}),
    "b": ("1", "b", _DIGITAL),
    "B": ("8", "b", _DIGITAL),
    "bps": ("1", "bps", _LARGE),
    "Hz": ("1", "Hz", _LARGE),
}
_UNITS = {
    prefix + name: (Decimal(size) * Decimal(factor), base)
    for name, (size, base, prefixes) in _FAMILIES.items()
    for prefix, factor in prefixes.items()
}

_DIMENSIONS = ("J", "m", "b", "s", "V")
_POWERS = {
    "": (0, 0, 0, 0, 0),
    "J": (1, 0, 0, 0, 0),
    "m": (0, 1, 0, 0, 0),
    "b": (0, 0, 1, 0, 0),
    "s": (0, 0, 0, 1, 0),
    "V": (0, 0, 0, 0, 1),
    "W": (1, 0, 0, -1, 0),
    "mps": (0, 1, 0, -1, 0),
    "bps": (0, 0, 1, -1, 0),
    "Hz": (0, 0, 0, -1, 0),
    "As": (1, 0, 0, 0, -1),
    "A": (1, 0, 0, -1, -1),
}
_NAMES = {powers: name for name, powers in _POWERS.items()}


@attrs.frozen
class Quantity:
    """A number in a base unit, such as ``Quantity(0.00972, "W")``."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.15g}{self.unit}"


def parse_unit(name: str) -> tuple[float, str]:
    """The size of a unit and its base unit: ``"mW"`` gives ``(0.001, "W")``. ValueError if it is unknown."""
    size, base = exact_unit(name)
    return float(size), base


def exact_unit(name: str) -> tuple[Decimal, str]:
    """As `parse_unit`, in decimal, so that ``9.72mW`` is rounded only once. Reads ratios such as ``nJ/b``."""
    size, base = Decimal(1), ""
    for place, part in enumerate(name.split("/") if name else ()):
        if part not in _UNITS:
            alike = [known for known in _UNITS if known.lower() == part.lower()]
            raise ValueError(f"unknown unit {part!r}" + (f"; did you mean {' or '.join(alike)}?" if alike else ""))
        factor, unit = _UNITS[part]
        size, base = (size / factor, combine(base, unit, -1)) if place else (factor, unit)
    return size, base


def combine(left: str, right: str, power: int) -> str:
    """The base unit of a product (``power`` 1) or a quotient (-1)."""
    powers = tuple(a + power * b for a, b in zip(_powers(left), _powers(right), strict=True))
    if powers in _NAMES:
        return _NAMES[powers]
    above = [name for name, count in zip(_DIMENSIONS, powers, strict=True) for _ in range(count)]
    below = [name for name, count in zip(_DIMENSIONS, powers, strict=True) for _ in range(-count)]
    return "/".join(["*".join(above) or "1", *below])


def _powers(base: str) -> tuple[int, ...]:
    if base in _POWERS:
        return _POWERS[base]
    above, *below = base.split("/")
    return tuple(above.split("*").count(name) - below.count(name) for name in _DIMENSIONS)
