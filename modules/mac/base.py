"""The interface of MACs."""

from abc import ABC, abstractmethod

import attrs

from pecnet.kernel import gate, on, signal, uses

from ..energy.power import PowerManager
from ..place import NodePart
from ..radio.channel import Channel
from ..radio.frames import Frame
from ..radio.transceiver import Transceiver


@attrs.frozen
class Outcome:
    """What a sender learns of one of its frames."""

    frame: Frame
    #: ``sent``, or why it was dropped.
    fate: str
    #: How often it went on the air, all its fragments together.
    attempts: int
    acknowledged: bool
    #: How many of the attempts waited in vain for an acknowledgement.
    unanswered: int = 0


class Mac(NodePart, ABC):
    """The interface of a node's ``mac`` slot. A subclass takes each frame in ``send``, and hands it to ``lower``."""

    upper = gate(Frame)
    lower = gate(Frame)
    done = signal("The `Outcome` of a frame, once the MAC is through with it")
    radio = uses(Transceiver)
    channel = uses(Channel)
    power = uses(PowerManager, optional=True)

    @abstractmethod
    @on(Frame, gate="upper")
    def send(self, frame: Frame) -> None:
        """Take a frame from the layer above."""

    @property
    def hop_time(self) -> float:
        """The seconds for which one hop of a short packet usually takes up the channel."""
        return 400 / self.radio.bitrate

    @on(Frame, gate="lower")
    def receive(self, frame: Frame) -> None:
        self.upper.deliver(frame)

    def hold_radio(self, held: bool) -> None:
        """Keep the radio on, whatever the node's status, while frames wait."""
        if self.power is not None:
            self.power.hold_radio(self, held)

    def drop(self, frame: Frame, cause: str) -> None:
        """Count a frame that will never reach the radio."""
        self.channel.fates.offer(frame)
        self.done.emit(Outcome(frame, cause, 0, False))
        self.channel.fates.drop(frame, cause)
