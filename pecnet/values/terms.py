"""The parts of an expression, and the rules by which they combine."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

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

_WORDS = {"true": True, "false": False, "none": None}
_LARGEST = 1e300
OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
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
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "pow": math.pow,
    "exp": math.exp,
    "log": math.log,
    "floor": math.floor,
    "ceil": math.ceil,
}


def _no_stream() -> Generator:
    raise InputError("a random draw is not allowed here")


class Scope(NamedTuple):
    """What an expression is evaluated for."""

    rng: Rng = _no_stream
    path: str = ""  # of the module


NOWHERE = Scope()


@attrs.frozen
class Term:
    """Part of an expression. Its kind and unit are known without drawing, so a misuse is found when it is parsed."""

    compute: Callable[[Scope], Any]
    kind: str
    unit: str = ""
    random: bool = False  # or otherwise unknown until it has a scope
    depth: int = 0
    draws: bool = False
    bare: bool = False  # text with no quotes, which may be a slip

    def value(self, scope: Scope) -> Value:
        result = self.compute(scope)
        return Quantity(float(result), self.unit) if self.unit else result

    def __str__(self) -> str:
        return f"a number in {self.unit}" if self.unit else self.kind


def constant(value: object, kind: str, unit: str = "") -> Term:
    return Term(lambda scope: value, kind, unit)


def apply(function: Callable[..., Any], parts: Sequence[Term], kind: str, unit: str = "") -> Term:
    if not any(part.random for part in parts):
        return constant(function(*(part.compute(NOWHERE) for part in parts)), kind, unit)
    return _random(lambda scope: function(*(part.compute(scope) for part in parts)), parts, kind, unit)


def _random(compute: Callable[[Scope], Any], parts: Sequence[Term], kind: str, unit: str = "") -> Term:
    depth = 1 + max(part.depth for part in parts)
    limits.VALUE_NESTING.check(depth)
    return Term(compute, kind, unit, True, depth, any(part.draws for part in parts))


def _finite(value: float) -> float:
    if not abs(value) < _LARGEST:
        raise InputError(f"a number must be finite, and smaller than {_LARGEST:g}")
    return value


def word(text: str) -> Term:
    folded = text.lower()
    if folded in ("nan", "inf", "infinity"):
        raise InputError(f"{text} is not a finite number")
    if folded in _WORDS:
        return constant(_WORDS[folded], "none" if folded == "none" else "true or false")
    return attrs.evolve(constant(text, "text"), bare=True)


def number(digits: str, unit: str) -> Term:
    _finite(float(digits))
    try:
        size, base = units.exact_unit(unit)
    except ValueError as error:
        symbol = units.symbol_for(unit)
        raise InputError(f"unknown unit {unit!r}; write {digits}{symbol}" if symbol else str(error)) from None
    exact = Decimal(digits) * size if float(digits) else Decimal(0)
    whole = not unit and digits.replace("_", "").isdigit()
    return constant(int(Decimal(digits)) if whole else _finite(float(exact)), "a number", base)


def _arithmetic(sign: str, a: float, b: float) -> float:
    if sign in "/%" and b == 0:
        raise InputError("division by zero")
    function = OPERATORS[sign][1]
    rough = _finite(function(a, b))
    if isinstance(rough, int) or sign == "%":
        return rough
    # In decimal, so that 1 - 0.9 is the same number as 0.1.
    return float(function(Decimal(repr(a)), Decimal(repr(b))))


def binary(sign: str, left: Term, right: Term) -> Term:
    rank, function = OPERATORS[sign]
    if sign == "+" and left.kind == right.kind == "text" and not (left.bare or right.bare):
        return apply(function, (left, right), "text")
    needed = "true or false" if rank <= 2 else left.kind if sign in ("==", "!=") else "a number"
    refusal = f"cannot put {sign} between {left} and {right}"
    if left.kind != needed or right.kind != needed or (rank <= 3 and left.unit != right.unit):
        raise InputError(refusal)
    if rank <= 3:
        return apply(function, (left, right), "true or false")
    try:
        unit = units.of_result(left.unit, sign, right.unit)
    except ValueError as error:
        raise InputError(f"{refusal}; {error}" if error.args else refusal) from None
    return apply(functools.partial(_arithmetic, sign), (left, right), "a number", unit)


def _function(name: str, arguments: Sequence[Term]) -> Term:
    usage = ["x", "y"] if name == "pow" else ["x"]
    if [str(argument) for argument in arguments] != ["a number"] * len(usage):
        raise InputError(f"write {name}({', '.join(usage)}), with numbers that have no unit")

    def compute(*numbers: float) -> float:
        try:
            return _finite(_FUNCTIONS[name](*numbers))
        except (ValueError, OverflowError):
            raise InputError(f"{name}({', '.join(f'{each:g}' for each in numbers)}) is not a finite number") from None

    return apply(compute, arguments, "a number")


def call(name: str, arguments: Sequence[Term]) -> Term:
    if name == "string" and [str(argument) for argument in arguments] == ["a number"]:
        return apply("{:.15g}".format, arguments, "text")
    if name in _FUNCTIONS:
        return _function(name, arguments)
    if name not in DRAWS:
        known = f"; the functions are {', '.join(_FUNCTIONS)}, and the draws are {', '.join(DRAWS)}"
        hint = suggestion(name, [*DRAWS, *_FUNCTIONS]) or known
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

    def checked(scope: Scope) -> list[float]:
        numbers = [argument.compute(scope) for argument in arguments]
        if not draw.accepts(*numbers):
            raise InputError(f"{draw.usage} needs {draw.demand}")
        return numbers

    if not any(argument.random for argument in arguments):
        checked(NOWHERE)
    term = _random(lambda scope: _finite(draw.sample(scope.rng(), *checked(scope))), arguments, "a number", unit)
    return attrs.evolve(term, draws=True)


def index(name: str) -> Term:
    """The place of the module in its list or, if it is in none, that of the nearest compound around it that is."""

    def compute(scope: Scope) -> int:
        path = scope.path.rpartition(".")[0] if name == "parentIndex" else scope.path
        if "[" not in path:
            raise InputError(f"{name} has a value only within a list of modules, such as node[*]")
        return int(path[path.rindex("[") + 1 : path.rindex("]")])

    return Term(compute, "a number", random=True)


def conditional(test: Term, yes: Term, no: Term) -> Term:
    if test.kind != "true or false" or (yes.kind, yes.unit) != (no.kind, no.unit):
        raise InputError(f"? : needs true or false and two values of one kind, not {test}, {yes} and {no}")
    if not test.random:
        return yes if test.compute(NOWHERE) else no
    return _random(lambda scope: (yes if test.compute(scope) else no).compute(scope), (test, yes, no), no.kind, no.unit)


def listed(items: Sequence[Term]) -> Term:
    if any(item.random for item in items):
        return _random(lambda scope: tuple(item.value(scope) for item in items), items, "a list")
    return constant(tuple(item.value(NOWHERE) for item in items), "a list")
