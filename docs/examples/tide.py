from pecnet import param
from pecnet.modules import Harvester


class Tide(Harvester):
    """A small turbine, which turns for the first half of each tide."""

    watts: float = param("4mW", "While it turns")
    cycle: float = param("6.2h", "From one slack water to the next")

    def output(self, time):
        half = self.cycle / 2
        halves = int(time // half)
        return (0.0 if halves % 2 else self.watts), (halves + 1) * half
