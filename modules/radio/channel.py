"""Radio channels."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Sequence

import attrs
import networkx as nx

from pecnet.kernel import Module, gates, on, param

from .frames import Frame
from .neighbours import NeighbourTable
from .transceiver import Transceiver


@attrs.define
class Traffic:
    """Counts for one type of packet. A frame is sent once, and received or lost once for each addressee."""

    sent: int = 0
    received: int = 0
    lost: int = 0
    bits: int = 0


class Channel(Module, ABC):
    """The interface of the network's ``channel`` slot. A subclass says which frames get through.

    A frame goes only over the edges of ``graph``, whose nodes are addresses, and only to radios that are on.
    """

    overhearing: bool = param(False, "Whether neighbours pay for the frames that are addressed to others")
    port = gates(Frame)

    @abstractmethod
    def reaches(self, frame: Frame, listeners: list[int]) -> list[int]:
        """Those of the ``listeners``, all neighbours of the sender with their radios on, that get the frame."""

    def attach(self, graph: "nx.Graph[int]", radios: Sequence[Transceiver]) -> None:
        """Called by the network once ``port[i]`` leads to ``radios[i]``."""
        self.graph = graph
        self.table = NeighbourTable(graph)
        #: By type of packet, since the monitor last cleared it.
        self.traffic: dict[type, Traffic] = defaultdict(Traffic)
        self._radios = radios
        self._frames = 0

    def start(self) -> None:
        self._receivers = [port.bind(Frame) for port in self.port]
        self._logging = any(radio.events.listeners for radio in self._radios)

    @on(Frame)
    def carry(self, frame: Frame) -> None:
        radios, neighbours = self._radios, self.table.links[frame.sender]
        addressed: Collection[int] | None = frame.receivers
        if addressed is not None:
            listeners = [each for each in addressed if radios[each].on and each in neighbours]
        else:
            group = frame.request.group
            members = None if group is None else self.table.members(group)
            listeners = [each for each in neighbours if radios[each].on and (members is None or each in members)]
            addressed = listeners
        reached = self.reaches(frame, listeners)

        traffic = self.traffic[type(frame.packet)]
        traffic.sent += 1
        traffic.bits += frame.bits
        traffic.received += len(reached)
        traffic.lost += len(addressed) - len(reached)
        if self._logging:
            self._log(frame, addressed, listeners, reached)
        if self.overhearing:
            for each in neighbours:
                if radios[each].on and each not in addressed:
                    radios[each].overhear(frame)
        receivers = self._receivers
        for each in reached:
            receivers[each](frame)

    def _log(self, frame: Frame, addressed: Collection[int], listeners: list[int], reached: list[int]) -> None:
        self._frames += 1
        what, detail = type(frame.packet).__name__, repr(frame.packet)
        peer = frame.receivers[0] if frame.receivers and len(frame.receivers) == 1 else -1
        self._radios[frame.sender].log("sent", what, peer, self._frames, detail)
        for each in addressed:
            radio = self._radios[each]
            if each in reached:
                radio.log("received", what, frame.sender, self._frames, detail)
            else:
                cause = "channel loss" if each in listeners else "out of range" if radio.on else "radio off"
                radio.log("lost", what, frame.sender, self._frames, f"{cause}: {detail}")


class RadioChannel(Channel):
    """A channel with no collisions, where each reception fails independently."""

    loss: float = param(0.0, "Probability that one receiver misses one frame", min=0, max=1)

    def reaches(self, frame: Frame, listeners: list[int]) -> list[int]:
        if not self.loss:
            return listeners
        draws = self.rng("losses").random(len(listeners)).tolist()
        return [each for each, draw in zip(listeners, draws, strict=True) if draw >= self.loss]
