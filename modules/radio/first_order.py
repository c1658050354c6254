"""The first-order radio of the clustering literature."""

from typing import Literal

from pecnet.kernel import param

from ..apps.readings import Data
from .frames import Frame
from .transceiver import Transceiver


class FirstOrder(Transceiver):
    """A bit costs the electronics at each end, and an amplifier that grows with the distance that its sender names.

    A frame that names none is sent as far as ``communication_range``.
    """

    by_distance = True

    electronics: float = param("50nJ/b", "Energy to send or to receive a bit, without the amplifier", min=0)
    amplifier: Literal["crossover", "square"] = param(
        "crossover", "`square` grows with d^2 at any distance; `crossover` with d^4 where that costs more"
    )
    free_space: float | None = param(
        None, "The factor of d^2; by default 10pJ/b/m2 for `crossover`, 100pJ/b/m2 for `square`", unit="J/b/m2", min=0
    )
    multipath: float = param("0.0013pJ/b/m4", "The factor of d^4", min=0)
    bills_control: bool = param(
        True, "Whether packets that carry no readings cost energy. The clustering papers leave them out"
    )

    def setup(self) -> None:
        super().setup()
        square = self.amplifier == "square"
        if square and "multipath" in self._settings:
            self.reject("multipath", "has no effect with the amplifier `square`")
        self._square = (100e-12 if square else 10e-12) if self.free_space is None else self.free_space
        self._fourth = 0.0 if square else self.multipath

    def reach(self, frame: Frame) -> float:
        request = frame.request
        if request.power is not None:
            raise ValueError(f"{type(self).__name__} has no power levels; name a distance")
        return self.communication_range if request.distance is None else request.distance

    def transmit_energy(self, frame: Frame) -> float:
        squared = self.reach(frame) ** 2
        if not (self.bills_control or isinstance(frame.packet, Data)):
            return 0.0
        return frame.bits * (self.electronics + squared * max(self._square, self._fourth * squared))

    def receive_energy(self, frame: Frame) -> float:
        return frame.bits * self.electronics if self.bills_control or isinstance(frame.packet, Data) else 0.0
