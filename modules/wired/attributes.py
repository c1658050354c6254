"""From an edge's attributes to a link's parameters. A value is read right, refused, or named as unused."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from pecnet.deployment.wiring import Edge, Wiring
from pecnet.errors import InputError

from .quantities import EXAMPLES, split, unit_size

_SPELLINGS = {
    "datarate": "datarate bitrate rate bandwidth bw capacity speed linkspeed linkspeedraw",
    "delay": "delay latency propagationdelay propdelay",
    "loss": "loss lossrate packetloss lossprobability",
    "queue_capacity": "queuecapacity queue queuesize maxqueuesize buffer buffersize",
    "cost": "cost metric",
}
_QUANTITY = {name: quantity for quantity, names in _SPELLINGS.items() for name in names.split()}
_NO_QUANTITY = {"id", "key", "label", "name", "graphics", "linktype", "linknote"}
# Other tools count these in bytes as often as in packets.
_VAGUE = {"queue", "queuesize", "buffer", "buffersize"}
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|[_ ]([^_ ]+))")


class EdgeReader:
    """``rules`` are the items of the network's ``edge_attributes``, and ``key`` is that parameter's."""

    def __init__(self, wiring: Wiring, rules: Sequence[str], key: str) -> None:
        self._wiring, self._key, self._written = wiring, key, rules
        self._about = {_plain(name): value for name, value in wiring.about.items()}
        self._rules: dict[str, tuple[str, str]] = {}  # for each quantity, its attribute and unit
        self._unused: dict[str, None] = {}
        self._given: Counter[str] = Counter()
        self._assumed: dict[str, str] = {}
        names = {_plain(name): str(name) for edge in wiring.edges for name in edge.attributes}
        for rule in rules:
            quantity, _, attribute = (part.strip() for part in rule.partition("="))
            if quantity not in EXAMPLES or not attribute or quantity in self._rules:
                raise ValueError(f'expected items such as "delay=latency (ms)", one each for {", ".join(EXAMPLES)}')
            bracket = re.fullmatch(r"(.+?)\s*\(([^()]+)\)", attribute)
            name, unit = bracket.groups() if bracket and _plain(attribute) not in names else (attribute, "")
            if name != "none" and _plain(name) not in names:
                raise ValueError(f"no edge has the attribute {name!r}; they have {', '.join(names.values()) or 'none'}")
            if unit and unit_size(quantity, unit) is None:
                raise ValueError(f"{unit!r} is not a unit of {quantity}")
            self._rules[quantity] = _plain(name), unit

    def values(self, edge: Edge) -> dict[str, float]:
        """The parameters that this edge gives, in SI units."""
        given = {_plain(name): value for name, value in edge.attributes.items() if not _is_blank(value)}
        found: dict[str, tuple[str, float]] = {}
        for name, value in ((str(name), value) for name, value in edge.attributes.items() if not _is_blank(value)):
            plain = _plain(name)
            if plain in ("linkspeed", "linklabel") and "linkspeedraw" in given and "datarate" not in self._rules:
                continue  # Topology Zoo's copies of it, for people
            meanings = list(self._meanings(name))
            if not (meanings or plain in _NO_QUANTITY or plain.endswith(("unit", "units"))):
                self._unused[name] = None
            for quantity, unit in meanings:
                try:
                    number = self._convert(quantity, name, value, unit or _stated(plain, given), edge)
                except ValueError as error:
                    raise InputError(f"{edge.where}: {name} is {value!r:.60}: {error}") from None
                other, known = found.setdefault(quantity, (name, number))
                if not math.isclose(known, number):
                    choose = self._advice(quantity, name)
                    raise InputError(
                        f"{edge.where}: {other} and {name} both give the {quantity}; choose, as in {choose}"
                    )
        self._given.update(found.keys())
        return {quantity: number for quantity, (_, number) in found.items()}

    def notices(self) -> Iterator[str]:
        """What the user should know, once every edge has been read."""
        yield from self._assumed.values()
        edges = sum(edge.source != edge.target for edge in self._wiring.edges)
        for quantity, count in self._given.items():
            if count < edges:
                yield f"{edges - count} of {edges} edges give no {quantity}, and take that of link[*].{quantity}"
        spared = {quantity for quantity, (name, _) in self._rules.items()}
        if unused := [name for name in self._unused if _QUANTITY.get(_split_name(name)[0]) not in spared]:
            how = f'{self._key} can give one to a link, as in ["cost=weight"]'
            yield f"these attributes of edges are not used: {', '.join(unused)}. {how}"

    def _meanings(self, name: str) -> Iterator[tuple[str, str]]:
        """Each quantity that an attribute gives, with the unit that a rule or its name states."""
        stem, unit = _split_name(name)
        ruled = [(quantity, own) for quantity, (attribute, own) in self._rules.items() if attribute == _plain(name)]
        suffix = found[2] or found[3] or "" if (found := _WITH_UNIT.fullmatch(name)) else ""
        for quantity, own in ruled:
            yield quantity, own or unit or (suffix if unit_size(quantity, suffix) else "")
        if not ruled and stem in _QUANTITY and _QUANTITY[stem] not in self._rules:
            yield _QUANTITY[stem], unit

    def _convert(self, quantity: str, name: str, value: object, stated: str, edge: Edge) -> float:
        number, unit = split(value)
        plain = _plain(name)
        unit = unit or stated or _stated(plain, self._about) or ("bps" if plain == "linkspeedraw" else "")
        if not unit:
            self._check_bare(quantity, name, number)
            return float(number)
        if quantity == "datarate" and plain == "linkspeed" and unit in ("K", "M", "G", "T"):
            unit += "bps"  # Topology Zoo's LinkSpeedUnits
        size = unit_size(quantity, unit)
        if size is None:
            like = f", such as {EXAMPLES[quantity]}" if EXAMPLES[quantity] else ""
            skip = self._setting(quantity, "none")
            raise ValueError(f"{unit!r} is not a unit of {quantity}{like}. To leave it unread, set {skip}")
        return float(number * size)

    def _check_bare(self, quantity: str, name: str, number: Decimal) -> None:
        """A number with no unit is in SI units only where it is given from Python, under the parameter's own name."""
        own = self._wiring.file is None and name == quantity
        advice = self._advice(quantity, name)
        if not number or quantity == "cost" or (quantity == "queue_capacity" and _plain(name) not in _VAGUE):
            return
        if quantity == "loss" and number < 1 and not own:
            self._assumed[name] = f"{name} has no unit, and is read as a probability; if it is in %, set {advice}"
        elif not own:
            raise ValueError(f"nothing says in what unit. Write it with one, or name the right one, as in {advice}")
        elif (quantity == "delay" and number >= 1) or (quantity == "datarate" and number <= 1000):
            base = "s" if quantity == "delay" else "bps"
            self._assumed[name] = f"a {name} of {float(number):g} is read in {base}; for another unit, set {advice}"

    def _advice(self, quantity: str, name: str) -> str:
        unit = f" ({EXAMPLES[quantity]})" if EXAMPLES[quantity] and not _split_name(name)[1] else ""
        return self._setting(quantity, name + unit)

    def _setting(self, quantity: str, rule: str) -> str:
        """The line to write, with the rules that the user has given already."""
        kept = [each for each in self._written if each.partition("=")[0].strip() != quantity]
        return f"{self._key} = {json.dumps([*kept, f'{quantity}={rule}'], ensure_ascii=False)}"


def _plain(name: object) -> str:
    return re.sub(r"[\s_-]", "", str(name).casefold())


def _split_name(name: str) -> tuple[str, str]:
    """``delay_ms`` and ``Delay (ms)`` give ``delay`` and ``ms``; ``delay_jitter`` is another attribute."""
    found = _WITH_UNIT.fullmatch(name)
    if found and (stem := _plain(found[1])) in _QUANTITY and (found[2] or unit_size(_QUANTITY[stem], found[3] or "")):
        return stem, found[2] or found[3]
    return _plain(name), ""


def _stated(plain: str, attributes: Mapping[str, Any]) -> str:
    """The unit in an attribute such as ``delay_unit``."""
    return str(attributes.get(plain + "unit") or attributes.get(plain + "units") or "").strip()


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())
