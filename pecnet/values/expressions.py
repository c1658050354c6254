"""The language of parameter values: numbers with units, text, lists, arithmetic and draws. It never calls eval."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Callable

import attrs

from pecnet import limits
from pecnet.errors import InputError
from pecnet.values import terms
from pecnet.values.terms import NOWHERE, OPERATORS, Rng, Scope, Term
from pecnet.values.terms import Value as Value

NUMBER = r"(?:[0-9]+(?:_[0-9]+)*(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'|[\u201c\u201d\u201e][^\u201c\u201d]*[\u201c\u201d]"""
_INDEX = r"\b(?:index|parentIndex)\b"
_UNIT = rf"(?!{_INDEX})[^\W\d]\w*+(?:\^\d)?"
_TOKEN = rf"""(?P<number>{NUMBER})(?:\s*(?P<unit>(?:\u00b0|{_UNIT})(?:/{_UNIT}(?!\())*))?
    |(?P<quoted>{QUOTED})|(?P<word>[^\W\d][\w.:/\\-]*)|(?P<sign>[=!<>]=|&&|\|\||\S)"""
_TOKENS = re.compile(rf"\s*(?:{_TOKEN})", re.VERBOSE)
_TOKENS_WITH_INDEX = re.compile(rf"\s*(?:(?P<index>{_INDEX})(?:\(\))?|{_TOKEN})", re.VERBOSE)
# Text needs no quotes if it can be nothing else: it starts unlike a number, or it ends like a file's name.
_BARE = re.compile(r"""(?![-+]?\s*\.?[0-9])[^-+!"'\u201c\u201d\u201e()\[\],;=<>&|][^"()\[\],;=<>&|]*""")
_WKT = re.compile(r"(?i)(SRID=\d+;\s*)?(MULTI)?POLYGON[\sZM]*\(")
_FILE_NAME = re.compile(r"""[^"'\u201c\u201e\[=][^"=]*\.(?:[A-Za-z]{2}\w{0,6}|py:\w+)""")


@attrs.frozen
class Expression:
    """A parsed value. If it `draws`, each evaluation draws again."""

    text: str
    _term: Term = attrs.field(eq=False, repr=False)
    # The word `index` may as well be the name of a column or a file, so both readings are kept.
    _by_index: Term | None = attrs.field(default=None, eq=False, repr=False)

    @property
    def indexed(self) -> bool:
        """Whether, read as a number, it depends on the module's index."""
        return self._by_index is not None

    @property
    def random(self) -> bool:
        """Whether it has no value of its own: it holds a draw, or computes with ``index``."""
        return self._term.random

    @property
    def draws(self) -> bool:
        return (self._by_index or self._term).draws

    @property
    def unit(self) -> str:
        """The base unit of a number or a draw; empty if it has none."""
        return self._term.unit

    def evaluate(self, rng: Rng | None = None, path: str = "") -> Value:
        """The value. ``rng`` gives the random stream, and is called only if there is something to draw.

        With the ``path`` of a module, the word ``index`` is that module's index rather than text.
        """
        term = self._by_index if path and self._by_index else self._term
        return term.value(Scope(rng or NOWHERE.rng, path))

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
    if not re.search(_INDEX, re.sub(QUOTED, "", text)):
        return Expression(text, _plain(text))
    try:
        plain = _plain(text)
    except InputError:
        plain = _Parser(text, _TOKENS_WITH_INDEX).whole()
    try:
        return Expression(text, plain, _Parser(text, _TOKENS_WITH_INDEX).whole())
    except InputError:
        return Expression(text, plain)


def _plain(text: str) -> Term:
    return terms.word(text) if is_bare(text) else _Parser(text, _TOKENS).whole()


def is_bare(text: str) -> bool:
    """Whether a value is taken as it stands: a name or a path with no quotes, in which ``-`` and ``/`` are letters."""
    return bool(_BARE.fullmatch(text) or _FILE_NAME.fullmatch(text) or _WKT.match(text))


def quote(text: str) -> str:
    """The value that stands for exactly this text."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


class _Parser:
    def __init__(self, text: str, tokens: re.Pattern[str]) -> None:
        self.tokens = list(tokens.finditer(text))[::-1]
        self.shown = text if len(text) <= 60 else text[:57] + "..."

    def whole(self) -> Term:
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

    def expression(self, depth: int, above: int = 0) -> Term:
        left = self.operand(depth)
        while (sign := self.sign()) in OPERATORS and OPERATORS[sign][0] > above:
            self.tokens.pop()
            left = terms.binary(sign, left, self.expression(depth, OPERATORS[sign][0]))
        if not above and self.take("?"):
            yes = self.expression(depth + 1)
            if not self.take(":"):
                raise self.unexpected()
            return terms.conditional(left, yes, self.expression(depth + 1))
        return left

    def items(self, depth: int, closing: str) -> list[Term]:
        items = []
        while not self.take(closing):
            items.append(self.expression(depth + 1))
            if not self.take(",") and self.sign() != closing:
                raise self.unexpected()
        return items

    def operand(self, depth: int) -> Term:
        limits.VALUE_NESTING.check(depth)
        if self.take("("):
            inner = self.expression(depth + 1)
            if not self.take(")"):
                raise self.unexpected()
            return inner
        if self.take("["):
            return terms.listed(self.items(depth, "]"))
        for sign, function in (("-", operator.neg), ("+", operator.pos), ("!", operator.not_)):
            if self.take(sign):
                inner = self.operand(depth + 1)
                if inner.kind != ("true or false" if sign == "!" else "a number"):
                    raise InputError(f"cannot put {sign} before {inner}")
                return terms.apply(function, (inner,), inner.kind, inner.unit)
        if not self.tokens or self.sign():
            raise self.unexpected()
        token = self.tokens.pop()
        if token.lastgroup == "index":
            return terms.index(token["index"])
        if token["number"]:
            return terms.number(token["number"], token["unit"] or "")
        if quoted := token["quoted"]:
            # Only these two escapes, so that a Windows path needs none.
            return terms.constant(
                re.sub(r'\\(["\\])', r"\1", quoted[1:-1]) if quoted[0] == '"' else quoted[1:-1], "text"
            )
        return terms.call(token["word"], self.items(depth, ")")) if self.take("(") else terms.word(token["word"])
