"""The MCU-time scaler."""

from typing import Literal

from pecnet.kernel import Module, param


class Mcu(Module):
    """Turns a computation on the host into the seconds it would take on the sensor."""

    scale: float = param(2944.2, "Sensor time over host time: 35330 MIPS / 2 cores / 6 MIPS", min=0)
    mode: Literal["modelled", "measured"] = param(
        "modelled", "Host time from the size of the program (repeatable), or from the host's clock (not repeatable)"
    )
    time_per_nonzero: float = param("3us", "Modelled host time for each non-zero of the printed program", min=0)

    def setup(self) -> None:
        if self.mode == "measured":
            self.simulation.repeatable = False

    def sensor_time(self, nonzeros: int, wall_time: float) -> float:
        return self.scale * (wall_time if self.mode == "measured" else nonzeros * self.time_per_nonzero)

    def least_time(self, nonzeros: int) -> float:
        """What a program takes at least, known before it is solved. Of a subclass's own prices nothing is known."""
        return self.sensor_time(nonzeros, 0.0) if type(self).sensor_time is Mcu.sensor_time else 0.0
