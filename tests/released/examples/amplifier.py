from pecnet import param
from pecnet.modules import Frame, Transceiver


class Amplifier(Transceiver):
    """A bit costs the electronics at both ends, and the sender also the square of its range."""

    electronics: float = param("50nJ", "For each bit sent or received")
    amplifier: float = param("100pJ", "For each bit sent and square metre")

    def transmit_energy(self, frame: Frame) -> float:
        return frame.bits * (self.electronics + self.amplifier * self.communication_range**2)

    def receive_energy(self, frame: Frame) -> float:
        return frame.bits * self.electronics
