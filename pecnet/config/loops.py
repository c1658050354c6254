"""The nested loops over a sweep's variables."""

import math
from collections.abc import Iterator, Mapping, Sequence

import attrs

from pecnet import limits
from pecnet.config.lines import blame
from pecnet.config.variables import REPETITION, Values, Variable
from pecnet.errors import InputError
from pecnet.values.expressions import parse

Bound = dict[str, str]
Places = dict[str, int | None]


def nested(wanted: Mapping[str, str], known: Mapping[str, Variable]) -> dict[str, Variable]:
    """The wanted variables in their order, but each after those that it depends on. Each has where it was asked for."""
    variables: dict[str, Variable] = {}

    def add(name: str, where: str, waiting: tuple[str, ...]) -> None:
        if name in variables:
            return
        if name not in known:
            names = ", ".join(each for each in known if each != REPETITION) or "none"
            raise InputError(f"{where}: there is no variable {name} here; those defined are: {names}")
        if name in waiting:
            raise InputError(f"{known[name].where}: the variable {name} depends on itself")
        for other in known[name].needs:
            add(other, known[name].where, (*waiting, name))
        variables[name] = known[name]

    for name, where in wanted.items():
        add(name, where, ())
    return variables


@attrs.frozen
class Loops:
    """The first variable is the outermost. The repetition is one of them only where something depends on it."""

    variables: dict[str, Variable]
    repetitions: range
    #: Take a follower's first value where an override leaves it none.
    lenient: bool = False

    def __iter__(self) -> Iterator[Bound]:
        return (bound for bound, _ in self._bind(list(self.variables.values()), {}, {}))

    def count(self) -> int:
        """How many runs there are before the constraint. It stops counting once past the limit."""
        each = 1 if REPETITION in self.variables else len(self.repetitions)
        return each * self._count(list(self.variables.values()), {}, {})

    def _count(self, variables: Sequence[Variable], bound: Bound, places: Places) -> int:
        loops = [variable for variable in variables if not variable.follows and not variable.fixed]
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

    def _values(self, variable: Variable, bound: Bound) -> Values:
        with blame(variable.where):
            return variable.values(bound)

    def _bind(self, variables: Sequence[Variable], bound: Bound, places: Places) -> Iterator[tuple[Bound, Places]]:
        if not variables:
            yield bound, places
            return
        name = variables[0].name
        for place, value in self._choices(variables[0], bound, places):
            yield from self._bind(variables[1:], bound | {name: value}, places | {name: place})

    def _choices(self, variable: Variable, bound: Bound, places: Places) -> Iterator[tuple[int | None, str]]:
        values, leader = self._values(variable, bound), variable.follows
        if variable.name == REPETITION:
            yield from ((repetition, str(repetition)) for repetition in self.repetitions)
        elif variable.fixed:
            fixed = variable.fixed[places[leader] or 0 if leader else 0]
            yield next((pair for pair in enumerate(values) if _same(pair[1], fixed)), (None, fixed))
        elif leader:
            place, count = places[leader], len(self._values(self.variables[leader], bound))
            if leader == REPETITION:  # --repeat may ask for fewer than there are values for
                count = max(self.repetitions.stop, len(values))
            cause = f"{variable.where}: {variable.name} steps with {leader}"
            if len(values) != count:
                raise InputError(f"{cause}, but has {len(values)} values for its {count}")
            if place is None and not self.lenient:
                raise InputError(f"{cause}, and has no value for {leader} = {bound[leader]}; override this line too")
            yield place, values[place or 0]
        else:
            yield from enumerate(values)


def _same(one: str, other: str) -> bool:
    try:
        return parse(one).evaluate() == parse(other).evaluate()
    except InputError:
        return one == other
