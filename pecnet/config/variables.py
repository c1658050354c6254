"""The ``${...}`` parts of a value: sweep variables and references to them."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

import attrs

from pecnet import limits
from pecnet.errors import InputError
from pecnet.values.expressions import NUMBER, QUOTED, is_bare, parse

REPETITION = "repetition"
_NAME = r"[^\W\d]\w*"
BRACES = re.compile(rf"\$\{{((?:{QUOTED}|\$\{{\w+\}}|[^{{}}])*+)\}}")
_DEFINITION = re.compile(rf"\s*(?:({_NAME})\s*=(?!=))?(.*?)(?:!\s*\$?({_NAME}))?\s*", re.DOTALL)
_BOUND = rf"\s*([-+]?{NUMBER})\s*((?!step)[^\W\d]*?)\s*"
_RANGE = re.compile(rf"{_BOUND}\.\.{_BOUND}(?:step{_BOUND})?")
_REFERENCE = re.compile(rf"\$\{{({_NAME})\}}")


def references(text: str) -> list[str]:
    return _REFERENCE.findall(text)


def substitute(text: str, bound: Mapping[str, str]) -> str:
    """Put values for the references. Text loses its quotes where it is only a part of a longer text."""

    if "${" not in text:
        return text
    for name in references(text):
        if name not in bound:
            raise InputError(f"${{{name}}} has no value here; ${{configname}}, ${{runnumber}} and ${{repetition}} have")

    def within(reference: re.Match[str]) -> str:
        return label(bound[reference[1]]).replace("\\", "\\\\").replace('"', '\\"')

    def replace(found: re.Match[str]) -> str:
        if not found[1]:
            return _REFERENCE.sub(within, found[0])
        value = bound[found[1]]
        # So that 2 * ${x} doubles all of 1 + 1.
        return f"({value})" if found[0] != text and _computed(value) and not is_name else value

    is_name = is_bare(_REFERENCE.sub("1", text))
    return re.sub(rf"{QUOTED}|{_REFERENCE.pattern}", replace, text)


def _computed(value: str) -> bool:
    return not is_bare(value) and bool(re.search(r".[-+*/%<>=&|]", re.sub(f"{QUOTED}|{NUMBER}", "1", value)))


def label(value: str) -> str:
    """A value as it is shown in names and tables: text without its quotes."""
    return str(parse(value).evaluate()) if re.fullmatch(QUOTED, value) else value


def with_braces(text: str) -> str:
    """Write each ``$n`` as ``${n}``."""
    return re.sub(rf"\$({_NAME})", r"${\1}", text)


@attrs.frozen
class _Range:
    first: Decimal
    step: Decimal
    count: int
    unit: str

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, place: int) -> str:
        return f"{(self.first + place * self.step).normalize():f}{self.unit}"


@attrs.frozen
class Values:
    """The values of a variable. Ranges are not spelled out."""

    spans: tuple[_Range | tuple[str], ...]

    def __len__(self) -> int:
        return sum(map(len, self.spans))

    def __iter__(self) -> Iterator[str]:
        return (span[place] for span in self.spans for place in range(len(span)))

    def __getitem__(self, place: int) -> str:
        for span in self.spans:
            if place < len(span):
                return span[place]
            place -= len(span)
        raise IndexError(place)


@attrs.frozen
class Variable:
    name: str
    items: tuple[str, ...]
    where: str
    follows: str | None = None  # the variable that it moves in lock-step with
    fixed: tuple[str, ...] = ()  # from an override: one value, or one for each of those of the variable that it follows

    @classmethod
    def parse(cls, inside: str, where: str) -> "Variable":
        """Read what stands between the braces. The name is empty if none is given."""
        name, items, follows = _DEFINITION.fullmatch(inside).groups()  # type: ignore[union-attr]  # matches any text
        return cls(name or "", tuple(split(with_braces(items))), where, follows)

    @property
    def is_reference(self) -> bool:
        return not (self.name or self.follows) and len(self.items) == 1 and self.items[0].isidentifier()

    @property
    def mentions(self) -> list[str]:
        return [name for item in self.items for name in references(item)]

    @property
    def needs(self) -> list[str]:
        return list(filter(None, [self.follows, *self.mentions]))

    def values(self, bound: Mapping[str, str]) -> Values:
        return Values(tuple(_span(substitute(item, bound), bool(references(item))) for item in self.items))


def split(text: str) -> list[str]:
    """Cut at the commas outside quotes and brackets."""
    items, depth = [""], 0
    for token in re.findall(rf"{QUOTED}|.", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    if not all(item.strip() for item in items):
        raise InputError("a value is missing in ${...}")
    return [item.strip() for item in items]


def _computed_bounds(item: str) -> str:
    """``1..5-2`` as ``1..3``. Anything but a range of numbers is unchanged."""
    if not (found := re.fullmatch(r"([-+(\d].*?)\.\.(.+?)(?:step(.+))?", item)):
        return item
    try:
        first, last, *step = (parse(part).evaluate() for part in found.groups() if part)
    except InputError:
        return item
    return f"{first}..{last}" + "".join(f" step {each}" for each in step)


def _span(item: str, may_be_empty: bool) -> _Range | tuple[str]:
    if not (found := _RANGE.fullmatch(item) or _RANGE.fullmatch(_computed_bounds(item))):
        if re.match(rf"{_BOUND}\.\.", item):
            raise InputError(f"cannot read the range {item}; write it as 100..300 step 50")
        return (item,)
    numbers = found[1], found[3], found[5] or "1"
    if len({found[2], found[4], found[6] if found[5] else found[2]}) > 1:
        raise InputError(f"the range {item} must have one unit throughout")
    first, last, step = (Decimal(str(parse(number).evaluate())) for number in numbers)
    if step and may_be_empty and (last - first) / step < 0:
        return _Range(first, step, 0, found[2])
    if step == 0 or (last - first) / step < 0:
        raise InputError(f"the range {item} never reaches its end; check its step")
    limits.RUNS.check(float((last - first) / step) // 1 + 1)
    return _Range(first, step, int((last - first) / step) + 1, found[2])
