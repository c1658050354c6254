"""The runs that a configuration's lines stand for."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import attrs

from pecnet import limits
from pecnet.config.lines import Line, blame, hidden
from pecnet.config.variables import BRACES, Values, Variable, label, references, substitute, with_braces
from pecnet.errors import InputError
from pecnet.kernel.settings import Setting
from pecnet.values.expressions import Expression, Value, parse
from pecnet.values.units import Quantity

REPETITION = "repetition"


@attrs.frozen
class Combination:
    """One value for each variable: all that a run needs but its repetition."""

    variables: dict[str, str]
    values: dict[Line, object]
    network: Setting
    seed: int
    until: float | None

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self.variables.items())


class Sweep:
    """The combinations of the variables, the first outermost, made one at a time.

    ``idle`` names lines found to decide nothing, each with the line that beats it if there is one.
    """

    def __init__(self, lines: Sequence[Line], idle: Mapping[Line, Line | None] | None = None) -> None:
        dropped = {**hidden(lines), **(idle or {})}
        self.lines = [line for line in lines if line not in dropped and line.key != "description"]
        self._options = {line.key: line for line in self.lines if line.is_option}
        self._known: dict[str, Variable] = {}
        self._templates: dict[Line, str] = {}
        self._defined: dict[Line, list[str]] = {}
        for line in lines:
            if isinstance(line.value, str) and line.key != "description":
                with blame(line.where):
                    self._templates[line] = self._scan(line, line.value, line not in dropped)
        self._fixed: dict[str, str] = {}
        shown = []
        for line in self._templates:
            winner = dropped.get(line)
            # A variable fixed from the command line keeps its name, so the runs are still those of the whole sweep.
            if line not in dropped or (winner and self._fix(line, winner) and winner.overriding):
                shown += self._defined[line]
        self._variables: dict[str, Variable] = {}
        self._by_repetition = False
        for name in shown:
            self._add(name, "", ())
        for line in self.lines:
            for name in references(self._templates.get(line, "")):
                self._add(name, line.where, ())
                self._by_repetition |= name == REPETITION
        for name in ("repeat", "constraint"):
            self._refuse_references(name)
        self.repeat = self._whole_number("repeat", {}, 1)
        where = ", ".join(dict.fromkeys(variable.where for variable in self._variables.values()))
        limits.RUNS.check(self.repeat, self._options["repeat"].where if "repeat" in self._options else "")
        self.at_most = self._count(list(self._variables.values()), {}, {}) * self.repeat
        limits.RUNS.check(self.at_most if self.at_most < 1e300 else math.inf, where)

    def defines_variable(self, line: Line) -> bool:
        return bool(self._defined.get(line))

    def __iter__(self) -> Iterator[tuple[Combination, range]]:
        """Each combination with its repetitions. If a value holds ``${repetition}``, each repetition is one."""
        for bound in self._allowed():
            if self._by_repetition:
                for repetition in range(self.repeat):
                    yield self._combination(bound, repetition), range(repetition, repetition + 1)
            else:
                yield self._combination(bound, 0), range(self.repeat)

    def at_repetition(self, repetition: int) -> Combination:
        """The first combination, as it is in any one repetition."""
        return self._combination(next(self._allowed()), repetition)

    def _allowed(self) -> Iterator[dict[str, str]]:
        found = False
        constraint = self._options.get("constraint")
        for bound, _ in self._bind(list(self._variables.values()), {}, {}):
            if not constraint or self._allows(constraint, bound):
                found = True
                yield bound
        if constraint and not found:
            raise InputError(f"{constraint.where}: the constraint leaves no run")

    def _scan(self, line: Line, text: str, in_use: bool) -> str:
        """Note the variables that a line defines, and return its text with a reference in the place of each."""

        def note(braces: re.Match[str]) -> str:
            variable = Variable.parse(braces[1], line.where)
            if variable.is_reference:
                return f"${{{variable.items[0]}}}"
            if not variable.name and len(variable.items) == 1 and variable.mentions and ".." not in variable.items[0]:
                return f"({variable.items[0]})"
            name = variable.name or self._name_after(line)
            if name == REPETITION:
                raise InputError("${repetition} is built in; set the option repeat instead")
            if name not in self._known:
                self._known[name] = attrs.evolve(variable, name=name)
                self._defined[line].append(name)
                limits.VARIABLES.check(len(self._known))
            elif in_use:
                raise InputError(f"the variable {name} is also defined at {self._known[name].where}")
            return f"${{{name}}}"

        self._defined[line] = []
        if "${" in BRACES.sub("", text):
            raise InputError("${ has no closing brace")
        return BRACES.sub(note, with_braces(text) if line.key == "constraint" else text)

    def _name_after(self, line: Line) -> str:
        words = [word for word in re.findall(r"[^\W\d]\w*", line.key.replace("-", "_")) if word != "typename"]
        name = words[-1] if words else "value"
        while name in self._known or name == REPETITION:
            name += "_"
        return name

    def _fix(self, line: Line, winner: Line) -> bool:
        """Give the variable of an overridden line the value that overrides it, if that value is plain to see."""
        if len(self._defined[line]) != 1:
            return False
        name = self._defined[line][0]
        before, _, after = self._templates[line].partition(f"${{{name}}}")
        text = self._templates.get(winner) or str(getattr(winner.value, "__name__", winner.value))
        if references(text):
            if not (before or after or {name, REPETITION} & set(references(text))):
                self._known[name] = Variable(name, (text,), winner.where)
            return False
        if before or after:
            before, after, text = before.lstrip('"'), after.rstrip('"'), label(text)
            if not (inside := re.fullmatch(rf"{re.escape(before)}([\w.+-]*[\d]|(?!\d)\w+){re.escape(after)}", text)):
                return False
            text = inside[1]
        self._fixed[name] = text
        return True

    def _add(self, name: str, where: str, waiting: tuple[str, ...]) -> None:
        """Take a variable into the sweep, after those that it depends on."""
        if name in self._variables or (name == REPETITION and not waiting):
            return
        if name not in self._known:
            names = ", ".join(self._known) or "none"
            raise InputError(f"{where}: there is no variable {name} here; those defined are: {names}")
        variable = self._known[name]
        if name in waiting:
            raise InputError(f"{variable.where}: the variable {name} depends on itself")
        if name in self._fixed:
            variable = attrs.evolve(variable, follows=None)
        for other in filter(None, [variable.follows, *variable.mentions]):
            self._add(other, variable.where, (*waiting, name))
        self._variables[name] = variable

    def _refuse_references(self, option: str) -> None:
        if line := self._options.get(option):
            for name in references(self._templates.get(line, "")):
                if option == "repeat" or name == REPETITION:
                    raise InputError(f"{line.where}: {option} cannot depend on {name}")

    def _count(self, variables: list[Variable], bound: dict[str, str], places: dict[str, int | None]) -> int:
        """How many combinations there are before the constraint. It stops counting once past the limit."""
        loops = [variable for variable in variables if not variable.follows and variable.name not in self._fixed]
        ready = [variable for variable in loops if all(name in bound for name in variable.mentions)]
        least = math.prod(len(self._values(variable, bound)) for variable in ready)
        if ready == loops or least > limits.RUNS.most:
            return least
        total = 0
        for inner in self._bind(variables[:1], bound, places):
            total += self._count(variables[1:], *inner)
            if total > limits.RUNS.most:
                break
        return total

    def _values(self, variable: Variable, bound: Mapping[str, str]) -> Values:
        with blame(variable.where):
            return variable.values(bound)

    def _bind(
        self, variables: list[Variable], bound: dict[str, str], places: dict[str, int | None]
    ) -> Iterator[tuple[dict[str, str], dict[str, int | None]]]:
        if not variables:
            yield bound, places
            return
        name = variables[0].name
        for place, value in self._choices(variables[0], bound, places):
            yield from self._bind(variables[1:], bound | {name: value}, places | {name: place})

    def _choices(
        self, variable: Variable, bound: dict[str, str], places: dict[str, int | None]
    ) -> Iterator[tuple[int | None, str]]:
        values = self._values(variable, bound)
        if (fixed := self._fixed.get(variable.name)) is not None:
            yield next((pair for pair in enumerate(values) if _same(pair[1], fixed)), (None, fixed))
        elif leader := variable.follows:
            place, count = places[leader], len(self._values(self._variables[leader], bound))
            cause = f"{variable.where}: {variable.name} steps with {leader}"
            if len(values) != count:
                raise InputError(f"{cause}, but has {len(values)} values for its {count}")
            if place is None:
                raise InputError(f"{cause}, and has no value for {leader} = {bound[leader]}; override this line too")
            yield place, values[place]
        else:
            yield from enumerate(values)

    def _value(self, line: Line, bound: Mapping[str, str]) -> object:
        if line not in self._templates:
            return line.value
        with blame(line.where):
            return parse(substitute(self._templates[line], bound))

    def _option(self, name: str, bound: Mapping[str, str], default: Value) -> object:
        if name not in self._options:
            return default
        value = self._value(self._options[name], bound)
        with blame(self._options[name].where):
            return value.evaluate() if isinstance(value, Expression) else value

    def _whole_number(self, name: str, bound: Mapping[str, str], least: int) -> int:
        value = self._option(name, bound, least)
        if isinstance(value, bool) or not re.fullmatch(r"\d{1,18}(\.0)?", str(value)) or float(str(value)) < least:
            cause = f"{name} must be a whole number from {least}, of at most 18 digits, not {value}"
            raise InputError(f"{self._options[name].where}: {cause}")
        return int(str(value).removesuffix(".0"))

    def _allows(self, constraint: Line, bound: Mapping[str, str]) -> bool:
        verdict = self._option("constraint", bound, True)
        if not isinstance(verdict, bool):
            raise InputError(f"{constraint.where}: a constraint must be true or false, such as $a < $b && $n != 3")
        return verdict

    def _until(self, bound: Mapping[str, str]) -> float | None:
        if (limit := self._option("sim-time-limit", bound, None)) is None:
            return None
        line = self._options["sim-time-limit"]
        if isinstance(limit, int | float) and line not in self._templates:
            limit = Quantity(limit, "s")
        if not (isinstance(limit, Quantity) and limit.unit == "s" and 0 <= limit.value < math.inf):
            raise InputError(f"{line.where}: sim-time-limit must be a time, such as 100s, not {limit}")
        return limit.value

    def _combination(self, variables: dict[str, str], repetition: int) -> Combination:
        bound = variables | {REPETITION: str(repetition)}
        network = Setting("SensorNetwork", "")
        if line := self._options.get("network"):
            network = Setting(self._option("network", bound, None), line.where, line.base)
        return Combination(
            {name: label(value) for name, value in variables.items()},
            {line: self._value(line, bound) for line in self.lines if not line.is_option},
            network,
            self._whole_number("seed", bound, 0),
            self._until(bound),
        )


def _same(one: str, other: str) -> bool:
    try:
        return parse(one).evaluate() == parse(other).evaluate()
    except InputError:
        return one == other
