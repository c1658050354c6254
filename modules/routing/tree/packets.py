"""The packets of the collection tree. Costs are in expected transmissions, and infinite where there is no route."""

import attrs

from pecnet.kernel import Packet

from ...apps.readings import Data

#: What a `Report` adds to its readings, in bits.
HEADER = 64


@attrs.frozen
class Beacon(Packet):
    """The sender's route. Gaps in ``number`` tell how many beacons were missed."""

    number: int
    cost: float
    #: Its parent, and so on up to a sink. None of these may take this route, which would close a loop.
    path: tuple[int, ...]
    #: The sender has no route, and asks those that have one to speak up.
    pull: bool
    #: The sender moves, so a link to it may be gone at any time.
    moves: bool = False

    @property
    def bits(self) -> int:
        return 40 + 16 * len(self.path)


@attrs.frozen
class Report(Data):
    """Readings on their way up the tree."""

    #: The origin, its count of its reports, and the hops so far. A copy has the same; a report in a loop has not.
    identity: tuple[int, int, int]
    #: Of the sender's route.
    cost: float
    wants_receipt: bool


@attrs.frozen
class Receipt(Packet):
    """Acknowledges a report, where no MAC does."""

    identity: tuple[int, int, int]
    bits = 40
