"""Checking a whole sweep before any of it runs, and giving each combination its key."""

import contextlib
import contextvars
import itertools
import types
from collections.abc import Iterator
from pathlib import Path

import attrs

from pecnet.config.lines import Line
from pecnet.config.lookup import Lookup
from pecnet.config.problems import MOST_PROBLEMS
from pecnet.config.sweep import Combination, Point
from pecnet.config.usage import Usage
from pecnet.errors import InputError
from pecnet.kernel.parameters import UnfitValue
from pecnet.study import sources
from pecnet.study.digest import Digest, travels_by_value
from pecnet.study.inputs import Inputs
from pecnet.study.job import Built, build, noticing
from pecnet.study.request import Request

_MOST_BUILDS_IN_VAIN = 20  # once there is an error to report
_checking = contextvars.ContextVar("checking", default=False)


@attrs.frozen
class Checked:
    """What building one combination showed."""

    #: A digest of all that decides its runs but the repetition. It ends in that of pecnet's own source.
    key: str
    inputs: Inputs


class _ListRefused(Exception):
    pass


class Plan:
    """A sweep in which every combination builds and every key matches something."""

    def __init__(self, request: Request) -> None:
        if _checking.get():
            raise InputError('this file starts a study when it is imported; put that under if __name__ == "__main__":')
        self.request = request
        self.sweep = request.sweep()
        #: The network of a study of one run, which is not built again.
        self.only: Built | None = None
        #: The modules whose classes a worker could not import.
        self.by_value: set[types.ModuleType] = set()
        self._contents: dict[Path, bytes] = {}
        self._checked: list[Checked] = []
        self.count = 0
        usage = self._check()
        unused = [line for line in self.sweep.lines if (line.foreign or not line.is_option) and line not in usage.first]
        self._refuse([line for line in unused if not line.foreign and not usage.matched(line)], usage)
        # A variable that decides nothing would only repeat the same runs under other names.
        if idle := {line: usage.beaten.get(line) for line in unused if self.sweep.defines_variable(line)}:
            self.sweep = self.request.sweep(idle)
            self._check()
            self.request.problems.raise_any()

    def __iter__(self) -> Iterator[tuple[Combination, range, Checked]]:
        for point, checked in zip(self.sweep, self._checked, strict=True):
            yield self.sweep.combination(point), point.repetitions, checked

    def _check(self) -> Usage:
        """Build every combination. A list that a parameter does not take becomes a sweep, and all begins again."""
        problems = self.request.problems
        while True:
            try:
                return self._check_once()
            except _ListRefused as refused:
                self.request = self.request.sweeping(refused.args[0])
                self.sweep = self.request.sweep()
            except InputError:
                problems.raise_any()  # This one may only be their echo.
                raise

    def _check_once(self) -> Usage:
        usage = Usage()
        self._checked, self.count = [], 0
        for point in self.sweep.roughly() if self.request.lists() else self.sweep:
            self.only = None  # so that two networks are never held at once
            combination, self.only = self._build_what_fits(point, usage)
            key, inputs = self._identify(combination, self.only)
            if self._checked and self._checked[-1].inputs == inputs:
                inputs = self._checked[-1].inputs
            self._checked.append(Checked(key, inputs))
            self.count += len(point.repetitions)
            if self.request.problems.found and len(self._checked) >= _MOST_BUILDS_IN_VAIN:
                self.request.problems.raise_any()
        if self.request.lists():
            list(self.sweep)  # Those left are values, so now every variable must be in step.
        if self.count > 1:
            self.only = None
        return usage

    def _build_what_fits(self, point: Point, usage: Usage) -> tuple[Combination, Built]:
        """Note each line whose value does not fit, and try again without it, so as to find them all."""
        problems = self.request.problems
        while True:
            combination = self.sweep.combination(point)
            if problems.blocking or len(problems.found) > MOST_PROBLEMS:
                problems.raise_any()
            try:
                return combination, _build(combination, point.repetitions[0], usage)
            except UnfitValue as unfit:
                if not unfit.takes_list and (line := self.request.lists().get(unfit.where)):
                    raise _ListRefused(line) from None
                if not unfit.where or unfit.where in problems.found:
                    raise
                problems.found[unfit.where] = str(unfit)

    def _identify(self, combination: Combination, built: Built) -> tuple[str, Inputs]:
        simulation, digest = built.simulation, Digest()
        given = digest.of([combination.network.value, *built.lookup.decisions()])
        self.by_value |= {module for module in digest.modules if travels_by_value(module)}
        kinds = {base for kind in {type(module) for module in simulation.modules} for base in kind.__mro__}
        modules = digest.modules | sources.modules_of(kinds)
        inputs = Inputs.gather(simulation.input_files, modules, self._contents)
        loaded = {digest.of(sources.as_loaded(module)) for module in inputs.imported()}
        facts = [given, simulation.parameters, combination.seed, combination.until, inputs.digests()]
        facts += [combination.warmup] * bool(combination.warmup)
        return digest.of([*facts, loaded, sources.installed_code(kinds)])[:10] + sources.own_source(), inputs

    def _refuse(self, strays: list[Line], usage: Usage) -> None:
        """Refuse the keys that match nothing, unless that is only because lines of higher rank changed the network."""
        lines, problems = self.request.lines, self.request.problems
        if problems.found:  # A line that was left out may have set the length of a list.
            strays = [line for line in strays if line.where not in problems.found and not usage.misses_by_index(line)]
        ranks = [list(rank) for _, rank in itertools.groupby(lines, lambda line: (line.source, line.section))]
        above: list[Line] = []
        for rank in ranks:
            own = set(rank)
            # Undoing only the swaps comes first, since it keeps a network that --nodes made small.
            swaps = [line for line in above if line.shapes_network]
            for undone in filter(None, [swaps] if swaps == above else [swaps, above]):
                if waiting := [line for line in strays if line in own]:
                    kept = [line for line in lines if line not in undone]
                    found = _matching(waiting, attrs.evolve(self.request, lines=kept, problems=problems.copy()))
                    strays = [line for line in strays if line not in found]
            above = above + rank
        for line in strays[: MOST_PROBLEMS + 1]:
            problems.found.setdefault(line.where, usage.complaint(line))
        problems.raise_any()


def _matching(wanted: list[Line], request: Request) -> set[Line]:
    """Which of the wanted lines match something in the sweep of ``request``."""
    usage = Usage()
    with contextlib.suppress(InputError), noticing():
        sweep = request.sweep()
        for point in sweep:
            # A network that cannot be built, for lack of its file say, still shows what it asked for until then.
            with contextlib.suppress(InputError):
                _build(sweep.combination(point), point.repetitions[0], usage)
            if all(map(usage.matched, wanted)):
                break
    return set(filter(usage.matched, wanted))


def _build(combination: Combination, repetition: int, usage: Usage) -> Built:
    lookup, outer = Lookup(combination.values), _checking.set(True)
    try:
        return build(combination, repetition, lookup)
    except InputError as error:
        if combination.variables:
            error.args = (f"{error} (in the run with {combination.label})",)
        raise
    finally:
        _checking.reset(outer)
        usage.add(lookup)
