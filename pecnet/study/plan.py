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
from pecnet.config.sweep import Combination, Sweep
from pecnet.config.usage import Usage
from pecnet.errors import InputError
from pecnet.study import sources
from pecnet.study.digest import Digest, travels_by_value
from pecnet.study.inputs import Inputs
from pecnet.study.job import Built, build, noticing
from pecnet.study.request import Request

_MOST_COMPLAINTS = 10
_checking = contextvars.ContextVar("checking", default=False)


@attrs.frozen
class Checked:
    """What building one combination showed."""

    #: A digest of all that decides its runs but the repetition. It ends in that of pecnet's own source.
    key: str
    inputs: Inputs


class Plan:
    """A sweep in which every combination builds and every key matches something."""

    def __init__(self, request: Request) -> None:
        if _checking.get():
            raise InputError('this file starts a study when it is imported; put that under if __name__ == "__main__":')
        self.request = request
        self.sweep = Sweep(request.lines)
        #: The network of a study of one run, which is not built again.
        self.only: Built | None = None
        #: The modules whose classes a worker could not import.
        self.by_value: set[types.ModuleType] = set()
        self._contents: dict[Path, bytes] = {}
        self._checked: list[Checked] = []
        self.count = 0
        usage = self._check()
        unused = [line for line in self.sweep.lines if not line.is_option and line not in usage.first]
        self._refuse([line for line in unused if not usage.matched(line)], usage)
        # A variable that decides nothing would only repeat the same runs under other names.
        if idle := {line: usage.beaten.get(line) for line in unused if self.sweep.defines_variable(line)}:
            self.sweep = Sweep(request.lines, idle)
            self._check()

    def __iter__(self) -> Iterator[tuple[Combination, range, Checked]]:
        for (combination, repetitions), checked in zip(self.sweep, self._checked, strict=True):
            yield combination, repetitions, checked

    def _check(self) -> Usage:
        usage = Usage()
        self._checked, self.count = [], 0
        for combination, repetitions in self.sweep:
            self.only = None  # so that two networks are never held at once
            self.only = _build(combination, repetitions[0], usage)
            key, inputs = self._identify(combination, self.only)
            if self._checked and self._checked[-1].inputs == inputs:
                inputs = self._checked[-1].inputs
            self._checked.append(Checked(key, inputs))
            self.count += len(repetitions)
        if self.count > 1:
            self.only = None
        return usage

    def _identify(self, combination: Combination, built: Built) -> tuple[str, Inputs]:
        simulation, digest = built.simulation, Digest()
        given = digest.of([combination.network.value, *built.lookup.decisions()])
        self.by_value |= {module for module in digest.modules if travels_by_value(module)}
        kinds = {base for kind in {type(module) for module in simulation.modules} for base in kind.__mro__}
        modules = digest.modules | sources.modules_of(kinds)
        inputs = Inputs.gather(simulation.input_files, modules, self._contents)
        loaded = {digest.of(sources.as_loaded(module)) for module in inputs.imported()}
        facts = [given, simulation.parameters, combination.seed, combination.until, inputs.digests()]
        return digest.of([*facts, loaded, sources.installed_code(kinds)])[:10] + sources.own_source(), inputs

    def _refuse(self, strays: list[Line], usage: Usage) -> None:
        """Refuse the keys that match nothing, unless that is only because lines of higher rank changed the network."""
        lines = self.request.lines
        ranks = [list(rank) for _, rank in itertools.groupby(lines, lambda line: (line.source, line.section))]
        above: list[Line] = []
        for rank in ranks:
            own = set(rank)
            # Undoing only the swaps comes first, since it keeps a network that --nodes made small.
            swaps = [line for line in above if line.key.endswith("typename") or line.key == "network"]
            for undone in filter(None, [swaps] if swaps == above else [swaps, above]):
                if waiting := [line for line in strays if line in own]:
                    found = _matching(waiting, [line for line in lines if line not in undone])
                    strays = [line for line in strays if line not in found]
            above = above + rank
        if strays:
            raise InputError("\n".join(map(usage.complaint, strays[:_MOST_COMPLAINTS])))


def _matching(wanted: list[Line], lines: list[Line]) -> set[Line]:
    """Which of the wanted lines match something in the sweep of ``lines``."""
    usage = Usage()
    with contextlib.suppress(InputError), noticing():
        for combination, repetitions in Sweep(lines):
            # A network that cannot be built, for lack of its file say, still shows what it asked for until then.
            with contextlib.suppress(InputError):
                _build(combination, repetitions[0], usage)
            if all(map(usage.matched, wanted)):
                break
    return set(filter(usage.matched, wanted))


def _build(combination: Combination, repetition: int, usage: Usage) -> Built:
    lookup, outer = Lookup(combination.values), _checking.set(True)
    try:
        return build(combination, repetition, lookup)
    except InputError as error:
        if not combination.variables:
            raise
        raise InputError(f"{error} (in the run with {combination.label})") from error
    finally:
        _checking.reset(outer)
        usage.add(lookup)
