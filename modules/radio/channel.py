"""Radio channels."""

import functools
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

import attrs
import networkx as nx
import numpy as np

from pecnet.deployment import Deployment, radio_links
from pecnet.errors import InputError, warn
from pecnet.kernel import Module, gates, on, param

from ..mobility.fleet import Fleet
from .fates import Fates
from .frames import Frame
from .neighbours import MovingTable, NeighbourTable
from .transceiver import Transceiver

_MOST_AUDIENCES = 256  # of broadcasts that name their reach, kept where nothing moves


@attrs.define
class Traffic:
    """Counts for one type of packet. A frame is sent once, and received or lost once for each addressee."""

    sent: int = 0
    received: int = 0
    lost: int = 0
    bits: int = 0


class Channel(Module, ABC):
    """The interface of the network's ``channel`` slot. A subclass says which frames get through.

    A frame goes only over the edges of ``graph``, whose nodes are addresses, or as far as its sender named, and
    only to radios that are on.
    """

    overhearing: bool = param(False, "Whether neighbours pay for the frames that are addressed to others")
    port = gates(Frame)

    #: Whether frames compete for the air, so that nodes should not all send at one instant.
    shared_medium = False
    _fleet: Fleet | None = None
    _given_links = _slept_too_soon = False

    @abstractmethod
    def reaches(self, frame: Frame, listeners: list[int]) -> list[int]:
        """Those of the ``listeners``, all neighbours of the sender with their radios on, that get the frame."""

    @property
    def graph(self) -> "nx.Graph[int]":
        """The links now."""
        return self.table.graph

    @property
    def links_by_range(self) -> bool:
        """Whether ``communication_range``, or a topology's own links, say who hears whom."""
        return True

    def tune(self, radios: Sequence[Transceiver]) -> None:
        """Called by the network once the radios are made, before their nodes are told their places."""

    def link(self, fleet: Fleet, radios: Sequence[Transceiver], deployment: Deployment) -> "nx.Graph[int]":
        """The links at time 0: the topology's own, if it has any, or else by the radios' ranges.

        Stations are always linked by range, since the topology knows nothing of them.
        """
        self._fleet, self._given_links = fleet, deployment.links is not None
        graph: nx.Graph[int] = nx.empty_graph(len(radios))
        positions, ranges = fleet.at(0), np.array([radio.communication_range for radio in radios])
        if deployment.links is None:
            links = radio_links(positions, ranges)
        elif fleet.moves:
            cause = "the topology brings its own links, which cannot follow nodes that move"
            raise InputError(f"{cause}; set *.topology.keep_edges = false, or leave out **.mobility.typename")
        else:
            stations = [
                (other, station)
                for station in range(len(deployment), len(radios))
                for other in fleet.near(station, ranges[station])
                if fleet.distance(station, other) <= ranges[other]
            ]
            links = np.concatenate([deployment.links, np.array(stations, dtype=np.intp).reshape(-1, 2)])
        addresses = np.array(list(graph), dtype=object)  # one int object a node, rather than two a link
        graph.add_edges_from(zip(addresses[links[:, 0]], addresses[links[:, 1]], strict=True))
        return graph

    def attach(self, graph: "nx.Graph[int]", radios: Sequence[Transceiver]) -> None:
        """Called by the network once ``port[i]`` leads to ``radios[i]``."""
        self.table = NeighbourTable(graph)
        self._audience: Callable[[Fleet, int, float], Collection[int]] = functools.lru_cache(_MOST_AUDIENCES)(_audience)
        if self._fleet is not None and self._fleet.moves:
            self._audience = _audience
            self.table = MovingTable(self._fleet, [radio.communication_range for radio in radios], lambda: self.now)
            for radio in radios:
                radio.aim = self._aim
        self._aimed: dict[int, Collection[int]] = {}
        self.fates = Fates(self._log_drop)
        #: By type of packet, since the monitor last cleared it.
        self.traffic: dict[type, Traffic] = defaultdict(Traffic)
        self._radios = radios
        self._frames = 0
        for radio in radios:
            radio.fates = self.fates

    def start(self) -> None:
        self._receivers = [port.bind(Frame) for port in self.port]
        self._logging = any(radio.events.listeners for radio in self._radios)

    def finish(self) -> None:
        fates = self.fates
        if self.shared_medium or fates.watcher is not None:
            self.record("frames_made", fates.made)
            self.record("frames_sent", fates.completed)
            self.record("frames_under_way", fates.under_way)
        for cause, count in sorted(fates.drops.items()):
            self.record(f"frames_{cause.replace(' ', '_')}", count)
        if self._slept_too_soon:
            cause = "frames reached a radio that was off by then, and were never sent; stay awake until they have left"
            warn(cause)

    def log_frame(self, frame: Frame, causes: Mapping[int, str | None]) -> None:
        """Add a frame to the event log, with why each addressee lost it, or None."""
        self._frames += 1
        what, detail = type(frame.packet).__name__, repr(frame.packet)
        self._radios[frame.sender].log("sent", what, _peer(frame), self._frames, detail)
        for each, cause in causes.items():
            kind, text = ("received", detail) if cause is None else ("lost", f"{cause}: {detail}")
            self._radios[each].log(kind, what, frame.sender, self._frames, text)

    def _log_drop(self, frame: Frame, cause: str) -> None:
        radio = self._radios[frame.sender]
        power = getattr(radio.parent, "power", None)
        self._slept_too_soon |= cause == "radio off" and getattr(power, "live", True)
        if radio.events.listeners:
            radio.log("dropped", type(frame.packet).__name__, _peer(frame), detail=f"{cause}: {frame.packet!r}")

    def _aim(self, frame: Frame) -> None:
        """Else an addressee that moves away, however slowly, would be just past the distance named for it."""
        self._aimed[id(frame)] = self._within_reach(frame)

    def _within_reach(self, frame: Frame) -> Collection[int]:
        """Who can hear a frame whose sender named a power or a distance."""
        sender, fleet = frame.sender, self._fleet
        if fleet is None:
            raise ValueError("a frame can name its power or its distance only where nodes have positions")
        reach = self._radios[sender].reach(frame) * (1 + 1e-12)
        if self._given_links:
            candidates: Collection[int] = self.table.links[sender]
        elif frame.receivers is not None and not self.overhearing:
            candidates = frame.receivers
        else:
            return self._audience(fleet, sender, reach)
        within: dict[int, None] = {}
        for each in candidates:  # mostly one
            if each != sender and fleet.distance(sender, each) <= reach:
                within[each] = None
        return within

    @on(Frame)
    def carry(self, frame: Frame) -> None:
        radios, request = self._radios, frame.request
        usual = request.distance is None and request.power is None
        neighbours = self.table.links[frame.sender] if usual else self._aimed.pop(id(frame), None)
        if neighbours is None:
            neighbours = self._within_reach(frame)
        addressed: Collection[int] | None = frame.receivers
        if addressed is not None:
            listeners = []
            for each in addressed:  # mostly one, for which a comprehension takes twice as long
                if radios[each].on and each in neighbours:
                    listeners.append(each)
        else:
            group = request.group
            members = None if group is None else self.table.members(group)
            listeners = [each for each in neighbours if radios[each].on and (members is None or each in members)]
            addressed = listeners
        reached = self.reaches(frame, listeners)
        lost = len(addressed) - len(reached)

        traffic = self.traffic[type(frame.packet)]
        traffic.sent += 1
        traffic.bits += frame.bits
        traffic.received += len(reached)
        traffic.lost += lost
        if self._logging:
            self.log_frame(frame, self._causes(addressed, listeners, reached))
        missed, watched = None, self.fates.watcher is not None
        if watched and lost:
            missed = next(filter(None, self._causes(addressed, listeners, reached).values()), None)
        if self.overhearing:
            for each in neighbours:
                if radios[each].on and each not in addressed:
                    radios[each].overhear(frame)
        receivers = self._receivers
        for each in reached:
            receivers[each](frame)
        if watched and len(reached) == 1 and not (radio := radios[reached[0]]).on:
            missed = missed or (None if radio.battery.residual_energy > 0 else "battery empty")
        self.fates.sent(frame, missed)

    def _causes(self, addressed: Collection[int], listeners: list[int], reached: list[int]) -> dict[int, str | None]:
        causes: dict[int, str | None] = {
            each: "out of range" if self._radios[each].on else "radio off" for each in addressed
        }
        return causes | dict.fromkeys(listeners, "channel loss") | dict.fromkeys(reached)


class RadioChannel(Channel):
    """A channel with no collisions, where each reception fails independently."""

    loss: float = param(0.0, "Probability that one receiver misses one frame", min=0, max=1)

    def reaches(self, frame: Frame, listeners: list[int]) -> list[int]:
        if not self.loss:
            return listeners
        draws = self.rng("losses").random(len(listeners)).tolist()
        return [each for each, draw in zip(listeners, draws, strict=True) if draw >= self.loss]


def _audience(fleet: Fleet, sender: int, reach: float) -> Collection[int]:
    return dict.fromkeys(fleet.near(sender, reach))


def _peer(frame: Frame) -> int:
    """For the event log: its one addressee, or -1."""
    return frame.receivers[0] if frame.receivers and len(frame.receivers) == 1 else -1
