"""A solar panel."""

import functools
import itertools
import math
from pathlib import Path
from typing import Literal

from pecnet.kernel import param
from pecnet.networks.formats.irradiance import Irradiance, read_irradiance

from .harvest import Harvester

_DAY = 86_400
_CLEAR_STEP = 900  # s


class SolarPanel(Harvester):
    """Gives irradiance x area x efficiency, from a file or on clear days. Either starts again when it ends.

    A clear day starts at midnight, and its irradiance is half a sine wave about noon, in steps of 15 minutes.
    """

    area: float = param("10cm2", "Area of the panel", min=0)
    efficiency: float = param(0.15, "The share of the light's power that reaches the battery", min=0, max=1)
    offset: float = param("0s", "How far into the file, or the day, the run starts", min=0)
    file: Path | None = param(None, "A table of irradiance in W/m2, at equal steps; by default, clear days")
    column: str | None = param(None, "Heading of the file's irradiance, if it is not a usual one such as GHI")
    decimal: Literal["point", "comma"] | None = param(None, "The file's decimal mark, where its numbers leave a doubt")
    step: float | None = param(None, "Time from one row to the next, if the file does not tell", unit="s", above=0)
    peak: float = param("1000W/m2", "Irradiance at noon on a clear day", min=0)
    daylight: float = param("12h", "From sunrise to sunset on a clear day", above=0, max=_DAY)

    def setup(self) -> None:
        for name in ("column", "decimal", "step") if self.file is None else ("peak", "daylight"):
            if name in self._settings:
                self.reject(name, "needs a `file`" if self.file is None else "is for clear days, and a `file` is set")
        if self.file is None:
            sky = _clear_day(self.peak, self.daylight)
        else:
            read = self.shared(_files)
            key = self.file, self.column, self.decimal
            sky = read[key] = read.get(key) or read_irradiance(*key)
        step = self.step or sky.step
        if step is None:
            self.reject("step", f"needs a value, such as 1h: {self.file} has no column of times with a unit")
        if sky.step not in (None, step):
            self.reject("step", f"is not that of {self.file}, whose rows are {sky.step:g}s apart")
        self._irradiance, self._step = sky.values, step
        super().setup()

    def output(self, time: float) -> tuple[float, float]:
        row = int((time + self.offset) // self._step)
        watts = self._irradiance[row % len(self._irradiance)] * self.area * self.efficiency
        return watts, (row + 1) * self._step - self.offset


def _files() -> dict[tuple[Path, str | None, str | None], Irradiance]:
    return {}


@functools.lru_cache(maxsize=16)
def _clear_day(peak: float, daylight: float) -> Irradiance:
    def energy_by(time: float) -> float:
        phase = min(max((time - _DAY / 2) / daylight, -0.5), 0.5)
        return peak * daylight / math.pi * math.sin(math.pi * phase)

    energies = map(energy_by, range(0, _DAY + 1, _CLEAR_STEP))
    return Irradiance([(after - before) / _CLEAR_STEP for before, after in itertools.pairwise(energies)], _CLEAR_STEP)
