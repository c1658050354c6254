"""The shared medium."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection, Container, Sequence

import networkx as nx

from pecnet import limits
from pecnet.deployment import Deployment
from pecnet.kernel import Compound, param, slot

from ..mobility.fleet import Fleet
from . import trains
from .air import Air, Burst, Footprint
from .channel import RadioChannel
from .ieee802154 import BIT, LONGEST_FRAME, air_time
from .neighbours import ChangingTable, NeighbourTable
from .phy import Phy
from .propagation import Propagation
from .suitability import check_radios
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
            reach = self.propagation.median_range(phy.dbm - 10 * math.log10(phy.weakest * 1e3))
            phy.radio.communication_range = reach or phy.radio.communication_range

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
        self._filters = bool(self.loss) or type(self).reaches is not RadioChannel.reaches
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
            heard = (phy.address for phy in footprint.decoders)
            footprint.usable = {
                each: None for each in heard if footprint.delivery(each, longest) >= self.usable_delivery
            }
        return footprint.usable

    def begin(self, burst: Burst, dbm: float) -> None:
        self.air.add(burst, self.footprint(burst.frame.sender, dbm))
        if not burst.copies:
            self.air.lock(burst)
        elif burst.to is not None:
            trains.Pursuit(self, burst, self.phys[burst.to])

    def cut_off(self, burst: Burst) -> None:
        """Its sender has stopped in the middle of it."""
        burst.end = self.now_ns
        self.air.remove(burst)
        for phy in burst.footprint.decoders:
            if phy.locked is burst:
                phy.locked, phy.free_at = None, burst.end
            elif burst.copies:
                trains.listen(burst, phy)
        burst.overlaps = []

    def end(self, burst: Burst) -> None:
        self.air.remove(burst)
        frame, to = burst.frame, burst.to
        if to is None:
            fates = self._fates_of_many(burst)
        elif burst.copies:
            fates = {to: burst.missed}
            for phy in burst.footprint.decoders:
                if phy.address != to and phy.checks is not None:
                    trains.listen(burst, phy)
        else:
            phy = self.phys[to]
            fates = {to: self.fault(burst, phy, burst.start, burst.end) if phy.locked is burst else _deaf(burst, phy)}
        burst.overlaps = []  # or each burst would keep all earlier ones in memory
        if self._pays_by_frame:
            self._bill(burst, fates)

        received = 0
        for cause in fates.values():
            if cause is None:
                received += 1
            else:
                burst.missed = cause
                self.receptions[cause] += 1
        self.receptions["intact"] += received
        traffic = self.traffic[type(frame.packet)]
        traffic.sent += 1
        traffic.bits += burst.duration // BIT
        traffic.received += received
        traffic.lost += len(fates) - received
        if self._logging:
            self.log_frame(frame, fates)
        phys = self.phys
        for address, cause in fates.items():
            if cause is None and (phy := phys[address]).radio.on:
                phy.last = burst
                phy.on_received(burst)

    def fault(self, burst: Burst, phy: Phy, begin: int, end: int) -> str | None:
        cause = self.air.fault(burst, phy, begin, end)
        return "channel loss" if self._filters and not cause and not self.reaches(burst.frame, [phy.address]) else cause

    def _fates_of_many(self, burst: Burst) -> dict[int, str | None]:
        """By addressee, why it did not get the burst. A broadcast is for those in range whose radios are on."""
        frame, fates = burst.frame, dict[int, str | None]()
        named: Collection[int] | None = frame.receivers
        wanted: Container[int] | None = named
        if named is None and frame.request.group is not None:
            wanted = self.table.members(frame.request.group)
        fault = self.fault if self._filters else self.air.fault
        start, end, length, doubts = burst.start, burst.end, burst.duration, burst.footprint.doubts
        quiet = not (burst.overlaps or self._filters)
        for phy in burst.footprint.decoders:
            address = phy.address
            if not phy.radio.on:
                continue
            begin = trains.listen(burst, phy) if burst.copies else start if phy.locked is burst else None
            if wanted is None or address in wanted:
                if begin is None:
                    fates[address] = _deaf(burst, phy)
                elif quiet and address not in doubts:
                    fates[address] = None
                else:
                    fates[address] = fault(burst, phy, begin, begin + length if burst.copies else end)
        for address in named or ():
            if address not in fates:
                fates[address] = _deaf(burst, self.phys[address])
        return fates

    def _bill(self, burst: Burst, fates: dict[int, str | None]) -> None:
        """Radios that pay by the frame do so for each that they listened to, intact or not."""
        for phy in burst.footprint.decoders:
            addressed = phy.address in fates
            listened = phy.locked is burst or (addressed and fates[phy.address] is None)
            pays = phy.chip is None and listened and (addressed or self.overhearing)
            if pays and not phy.pay_for(burst) and addressed:
                fates[phy.address] = "battery empty"


def _deaf(burst: Burst, phy: Phy) -> str:
    """Why the radio was not listening to the burst."""
    if phy.on_since > burst.start:
        return "radio off"
    if phy not in burst.footprint.decoders:
        return "out of range"
    if phy.ready_at > burst.start:
        return "sending"
    return "asleep" if phy.dozing else "collision"
