"""The shared medium."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence

import networkx as nx

from pecnet import limits
from pecnet.deployment import Deployment
from pecnet.kernel import Compound, param, slot

from ..mobility.fleet import Fleet
from .air import Air, Burst, Footprint
from .channel import RadioChannel
from .ieee802154 import BIT, LONGEST_FRAME, air_time
from .neighbours import ChangingTable, NeighbourTable
from .phy import Phy
from .propagation import Propagation
from .suitability import check_radios
from .trains import Pursuit, hear, wake_into
from .transceiver import Transceiver


class Medium(RadioChannel, Compound):
    """A channel of IEEE 802.15.4: frames take time in the air, radios are half duplex, and interference adds."""

    shared_medium = True
    _is_compound = False  # it has a slot, but its gates end at itself

    capture: bool = param(True, "Whether a frame can survive an overlap, by the standard's bit errors; else none does")
    weakest_signal: float | None = param(
        None, "A signal that arrives weaker is left out; by default 10 dB under the lowest noise floor", unit="dBm"
    )
    usable_delivery: float = param(
        0.9, "Routing takes a link whose longest frames, undisturbed, get through this often each way", above=0, max=1
    )
    propagation = slot(Propagation, "UnitDisk")

    @property
    def links_by_range(self) -> bool:
        return self.propagation.by_range

    def tune(self, radios: Sequence[Transceiver]) -> None:
        self.phys = [Phy(address, radio, self) for address, radio in enumerate(radios)]
        self._footprints: dict[tuple[int, float], Footprint] = {}
        check_radios(self)
        least = min(min(phy.noise / 10, phy.busy_threshold) for phy in self.phys)
        self._floor = 10 * math.log10(least * 1e3) if self.weakest_signal is None else self.weakest_signal
        for phy in self.phys:
            phy.radio.phy = phy
            # Protocols that plan by the range are told the one that the radios have here.
            if reach := self.propagation.median_range(phy.dbm - 10 * math.log10(phy.weakest * 1e3)):
                phy.radio._fit_default("communication_range", reach)

    def link(self, fleet: Fleet, radios: Sequence[Transceiver], deployment: Deployment) -> "nx.Graph[int]":
        self.propagation.fleet = fleet
        if self.propagation.by_range:
            return super().link(fleet, radios, deployment)
        if deployment.links is not None:
            cause = "decides the links, but the topology brings its own; set *.topology.keep_edges = false"
            self.propagation.reject("typename", f"{type(self.propagation).__name__} {cause}")
        heard = 0
        for phy in self.phys:
            heard += len(self.footprint(phy.address, phy.dbm).powers)
            limits.LINKS.check(heard, self.where("weakest_signal"))
        unlinked: nx.Graph[int] = nx.empty_graph(len(radios))  # `attach` puts the links in
        return unlinked

    def attach(self, graph: "nx.Graph[int]", radios: Sequence[Transceiver]) -> None:
        super().attach(graph, radios)
        if not self.propagation.by_range:
            self.table = ChangingTable(len(radios), self.usable, lambda: self.now)
            if all(footprint.until == math.inf for footprint in self._footprints.values()):
                self.table = NeighbourTable(self.table.graph)

    def setup(self) -> None:
        rng = self.rng("errors")
        draws = itertools.chain.from_iterable(rng.random(512).tolist() for _ in itertools.count())
        self.air = Air(functools.partial(next, draws), self.capture)
        #: What became of each burst at each of its addressees.
        self.receptions: Counter[str] = Counter()
        #: Whether ``reaches`` may take away frames that arrived intact.
        self.filters = bool(self.loss) or type(self).reaches is not RadioChannel.reaches
        self.judge = self._judge_and_filter if self.filters else self.air.judge
        self._pays_by_frame = any(phy.chip is None for phy in self.phys)

    def finish(self) -> None:
        super().finish()
        for fate, count in sorted(self.receptions.items()):
            self.record(f"receptions_{fate.replace(' ', '_')}", count)

    def footprint(self, sender: int, dbm: float) -> Footprint:
        known = self._footprints.get((sender, dbm))
        if known is None or self.now_ns > known.until:
            links = self.propagation.links(sender, dbm - self._floor)
            known = self._footprints[sender, dbm] = Footprint(sender, dbm, links, self.phys)
        return known

    def usable(self, sender: int) -> Collection[int]:
        """The nodes that now get enough of this one's frames."""
        footprint, longest = self.footprint(sender, self.phys[sender].dbm), air_time(LONGEST_FRAME)
        if footprint.usable is None:
            footprint.usable = {
                each: None for each in footprint.reached if footprint.delivery(each, longest) >= self.usable_delivery
            }
        return footprint.usable

    def begin(self, burst: Burst, dbm: float) -> None:
        self.air.add(burst, self.footprint(burst.frame.sender, dbm), self.phys)
        if not burst.copies:
            self.air.lock(burst)
        elif burst.to is not None:
            Pursuit(self, burst, self.phys[burst.to])

    def cut_off(self, burst: Burst) -> None:
        """Its sender has stopped in the middle of it."""
        burst.end = self.now_ns
        self.air.remove(burst)
        if burst.copies:
            wake_into(burst)
        for phy in burst.footprint.decoders:
            if phy.locked is burst:
                phy.locked, phy.free_at = None, burst.end

    def end(self, burst: Burst) -> None:
        frame, lost = burst.frame, dict[int, str]()
        got = self._receivers_of(burst, lost) if burst.to is None else self._receiver_of(burst, burst.to, lost)
        self.air.remove(burst)
        if self._pays_by_frame:
            got = self._bill(burst, got, lost)
        for cause in lost.values():
            burst.missed = cause
            self.receptions[cause] += 1
        self.receptions["intact"] += len(got)
        traffic = self.traffic[type(frame.packet)]
        traffic.sent += 1
        traffic.bits += burst.duration // BIT
        traffic.received += len(got)
        traffic.lost += len(lost)
        if self._logging:
            self.log_frame(frame, dict.fromkeys(phy.address for phy in got) | lost)
        for phy in got:
            phy.last = burst
            if burst.header is None:
                phy.pass_up(frame)
            else:
                phy.on_received(burst)

    def _judge_and_filter(
        self, burst: Burst, listeners: list[Phy], begin: int, end: int, lost: dict[int, str]
    ) -> list[Phy]:
        intact = [phy.address for phy in self.air.judge(burst, listeners, begin, end, lost)]
        reached = set(self.reaches(burst.frame, intact))
        lost.update({address: "channel loss" for address in intact if address not in reached})
        return [self.phys[address] for address in intact if address in reached]

    def _receiver_of(self, burst: Burst, to: int, lost: dict[int, str]) -> list[Phy]:
        phy = self.phys[to]
        if phy.locked is burst:
            return self.judge(burst, [phy], burst.start, burst.end, lost)
        if burst.copies:
            wake_into(burst)
            if burst.missed is None:
                return [phy]
        lost[to] = burst.missed or _deaf(burst, phy)
        return []

    def _receivers_of(self, burst: Burst, lost: dict[int, str]) -> list[Phy]:
        """A broadcast is for the radios in range that are on, or for those of them in its group."""
        named, group, addressees = burst.frame.receivers, burst.frame.request.group, burst.footprint.decoders
        if named is not None:
            addressees = [self.phys[address] for address in named]
        elif group is not None:
            members = self.table.members(group)
            addressees = [phy for phy in addressees if phy.address in members]
        if burst.copies:
            got = hear(self, burst, addressees, lost)
        else:
            got = self.judge(burst, [phy for phy in addressees if phy.locked is burst], burst.start, burst.end, lost)
        if len(got) + len(lost) < len(addressees):
            intact = set(got)
            for phy in addressees:
                if (named is not None or phy.radio.on) and phy not in intact and phy.address not in lost:
                    lost[phy.address] = _deaf(burst, phy)
        return got

    def _bill(self, burst: Burst, got: list[Phy], lost: dict[int, str]) -> list[Phy]:
        """Radios that pay by the frame do so for each that they listened to, intact or not."""
        for phy in burst.footprint.decoders:
            intact = phy in got
            listened = intact or (phy.locked is burst and (self.overhearing or phy.address in lost))
            if phy.chip is None and listened and not phy.pay_for(burst) and intact:
                lost[phy.address] = "battery empty"
        return [phy for phy in got if phy.address not in lost]


def _deaf(burst: Burst, phy: Phy) -> str:
    """Why the radio was not listening to the burst."""
    if phy.on_since > burst.start:
        return "radio off"
    if phy.address not in burst.footprint.reached:
        return "out of range"
    if phy in burst.unheard_by or (burst.copies and phy.ready_at > burst.start):
        return "sending"
    return "asleep" if phy.dozing else "collision"
