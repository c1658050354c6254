"""Radios."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from pecnet.kernel import gate, on, param, uses

from ..energy.store import EnergyStore
from ..place import NodePart
from .fates import Fates
from .frames import Frame

if TYPE_CHECKING:
    from .phy import Phy


class Transceiver(NodePart, ABC):
    """The interface of a node's ``radio`` slot. A subclass prices frames, and this class bills the battery."""

    communication_range: float = param("10m", "Rc. Two nodes are linked within the smaller of their ranges", above=0)
    bitrate: float = param("250kbps", "Frames go out one after another at this rate", above=0)
    upper = gate(Frame)
    antenna = gate(Frame)
    battery = uses(EnergyStore)

    #: True for a radio that pays for its own time in each state. The power manager then leaves it out of its watts.
    bills_time: ClassVar[bool] = False
    #: True for a radio that sends as far as a frame's ``distance`` says, and prices that.
    by_distance: ClassVar[bool] = False
    #: Set by the channel: its count of frames and, on a ``Medium``, what a MAC drives.
    fates: Fates
    phy: "Phy | None" = None
    #: Set by the channel where nodes move: it notes who is within a frame's ``distance`` as the frame is handed down.
    aim: Callable[[Frame], object] | None = None

    @abstractmethod
    def transmit_energy(self, frame: Frame) -> float:
        """The joules that sending the frame costs."""

    @abstractmethod
    def receive_energy(self, frame: Frame) -> float:
        """The joules that receiving the frame costs."""

    def reach(self, frame: Frame) -> float:
        """How far, in metres, a frame carries whose sender named a power or a distance."""
        name, distance = type(self).__name__, frame.distance
        if distance is None:
            raise ValueError(f"{name} has no power levels; name a distance, or use a radio that has, such as CC2420")
        if distance > self.communication_range:
            cause = f"{name} cannot send {distance:g} m, past its communication_range of {self.communication_range:g} m"
            raise ValueError(f"{cause}; FirstOrder prices any distance")
        return distance

    def switch(self, on: bool) -> None:
        """Called by the power manager."""
        self.on = on
        if self.phy is not None:
            self.phy.switch(on)

    def why_off(self) -> str:
        return "radio off" if self.battery.residual_energy > 0 else "battery empty"

    def setup(self) -> None:
        #: The channel delivers only while it is true.
        self.on = False
        self._busy_until = 0.0
        self._pass_up = self.upper.bind(Frame)

    @on(Frame, gate="upper")
    def transmit(self, frame: Frame) -> None:
        self.fates.offer(frame)
        if not self.on:
            self.fates.drop(frame, self.why_off())
        elif self.phy is not None:
            self.phy.outbox.put(frame)
        elif self.battery.spend(self.transmit_energy(frame)):
            self._put_on_air(frame)
        else:
            self.fates.drop(frame, "battery empty")

    def _put_on_air(self, frame: Frame) -> None:
        now = self.now
        self._busy_until = (self._busy_until if self._busy_until > now else now) + frame.bits / self.bitrate
        if self.aim is not None and frame.request.distance is not None:
            self.aim(frame)
        self.antenna.send(frame, self._busy_until - now)

    @on(Frame, gate="antenna")
    def receive(self, frame: Frame) -> None:
        if self.battery.spend(self.receive_energy(frame)) and self.on:
            self._pass_up(frame)

    def overhear(self, frame: Frame) -> None:
        """Pay for a frame that is addressed to others."""
        self.battery.spend(self.receive_energy(frame))


class Radio(Transceiver):
    """The paper's radio: sending and receiving cost the same for each bit, at any distance."""

    message_energy: float = param("0.515mJ", "Energy to send or to receive a 2-bit message", min=0)

    def transmit_energy(self, frame: Frame) -> float:
        return frame.bits * self.message_energy * 0.5

    def receive_energy(self, frame: Frame) -> float:
        return frame.bits * self.message_energy * 0.5
