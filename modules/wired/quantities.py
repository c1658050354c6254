"""Data rates, delays and the like, as graph files spell them."""

import math
import numbers
import re
from decimal import Decimal

from pecnet.text import tidy

#: The parameters of a link that an edge can give, each with a value as an example.
EXAMPLES = {"datarate": "Mbps", "delay": "ms", "loss": "%", "queue_capacity": "packets", "cost": ""}

_TIMES = {"": "1", "m": "1e-3", "milli": "1e-3", "n": "1e-9", "nano": "1e-9"}
_TIMES |= dict.fromkeys(("u", "micro", "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"), "1e-6")
_TIME = re.compile(f"({'|'.join(_TIMES)})(?:s|secs?|seconds?)")
_RATE = re.compile(r"([kKmMgGtT]?)(?:(b|[bB]its?)(?:ps|/s|/sec)|[bB]its?|(B|[bB]ytes?)(?:ps|/s|/sec))")
_PLAIN = {
    "loss": {"%": "0.01", "percent": "0.01", "pct": "0.01", "probability": "1"},
    "queue_capacity": dict.fromkeys(("packets", "packet", "pkts", "p"), "1"),
}
_VALUE = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?) ?([^\d.,]*)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def unit_size(quantity: str, unit: str) -> Decimal | None:
    """The size of a unit of that quantity, in SI units; None if it is not one."""
    if quantity == "delay":
        time = _TIME.fullmatch(unit.lower())
        return Decimal(_TIMES[time[1]]) if time else None
    if quantity == "datarate":
        rate = _RATE.fullmatch(unit)  # case tells bits from bytes; no link is rated in millibits
        return Decimal(1000 ** " kmgt".index(rate[1].lower() or " ") * (8 if rate[3] else 1)) if rate else None
    size = _PLAIN.get(quantity, {}).get(unit.lower())
    return Decimal(size) if size else None


def split(value: object) -> tuple[Decimal, str]:
    """The number and the unit, which may be empty. ValueError, with the cause, for anything else."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return Decimal(repr(float(value))), ""
    found = _VALUE.fullmatch(tidy(value)) if isinstance(value, str) else None
    if found is None:
        raise ValueError("that is not one number, with or without a unit")
    if _THOUSANDS.fullmatch(found[1]):
        raise ValueError("its comma may mark decimals or thousands; write it with a point, or with neither")
    return Decimal(found[1].replace(",", ".")), found[2]
