from pecnet import signal
from pecnet.modules import PeCO, Subregion


class Watched(PeCO):
    reserve = signal("The energy left in the subregion, at each new decision", unit="J")

    def decide(self, subregion: Subregion) -> set[int]:
        self.reserve.emit(sum(node.residual_energy for node in subregion.members))
        return super().decide(subregion)
