"""One run: what it needs, and doing it. Every way of running ends in `execute`."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal

import attrs

from pecnet.config.lookup import Lookup
from pecnet.config.sweep import Combination
from pecnet.errors import InputError, PecnetError, RunError
from pecnet.kernel import Simulation
from pecnet.study.inputs import Files, Inputs
from pecnet.study.sources import own_source
from pecnet.trace import Recorder, Trace

Notice = tuple[str, str]  # the name of a warning's class, and its text
_OTHER_SOURCE = (
    "the worker's pecnet differs from the client's; install the same on both or, after an edit, start Python again"
)


@attrs.frozen
class Job:
    combination: Combination
    repetition: int
    about: dict[str, Any]
    #: Where the trace goes; None sends it back in memory.
    path: Path | None


@attrs.frozen
class Outcome:
    trace: Trace | None = None
    error: str = ""
    notices: tuple[Notice, ...] = ()
    #: What the error is due to. Only the machine may do better at another try.
    fault: Literal["input", "program", "machine"] = "machine"

    @classmethod
    def of_failure(cls, failure: BaseException) -> "Outcome":
        chain: list[BaseException] = [failure]
        while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in chain:
            chain.append(earlier)
        # A model's refusal of a value arrives inside the kernel's account of where it happened.
        if refusal := next((each for each in (failure, failure.__cause__) if isinstance(each, InputError)), None):
            return cls(error=str(refusal), fault="input")
        passing = any(isinstance(each, OSError | MemoryError) for each in chain)
        return cls(error=cause_of(failure), fault="machine" if passing else "program")


@attrs.frozen
class Built:
    simulation: Simulation
    recorder: Recorder
    lookup: Lookup


def build(combination: Combination, repetition: int, lookup: Lookup, locate: Callable[[Path], Path] = Path) -> Built:
    simulation = Simulation(
        combination.network,
        lookup,
        seed=combination.seed,
        repetition=repetition,
        warmup=combination.warmup,
        locate=locate,
    )
    return Built(simulation, Recorder(simulation), lookup)


def execute(inputs: Inputs, load: Callable[[], Job]) -> Outcome:
    """Do a run, and report any failure as text. ``load`` is called once the user's modules can be imported."""
    files = Files({}, None)
    with noticing() as notices:
        try:
            with inputs.opened() as files:
                job = load()
                if job.about["source"] != own_source():
                    raise RunError(_OTHER_SOURCE)
                built = build(job.combination, job.repetition, Lookup(job.combination.values), files.locate)
                # The trace's digests must be those of the files that were really read.
                built.simulation.input_files = set(map(files.locate, built.simulation.input_files))
                outcome = Outcome(built.recorder.run(job.path, until=job.combination.until, about=job.about))
        except (Exception, SystemExit) as failure:
            outcome = Outcome.of_failure(failure)
    noticed = tuple((kind, files.as_original(text)) for kind, text in notices)
    return attrs.evolve(outcome, error=files.as_original(outcome.error), notices=noticed)


def cause_of(failure: BaseException) -> str:
    return str(failure) if isinstance(failure, PecnetError) else f"{type(failure).__name__}: {failure}"


@contextlib.contextmanager
def noticing() -> Iterator[dict[Notice, None]]:
    """Collect the distinct warnings, in order, instead of showing them."""
    notices: dict[Notice, None] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, category, *_, **__: notices.setdefault((category.__name__, str(message)))
        yield notices
