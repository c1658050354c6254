"""The variables that a configuration's lines define, and what is left of each line without them."""

import re
from collections.abc import Mapping, Sequence

import attrs

from pecnet import limits
from pecnet.config.lines import Choices, Line, blame
from pecnet.config.problems import Problems
from pecnet.config.variables import BRACES, REPETITION, Variable, label, references, with_braces
from pecnet.errors import InputError
from pecnet.values.expressions import quote


class Definitions:
    """``dropped`` has the lines that decide nothing, each with the line that beats it if there is one."""

    def __init__(self, lines: Sequence[Line], dropped: Mapping[Line, Line | None], problems: Problems) -> None:
        self.known: dict[str, Variable] = {}
        #: Each line's text, with a reference in the place of each definition.
        self.templates: dict[Line, str] = {}
        self.defined: dict[Line, list[str]] = {line: [] for line in lines}
        #: The variables that the runs are named by, even if no line in use refers to them.
        self.shown: list[str] = []
        #: The variables that only pick from a list, for another that shows the value.
        self.unseen: set[str] = set()
        self._unnamed: list[str] = []
        # The constraint comes last, since it may name variables by their place.
        for line in sorted(lines, key=lambda line: line.key == "constraint"):
            if isinstance(line.value, str) and line.key != "description":
                with problems.noting(line.where, blocking=True), blame(line.where):
                    self.templates[line] = self._scan(line, line.value, line not in dropped)
        if problems.blocking:
            return
        for line in lines:
            if isinstance(line.value, Choices) and line not in dropped:
                name = self._free_name(line.value.name or _last_word(line.key))
                self._define(line, Variable(name, tuple(map(quote, line.value.labels)), line.where))
        for line in lines:
            winner = dropped.get(line)
            # A variable fixed from the command line keeps its name, so the runs are still those of the whole sweep.
            if line not in dropped or (winner and self._fix(line, winner) and winner.overriding):
                self.shown += self.defined[line]

    def _scan(self, line: Line, text: str, in_use: bool) -> str:
        def note(braces: re.Match[str]) -> str:
            variable = Variable.parse(self._named(braces[1]), line.where)
            if variable.is_reference:
                return f"${{{variable.items[0]}}}"
            if not variable.name and len(variable.items) == 1 and variable.mentions and ".." not in variable.items[0]:
                return f"({variable.items[0]})"
            name = variable.name or self._free_name(_last_word(line.key))
            if name == REPETITION:
                raise InputError("${repetition} is built in; set the option repeat instead")
            if name not in self.known:
                self._define(line, attrs.evolve(variable, name=name))
                self._unnamed += [name] * (not variable.name)
            elif in_use:
                raise InputError(f"the variable {name} is also defined at {self.known[name].where}")
            return f"${{{name}}}"

        if "${" in BRACES.sub("", text):
            raise InputError("${ has no closing brace")
        if line.key == "constraint":
            text = with_braces(self._named(re.sub(r"\$\{([0-9]+)}", r"$\1", text)))
        return BRACES.sub(note, text)

    def _named(self, text: str) -> str:
        """Put a name for each ``$0``, the first variable that was given none."""
        names = {f"${place}": f"${name}" for place, name in enumerate(self._unnamed)}
        return re.sub(r"\$[0-9]+", lambda found: names.get(found[0], found[0]), text)

    def _define(self, line: Line, variable: Variable) -> None:
        self.known[variable.name] = variable
        self.defined[line].append(variable.name)
        limits.VARIABLES.check(len(self.known))

    def _free_name(self, name: str) -> str:
        while name in self.known or name == REPETITION:
            name += "_"
        return name

    def _fix(self, line: Line, winner: Line) -> bool:
        """Give the variable of an overridden line the values that override it, if they are plain to see."""
        if len(self.defined[line]) != 1 or line not in self.templates:
            return False
        name = self.defined[line][0]
        before, _, after = self.templates[line].partition(f"${{{name}}}")
        text = self.templates.get(winner) or str(getattr(winner.value, "__name__", winner.value))
        texts, picker = [text], None
        if isinstance(winner.value, Choices):
            if not self.defined[winner]:
                return False
            texts, picker = winner.value.labels, self.defined[winner][0]
        elif references(text):
            if not (before or after or {name, REPETITION} & set(references(text))):
                self.known[name] = Variable(name, (text,), winner.where)
            return False
        if before or after:
            around = rf"{re.escape(before.lstrip(chr(34)))}([\w.+-]*[\d]|(?!\d)\w+){re.escape(after.rstrip(chr(34)))}"
            inside = [found[1] for each in texts if (found := re.fullmatch(around, label(each)))]
            if len(inside) < len(texts):
                return False
            texts = inside
        self.known[name] = attrs.evolve(self.known[name], fixed=tuple(texts), follows=picker)
        if picker and winner.overriding:
            self.unseen.add(picker)
        return True


def _last_word(key: str) -> str:
    words = [word for word in re.findall(r"[^\W\d]\w*", key.replace("-", "_")) if word != "typename"]
    return words[-1] if words else "value"
