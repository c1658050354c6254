"""Reading and ordering the values of variables, which traces hold as text."""

import contextlib
import math
import re
from collections.abc import Sequence
from typing import Any

from pecnet.values.units import parse_unit

QUANTITY = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([^\d\s]*)")


def natural_order(text: str) -> list[Any]:
    """A sort key under which ``n=20`` comes before ``n=100`` and ``500J`` before ``1kJ``, whatever the letter case."""
    if match := QUANTITY.fullmatch(text):
        with contextlib.suppress(ValueError):
            factor, base = parse_unit(match[2])
            return ["", float(match[1]) * factor, base.casefold()]
    parts = re.split(r"((?:^-)?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?)", text.casefold())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


def numbers(texts: Sequence[str]) -> tuple[dict[str, float], str] | None:
    """Each text's number, and their common unit, if all are distinct quantities of one kind."""
    matches = [QUANTITY.fullmatch(text) for text in texts]
    pairs = [(float(match[1]), match[2]) for match in matches if match]
    if len(pairs) < len(texts) or not pairs:
        return None
    if len({unit for _, unit in pairs}) > 1:
        try:
            pairs = [(value * parse_unit(unit)[0], parse_unit(unit)[1]) for value, unit in pairs]
        except ValueError:
            return None
    values, units = zip(*pairs, strict=True)
    if len(set(units)) > 1 or len(set(values)) < len(values) or not all(map(math.isfinite, values)):
        return None
    return dict(zip(texts, values, strict=True)), units[0]
