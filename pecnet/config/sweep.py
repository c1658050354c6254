"""The runs that a configuration's lines stand for."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import attrs

from pecnet import limits
from pecnet.config.definitions import Definitions
from pecnet.config.lines import Choices, Line, blame, hidden
from pecnet.config.loops import Bound, Loops, nested
from pecnet.config.problems import Problems
from pecnet.config.variables import REPETITION, Variable, label, references, substitute
from pecnet.errors import InputError
from pecnet.kernel.settings import Setting
from pecnet.values.expressions import Expression, Value, parse
from pecnet.values.units import Quantity

_OF_THE_RUN = ("runnumber", "iterationvars", "iterationvarsf", "seedset", "network")
# OMNeT++ has these too. A value made from one would never be the same twice, or means nothing here.
_NOT_GIVEN = ("runid", "datetime", "datetimef", "processid", "resultdir", "experiment", "measurement", "replication")


@attrs.frozen
class Point:
    """One value for each variable, and the repetitions that share them. It has read no value but the seed."""

    variables: dict[str, str]
    repetitions: range
    seed: int
    bound: Bound


@attrs.frozen
class Combination:
    """All that a run needs but its repetition."""

    variables: dict[str, str]
    values: dict[Line, object]
    network: Setting
    seed: int
    until: float | None
    warmup: float

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self.variables.items())


class Sweep:
    """The combinations of the variables, made one at a time.

    ``facts`` has the built-in variables of the scenario, and ``problems`` its errors so far. ``idle`` names lines found
    to decide nothing, each with the line that beats it if there is one.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        facts: Mapping[str, str],
        problems: Problems,
        idle: Mapping[Line, Line | None] | None = None,
    ) -> None:
        dropped = {**hidden(lines), **(idle or {})}
        self.lines = [line for line in lines if line not in dropped and line.key != "description"]
        self._options = {line.key: line for line in self.lines if line.is_option}
        self._facts, self._problems = facts, problems
        self._definitions = Definitions(lines, dropped, problems)
        self._templates = self._definitions.templates
        self._referred: set[str] = set()
        self.repeat = 1
        if not problems.blocking:
            variables = self._variables()
        if problems.blocking:
            for line in self.lines:
                if line in self._templates and not line.is_option and "${" not in str(line.value):
                    with problems.noting(line.where):
                        self._value(line, {})
            problems.raise_any()
        self._loops = Loops(variables, range(self.repeat))
        with problems.noting(""):
            self.at_most = self._loops.count()
            where = ", ".join(dict.fromkeys(variable.where for variable in variables.values() if variable.where))
            limits.RUNS.check(self.at_most if self.at_most < 1e300 else math.inf, where)
            return
        problems.raise_any()

    def defines_variable(self, line: Line) -> bool:
        return bool(self._definitions.defined[line])

    def __iter__(self) -> Iterator[Point]:
        """If anything depends on the repetition, or it is not the innermost loop, each repetition is a point."""
        return self._points(self._loops)

    def roughly(self) -> Iterator[Point]:
        """The same, passing over an override that leaves a variable out of step: it may yet prove to be a list."""
        return self._points(attrs.evolve(self._loops, lenient=True))

    def at_repetition(self, repetition: int) -> Combination:
        """The first combination, as it is in any one repetition."""
        loops = attrs.evolve(self._loops, repetitions=range(repetition, repetition + 1))
        combination = self.combination(next(self._points(loops)))
        self._problems.raise_any()
        return combination

    def combination(self, point: Point) -> Combination:
        """Read the values. A line that cannot be read is left out, and noted among the problems."""
        problems, bound = self._problems, point.bound
        values, network, until, warmup = {}, Setting("SensorNetwork", ""), None, 0.0
        for line in self.lines:
            with problems.noting(line.where, blocking=line.shapes_network):
                if line.key == "network":
                    network = Setting(self._option("network", bound, None), line.where, line.base)
                elif line.key == "sim-time-limit":
                    until = self._time(line, bound)
                elif line.key == "warmup-period":
                    warmup = self._time(line, bound) or 0.0
                elif not line.is_option and line.where not in problems.found:
                    values[line.with_variables(bound)] = self._value(line, bound)
        if warmup and until is not None and warmup >= until:
            where = self._options["warmup-period"].where
            problems.found[where] = f"{where}: warmup-period lasts to sim-time-limit, so nothing would be measured"
        return Combination(point.variables, values, network, point.seed, until, warmup)

    def _variables(self) -> dict[str, Variable]:
        """The variables in use, from the outermost."""
        problems, known = self._problems, self._definitions.known
        if line := self._options.get("repeat"):
            with problems.noting(line.where, blocking=True):
                for name in references(self._templates.get(line, "")):
                    raise InputError(f"{line.where}: repeat cannot depend on {name}")
                self.repeat = self._whole_number("repeat", {}, 1)
                limits.RUNS.check(self.repeat, line.where)
        built_in = {*self._facts, *_OF_THE_RUN, *_NOT_GIVEN} - set(known)
        known = {**known, REPETITION: Variable(REPETITION, (f"0..{self.repeat - 1}",), "")}
        wanted = dict.fromkeys(self._definitions.shown, "")
        for line in self.lines:
            names = [] if line.foreign else references(f"{line.key} {self._templates.get(line, '')}")
            self._referred.update(built_in.intersection(names))
            own = {name: line.where for name in names if name not in built_in}
            with problems.noting(line.where, blocking=True):
                nested(dict.fromkeys(self._definitions.defined[line], "") | own, known)
                wanted |= own
        if problems.blocking:
            return {}
        names = list(nested(wanted | ({REPETITION: ""} if "runnumber" in self._referred else {}), known))
        names.sort(key=lambda name: REPETITION in nested({name: ""}, known))
        if line := self._options.get("iteration-nesting-order"):
            with problems.noting(line.where, blocking=True):
                names = self._reordered(names, line, known)
        return nested(dict.fromkeys(names, ""), known)

    def _reordered(self, names: list[str], line: Line, known: Mapping[str, Variable]) -> list[str]:
        listed = [name.strip(" \t\"'$") for name in str(line.value).split(",")]
        nested({name: line.where for name in listed if name != "*"}, known)
        # A variable that an override took out of the sweep may still be listed.
        listed = [name for name in listed if name in (*names, REPETITION, "*")]
        rest = [name for name in dict.fromkeys([*names, REPETITION]) if name not in listed]
        place = listed.index("*") if "*" in listed else len(listed)
        return [name for name in (*listed[:place], *rest, *listed[place:]) if name != "*"]

    def _points(self, loops: Loops) -> Iterator[Point]:
        number, constraint = loops.repetitions.start, self._options.get("constraint")
        for bound in loops:
            unseen = {REPETITION, *self._definitions.unseen}
            variables = {name: label(value) for name, value in bound.items() if name not in unseen}
            bound = self._built_in(variables, number) | bound
            if constraint and not self._allows(constraint, bound):
                continue
            only = int(bound.get(REPETITION, -1))
            repetitions = loops.repetitions if only < 0 else range(only, only + 1)
            seed = self._whole_number("seed", bound, 0)
            if "seedset" in self._referred:
                bound["seedset"] = str(seed)
            if "network" in self._referred:
                bound["network"] = str(self._option("network", bound, "SensorNetwork"))
            yield Point(variables, repetitions, seed, bound)
            number += len(repetitions)
        if number == loops.repetitions.start:
            culprit = constraint or next(each for each in loops.variables.values() if each.mentions)
            raise InputError(f"{culprit.where}: the {'constraint' if constraint else 'range'} leaves no run")

    def _built_in(self, variables: Mapping[str, str], number: int) -> Bound:
        if not self._referred:
            return {}
        pairs = [f"{name}={value}" for name, value in variables.items()]
        of_run = {"runnumber": str(number), "iterationvars": ", ".join(f"${pair}" for pair in pairs)}
        return {**self._facts, **of_run, "iterationvarsf": ",".join(pairs) + "-" * bool(pairs)}

    def _value(self, line: Line, bound: Bound) -> object:
        with blame(line.where):
            if isinstance(line.value, Choices):
                value = line.value.items[line.value.labels.index(label(bound[self._definitions.defined[line][0]]))]
                return parse(value) if isinstance(value, str) else value
            return parse(substitute(self._templates[line], bound)) if line in self._templates else line.value

    def _option(self, name: str, bound: Bound, default: Value) -> object:
        if name not in self._options:
            return default
        value = self._value(self._options[name], bound)
        with blame(self._options[name].where):
            return value.evaluate() if isinstance(value, Expression) else value

    def _whole_number(self, name: str, bound: Bound, least: int) -> int:
        value = self._option(name, bound, least)
        if isinstance(value, bool) or not re.fullmatch(r"\d{1,18}(\.0)?", str(value)) or float(str(value)) < least:
            cause = f"{name} must be a whole number from {least}, of at most 18 digits, not {value}"
            raise InputError(f"{self._options[name].where}: {cause}")
        return int(str(value).removesuffix(".0"))

    def _allows(self, constraint: Line, bound: Bound) -> bool:
        verdict = self._option("constraint", bound, True)
        if not isinstance(verdict, bool):
            raise InputError(f"{constraint.where}: a constraint must be true or false, such as $a < $b && $n != 3")
        return verdict

    def _time(self, line: Line, bound: Bound) -> float | None:
        if (time := self._option(line.key, bound, None)) is None:
            return None
        written = isinstance(self._value(line, bound), Expression)
        if isinstance(time, int | float) and (not written or (time == 0 and line.key == "warmup-period")):
            time = Quantity(time, "s")
        if not (isinstance(time, Quantity) and time.unit == "s" and 0 <= time.value < math.inf):
            raise InputError(f"{line.where}: {line.key} must be a time, such as 100s, not {time}")
        return time.value
