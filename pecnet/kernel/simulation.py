"""One run of one network."""

import contextlib
import functools
import gc
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pecnet.errors import InputError, RunError
from pecnet.kernel import blame
from pecnet.kernel.builder import Builder
from pecnet.kernel.clock import SECOND, Clock, Standstill
from pecnet.kernel.hooks import Hooks
from pecnet.kernel.module import Module
from pecnet.kernel.resolved import resolved_parameters
from pecnet.kernel.scalars import Scalars
from pecnet.kernel.settings import NoSettings, Setting, Settings


class Simulation:
    """Builds a network and checks its wiring; ``run`` then runs it.

    ``network`` is a module class or its typename. ``values`` sets parameters by their path below the network
    (``"topology.count"``), and ``locate`` may redirect the input files that the settings name. Statistics and recorded
    signals leave out the first ``warmup`` seconds.
    """

    def __init__(
        self,
        network: type[Module] | str | Setting,
        settings: Settings | None = None,
        *,
        values: Mapping[str, object] | None = None,
        seed: int = 0,
        repetition: int = 0,
        warmup: float = 0.0,
        locate: Callable[[Path], Path] = Path,
    ) -> None:
        if seed < 0 or repetition < 0:
            raise InputError("the seed and the repetition cannot be negative")
        if not 0 <= warmup < math.inf:
            raise InputError(f"the warm-up period is a time of 0 s or more, not {warmup}")
        self.warmup = round(warmup * SECOND) / SECOND
        self.settings = NoSettings() if settings is None else settings
        self.seed = seed
        self.repetition = repetition
        #: Every module, each compound after its submodules.
        self.modules: list[Module] = []
        self.input_files: set[Path] = set()
        #: A module that lets the host's clock steer the run sets this to False.
        self.repeatable = True
        #: The time at which the run, or this stage of it, is to end; None if it has no limit.
        self.until: float | None = None
        #: With ten more for each module, how many events one instant may hold before an endless loop is suspected.
        self.most_events_at_once: float = 1_000_000
        self._clock = Clock()
        self._scalars = Scalars()
        self._streams: dict[str, np.random.Generator] = {}
        self._shared: dict[object, object] = {}
        self._fitted: set[tuple[str, str]] = set()
        self._started = self._finished = False

        builder = Builder(self, locate)
        setting = network if isinstance(network, Setting) else Setting(network, where="")
        try:
            kind = builder.type_of(setting)
        except InputError as error:
            raise InputError(f"{setting.where}: {error}" if setting.where else str(error)) from error
        try:
            with _collecting_seldom(10**9):
                self.network: Any = builder.create(kind, None, kind.__name__, 0, values or {})
                self._hooks = Hooks(self.modules)
                builder.check()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(blame.failure(error, "while the network was built")) from error

    @property
    def now(self) -> float:
        """The simulated time in seconds."""
        return self._clock.now / SECOND

    @property
    def results(self) -> dict[str, float | str]:
        """What modules kept with ``record``, as one value a name."""
        return self._scalars.results

    @property
    def events(self) -> int:
        """How many events have run."""
        return self._clock.events

    @property
    def fingerprint(self) -> str:
        """A hash of the time and insertion number of every event so far, and of the results."""
        return self._clock.fingerprint(repr(sorted(self.results.items())).encode())

    @functools.cached_property
    def parameters(self) -> dict[str, str]:
        return resolved_parameters(self.modules)

    def advance(self, until: float | None = None, *, most_events: float = math.inf) -> None:
        """Run the events up to and including the time ``until``, or all of them, and leave the run open.

        A run that goes some way past ``most_events`` fails, which catches a model that never settles.
        """
        if self._finished:
            raise RunError("this simulation has ended; build a new one")
        if until is not None and until < self.now:
            raise InputError(f"cannot run until {until} s: it is {self.now} s already")
        self.until = until
        with self._reporting(), _collecting_seldom(10 * len(self.modules)):
            if not self._started:
                self._started = True
                self._hooks.start(self.modules)
            at_once = self.most_events_at_once + 10 * len(self.modules)
            self._clock.advance(None if until is None else round(until * SECOND), most_events, at_once)

    def run(self, until: float | None = None) -> None:
        """``advance``, then let every module finish."""
        self.advance(until)
        self._finished = True
        with self._reporting():
            for module in self.modules:
                module.finish()

    def stop(self) -> None:
        """End the run once the current event is over."""
        self._clock.stop()

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except RunError:
            self._finished = True
            raise
        except (Exception, SystemExit) as error:
            self._finished = True
            when = f"at t = {self.now:.9f}".rstrip("0").rstrip(".") + " s"
            if isinstance(error, Standstill):
                raise RunError(blame.standstill(error.args[0], error.args[1], when)) from None
            raise RunError(blame.failure(error, when)) from error


@contextlib.contextmanager
def _collecting_seldom(new_objects: int) -> Iterator[None]:
    """Models make few cycles, and at its usual pace the collector would spend a third of a large run finding none."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], new_objects))
    try:
        yield
    finally:
        gc.set_threshold(*usual)
