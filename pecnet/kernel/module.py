"""The two classes that models are written with."""

import hashlib
from collections.abc import Callable, Mapping
from heapq import heappush
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeVar, cast

import numpy as np

from pecnet.errors import InputError
from pecnet.kernel.clock import SECOND, Timer
from pecnet.kernel.declarations import Anatomy
from pecnet.kernel.scalars import Combine
from pecnet.kernel.settings import Setting
from pecnet.kernel.signals import Signal
from pecnet.kernel.wiring import Gate

if TYPE_CHECKING:
    from pecnet.kernel.simulation import Simulation

T = TypeVar("T")


class Module:
    """A simple module. Declare its parts in the class body, and make its state in ``setup``."""

    simulation: "Simulation"
    parent: "Compound | None"
    path: str
    #: Its place in a list of submodules; 0 for a single one.
    index: int
    #: Other defaults for the single slots beside this module's, such as ``{"radio.typename": "FirstOrder"}``.
    #: Any setting beats them.
    sibling_defaults: ClassVar[Mapping[str, object]] = {}

    _anatomy: ClassVar[Anatomy] = Anatomy()
    _body: ClassVar[dict[str, Any]]
    _is_compound: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        cls._body = dict(vars(cls))
        cls._anatomy = Anatomy()
        for base in reversed(cls.__mro__[1:]):
            cls._anatomy.absorb(base, vars(base).get("_body") or dict(vars(base)))
        for name in cls._anatomy.absorb(cls, cls._body):
            if hasattr(Module, name) or name in Module.__annotations__ or name == "typename":
                raise TypeError(f"{cls.__name__} cannot declare `{name}`: every module has that name already")
            delattr(cls, name)  # a class attribute of the same name would slow each read of the instance's

    def __init__(self, simulation: "Simulation", parent: "Compound | None", path: str, index: int) -> None:
        self.simulation = simulation
        self.parent = parent
        self.path = path
        self.index = index
        self._clock = simulation._clock
        self._settings: dict[str, Setting] = {}  # where the parameters that are not at their defaults came from

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.path}>"

    def setup(self) -> None:
        """Called once the network is wired, submodules first. Check parameters and make state here."""

    def start(self) -> None:
        """Called at time 0, when all modules are set up and recorders listen."""

    def finish(self) -> None:
        """Called after the last event."""

    @property
    def now(self) -> float:
        """The simulated time in seconds."""
        return self._clock.now / SECOND

    @property
    def now_ns(self) -> int:
        """The simulated time, exactly."""
        return self._clock.now

    def schedule(
        self, after: float, callback: Callable[..., object], message: object = None, priority: int = 0
    ) -> Timer:
        """Call ``callback()``, or ``callback(message)``, in ``after`` seconds. At one time, low priorities go first."""
        if after < 0.0:
            raise ValueError(f"cannot schedule into the past ({after} s)")
        clock = self._clock
        # The built-in round looks this method up on each call, which costs a tenth of an event.
        timer = (clock.now + (after * SECOND).__round__(), priority, next(clock.numbers), callback, message)
        heappush(clock.heap, timer)
        return timer

    def schedule_at(
        self, time: float, callback: Callable[..., object], message: object = None, priority: int = 0
    ) -> Timer:
        """As ``schedule``, at a time in seconds since the start."""
        clock = self._clock
        timer = (round(time * SECOND), priority, next(clock.numbers), callback, message)
        if timer[0] < clock.now:
            raise ValueError(f"cannot schedule into the past (at {time} s)")
        heappush(clock.heap, timer)
        return timer

    def cancel(self, timer: Timer | None) -> None:
        """Cancel a timer. One that has fired or was cancelled before, or None, is ignored."""
        if timer is not None:
            self._clock.cancel(timer)

    def rng(self, stream: str = "default") -> np.random.Generator:
        """This module's random stream of that name. It depends on the seed, the repetition and the path alone."""
        simulation = self.simulation
        name = f"{self.path.partition('.')[2]}/{stream}"  # without the network's name, which a subclass changes
        if name not in simulation._streams:
            digest = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=16).digest(), "big")
            seeds = np.random.SeedSequence(simulation.seed, spawn_key=(simulation.repetition, digest))
            simulation._streams[name] = np.random.Generator(np.random.PCG64(seeds))
        return simulation._streams[name]

    def shared(self, factory: Callable[[], T]) -> T:
        """The one object that ``factory`` makes for this simulation, whichever module asks."""
        objects = self.simulation._shared
        if factory not in objects:
            objects[factory] = factory()
        return cast(T, objects[factory])

    def record(self, name: str, value: float | str | bool, *, combine: Combine | None = None, unit: str = "") -> None:
        """Keep one result of this module. It goes into the trace and the fingerprint.

        Where several modules record a name, ``combine`` says which figure stands for the run.
        """
        self.simulation._scalars.keep(self.path, name, value, combine, unit)

    def signals(self) -> dict[str, Signal]:
        return {name: getattr(self, name) for name in self._anatomy.signals}

    def where(self, parameter: str) -> str:
        """The file and line that set a parameter or, for a default, its key."""
        setting = self._settings.get(parameter)
        return setting.where if setting and setting.where else f"{self.path}.{parameter}"

    def reject(self, parameter: str, cause: str) -> NoReturn:
        """Refuse a parameter's value, naming the line that set it."""
        setting = self._settings.get(parameter)
        source = f"{setting.where}: " if setting and setting.where else ""
        raise InputError(f"{source}{self.path}.{parameter}: {cause}")

    def _fit_default(self, parameter: str, value: object) -> None:
        """Replace a default by what suits this run's network. Runs that differ only in that are one experiment."""
        setattr(self, parameter, value)
        self.simulation._fitted.add((self.path, parameter))


class Compound(Module):
    """A module made of submodules, which it declares with ``slot`` and ``slots`` and connects in ``wire``."""

    _is_compound = True

    def wire(self) -> None:
        """Called once the parameters are set and the single slots filled. Add to lists and connect gates here."""

    def connect(self, one: Gate, other: Gate, delay: float = 0.0) -> None:
        """Join two gates, each of this compound or of one of its submodules."""
        if delay < 0:
            raise InputError(f"the connection from {one} to {other} has a negative delay")
        one._join(other, round(delay * SECOND), self)
        other._join(one, round(delay * SECOND), self)


class Submodules(list[T]):
    """A list of submodules of one name."""

    def __init__(self, make: Callable[[int, Mapping[str, object]], T]) -> None:
        self._make = make

    def add(self, values: Mapping[str, object] | None = None) -> T:
        """Append one. ``values`` sets its parameters, or its submodules' (``"battery.initial_energy"``).

        They beat an ini file's lines, but not the command line.
        """
        self.append(self._make(len(self), values or {}))
        return self[-1]
