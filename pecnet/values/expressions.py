"""The language of parameter values: numbers with units, text, lists, arithmetic and draws. It never calls eval."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from pecnet import limits
from pecnet.errors import InputError, suggestion
from pecnet.values import units
from pecnet.values.draws import DRAWS
from pecnet.values.units import Quantity

if TYPE_CHECKING:
    from numpy.random import Generator

Value: TypeAlias = "bool | int | float | str | Quantity | tuple[Value, ...] | None"
Rng: TypeAlias = "Callable[[], Generator]"

NUMBER = r"(?:[0-9]+(?:_[0-9]+)*(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'|[\u201c\u201d\u201e][^\u201c\u201d]*[\u201c\u201d]"""
_UNIT = r"[^\W\d]\w*+(?:\^\d)?"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>{NUMBER})(?:\s*(?P<unit>(?:\u00b0|{_UNIT})(?:/{_UNIT}(?!\())*))?
    |(?P<quoted>{QUOTED})|(?P<word>[^\W\d][\w.:/\\-]*)|(?P<sign>[=!<>]=|&&|\|\||\S))""",
    re.VERBOSE,
)
# Text needs no quotes if it can be nothing else: it starts unlike a number, or it ends like a file's name.
_BARE = re.compile(r"""(?![-+]?\s*\.?[0-9])[^-+!"'\u201c\u201d\u201e()\[\],;=<>&|][^"()\[\],;=<>&|]*""")
_FILE_NAME = re.compile(r"""[^"'\u201c\u201e\[=][^"=]*\.(?:[A-Za-z]{2}\w{0,6}|py:\w+)""")
_WORDS = {"true": True, "false": False, "none": None}
_LARGEST = 1e300
_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "||": (1, operator.or_),
    "&&": (2, operator.and_),
    "==": (3, operator.eq),
    "!=": (3, operator.ne),
    "<": (3, operator.lt),
    "<=": (3, operator.le),
    ">": (3, operator.gt),
    ">=": (3, operator.ge),
    "+": (4, operator.add),
    "-": (4, operator.sub),
    "*": (5, operator.mul),
    "/": (5, operator.truediv),
    "%": (5, operator.mod),
}


@attrs.frozen
class _Term:
    """Part of an expression. Its kind and unit are known without drawing, so a misuse is found when it is parsed."""

    compute: Callable[[Rng], Any]
    kind: str
    unit: str = ""
    random: bool = False
    depth: int = 0

    def value(self, rng: Rng) -> Value:
        result = self.compute(rng)
        return Quantity(float(result), self.unit) if self.unit else result

    def __str__(self) -> str:
        return f"a number in {self.unit}" if self.unit else self.kind


@attrs.frozen
class Expression:
    """A parsed value. If it is `random`, each evaluation draws again."""

    text: str
    _term: _Term = attrs.field(eq=False, repr=False)

    @property
    def random(self) -> bool:
        return self._term.random

    @property
    def unit(self) -> str:
        """The base unit of a number or a draw; empty if it has none."""
        return self._term.unit

    def evaluate(self, rng: Rng | None = None) -> Value:
        """The value. ``rng`` gives the random stream, and is called only if there is something to draw."""
        return self._term.value(rng or _no_stream)

    def __str__(self) -> str:
        return self.text

    def __reduce__(self) -> tuple[Callable[[str], Expression], tuple[str]]:
        return parse, (self.text,)


@functools.lru_cache(maxsize=1024)
def parse(text: str) -> Expression:
    """Parse a value. The InputError holds the cause only: the caller knows where the text came from."""
    text = text.strip()
    if not text:
        raise InputError("the value is missing")
    if is_bare(text):
        return Expression(text, _word(text))
    return Expression(text, _Parser(text).whole())


def is_bare(text: str) -> bool:
    """Whether a value is taken as it stands: a name or a path with no quotes, in which ``-`` and ``/`` are letters."""
    return bool(_BARE.fullmatch(text) or _FILE_NAME.fullmatch(text))


def quote(text: str) -> str:
    """The value that stands for exactly this text."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _no_stream() -> Generator:
    raise InputError("a random draw is not allowed here")


def _constant(value: object, kind: str, unit: str = "") -> _Term:
    return _Term(lambda rng: value, kind, unit)


def _apply(function: Callable[..., Any], parts: Sequence[_Term], kind: str, unit: str = "") -> _Term:
    if not any(part.random for part in parts):
        return _constant(function(*(part.compute(_no_stream) for part in parts)), kind, unit)
    return _random(lambda rng: function(*(part.compute(rng) for part in parts)), parts, kind, unit)


def _random(compute: Callable[[Rng], Any], parts: Sequence[_Term], kind: str, unit: str = "") -> _Term:
    depth = 1 + max(part.depth for part in parts)
    limits.VALUE_NESTING.check(depth)
    return _Term(compute, kind, unit, True, depth)


def _finite(number: float) -> float:
    if not abs(number) < _LARGEST:
        raise InputError(f"a number must be finite, and smaller than {_LARGEST:g}")
    return number


def _word(word: str) -> _Term:
    folded = word.lower()
    if folded in ("nan", "inf", "infinity"):
        raise InputError(f"{word} is not a finite number")
    if folded in _WORDS:
        return _constant(_WORDS[folded], "none" if folded == "none" else "true or false")
    return _constant(word, "text")


def _number(digits: str, unit: str) -> _Term:
    _finite(float(digits))
    try:
        size, base = units.exact_unit(unit)
    except ValueError as error:
        raise InputError(str(error)) from None
    exact = Decimal(digits) * size if float(digits) else Decimal(0)
    whole = not unit and digits.replace("_", "").isdigit()
    return _constant(int(Decimal(digits)) if whole else _finite(float(exact)), "a number", base)


def _arithmetic(sign: str, a: float, b: float) -> float:
    if sign in "/%" and b == 0:
        raise InputError("division by zero")
    function = _OPERATORS[sign][1]
    rough = _finite(function(a, b))
    if isinstance(rough, int) or sign == "%":
        return rough
    # In decimal, so that 1 - 0.9 is the same number as 0.1.
    return float(function(Decimal(repr(a)), Decimal(repr(b))))


def _binary(sign: str, left: _Term, right: _Term) -> _Term:
    rank, function = _OPERATORS[sign]
    needed = "true or false" if rank <= 2 else left.kind if sign in ("==", "!=") else "a number"
    refusal = f"cannot put {sign} between {left} and {right}"
    if left.kind != needed or right.kind != needed or (rank <= 3 and left.unit != right.unit):
        raise InputError(refusal)
    if rank <= 3:
        return _apply(function, (left, right), "true or false")
    try:
        unit = units.of_result(left.unit, sign, right.unit)
    except ValueError as error:
        raise InputError(f"{refusal}; {error}" if error.args else refusal) from None
    return _apply(functools.partial(_arithmetic, sign), (left, right), "a number", unit)


def _draw(name: str, arguments: Sequence[_Term]) -> _Term:
    if name not in DRAWS:
        hint = suggestion(name, DRAWS) or f"; the draws are {', '.join(DRAWS)}"
        raise InputError(f"unknown function {name}{hint}")
    draw = DRAWS[name]
    if not draw.takes(len(arguments)) or any(argument.kind != "a number" for argument in arguments):
        raise InputError(f"write {draw.usage}, with numbers")
    unit = arguments[0].unit if draw.has_unit else ""
    if unit == "dBm" and name in ("exponential", "truncnormal"):
        raise InputError(f"{draw.usage} starts at 0, which in dBm is 1mW; write the power in mW")
    given = [argument.unit for argument in arguments]
    if set(given) != {unit} and (name, given) != ("normal", ["dBm", "dB"]):
        raise InputError(f"{draw.usage} needs {'the same kind of unit throughout' if draw.has_unit else 'no unit'}")

    def checked(rng: Rng) -> list[float]:
        numbers = [argument.compute(rng) for argument in arguments]
        if not draw.accepts(*numbers):
            raise InputError(f"{draw.usage} needs {draw.demand}")
        return numbers

    if not any(argument.random for argument in arguments):
        checked(_no_stream)
    return _random(lambda rng: _finite(draw.sample(rng(), *checked(rng))), arguments, "a number", unit)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = list(_TOKEN.finditer(text))[::-1]
        self.shown = text if len(text) <= 60 else text[:57] + "..."

    def whole(self) -> _Term:
        term = self.expression(0)
        if self.tokens:
            raise self.unexpected()
        return term

    def unexpected(self) -> InputError:
        if percent := re.search(rf"({NUMBER})\s*%\s*(?:$|[,)\]])", self.shown):
            share = f"{float(percent[1]) / 100:.12g}"
            forms = f"{share} for a share or a chance, and {percent[1]} where the parameter is in percent"
            return InputError(f"% is no unit, but the remainder of a division; write {forms}")
        if not self.tokens:
            return InputError(f"{self.shown} ends too early")
        if self.sign() in ('"', "'"):
            return InputError(f"{self.shown} has no closing quote")
        hint = "; decimals take a point, and lists take [brackets]" if self.sign() == "," else ""
        return InputError(f"unexpected {self.tokens[-1][0].strip()[:20]!r} in {self.shown}{hint}")

    def sign(self) -> str:
        return (self.tokens[-1]["sign"] or "").replace("\N{MINUS SIGN}", "-") if self.tokens else ""

    def take(self, sign: str) -> bool:
        if found := self.sign() == sign:
            self.tokens.pop()
        return found

    def expression(self, depth: int, above: int = 0) -> _Term:
        left = self.operand(depth)
        while (sign := self.sign()) in _OPERATORS and _OPERATORS[sign][0] > above:
            self.tokens.pop()
            left = _binary(sign, left, self.expression(depth, _OPERATORS[sign][0]))
        return left

    def items(self, depth: int, closing: str) -> list[_Term]:
        items = []
        while not self.take(closing):
            items.append(self.expression(depth + 1))
            if not self.take(",") and self.sign() != closing:
                raise self.unexpected()
        return items

    def operand(self, depth: int) -> _Term:
        limits.VALUE_NESTING.check(depth)
        if self.take("("):
            inner = self.expression(depth + 1)
            if not self.take(")"):
                raise self.unexpected()
            return inner
        if self.take("["):
            items = self.items(depth, "]")
            if any(item.random for item in items):
                return _random(lambda rng: tuple(item.value(rng) for item in items), items, "a list")
            return _constant(tuple(item.value(_no_stream) for item in items), "a list")
        for sign, function in (("-", operator.neg), ("+", operator.pos), ("!", operator.not_)):
            if self.take(sign):
                inner = self.operand(depth + 1)
                if inner.kind != ("true or false" if sign == "!" else "a number"):
                    raise InputError(f"cannot put {sign} before {inner}")
                return _apply(function, (inner,), inner.kind, inner.unit)
        if not self.tokens or self.sign():
            raise self.unexpected()
        token = self.tokens.pop()
        if token["number"]:
            return _number(token["number"], token["unit"] or "")
        if quoted := token["quoted"]:
            # Only these two escapes, so that a Windows path needs none.
            return _constant(re.sub(r'\\(["\\])', r"\1", quoted[1:-1]) if quoted[0] == '"' else quoted[1:-1], "text")
        return _draw(token["word"], self.items(depth, ")")) if self.take("(") else _word(token["word"])
