"""Readings, and the account of them: each is delivered, lost with a cause, or still under way."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import attrs

from pecnet.kernel import Module, Packet, signal, uses

from ..radio.channel import Channel
from ..radio.frames import Frame
from .delivery import DeliveryLog


class _Account:
    """What all the copies of one reading share."""

    __slots__ = ("cause", "copies", "counted", "delivered")

    def __init__(self, counted: bool) -> None:
        self.copies, self.counted, self.delivered = 0, counted, False
        self.cause = "not taken"


@attrs.define(eq=False)
class Reading:
    """One node's copy of a reading."""

    origin: int
    #: When it was made, in seconds.
    made: float
    #: How many hops this copy has come.
    hops: int
    holder: int = attrs.field(repr=False)
    _account: _Account = attrs.field(repr=False)


@attrs.frozen
class Data(Packet):
    """Carries readings, fused or not, over one hop."""

    readings: tuple[Reading, ...]
    bits: int


class Readings(Module):
    """Follows every reading, for the results alone: a protocol tells it what happened, and learns nothing from it.

    A node holds a copy from ``make`` or ``take`` until it calls ``release``, or stops. Each frame of a ``Data`` packet
    holds one by itself. A reading is lost when its last copy goes, for the last cause that any was given.
    """

    delivered = signal("A `Reading`, when its first copy reaches a sink")
    delay = signal("From a reading's making to its delivery", unit="s")
    channel = uses(Channel)
    node: list[Any] = uses(list)
    sink: list[Any] = uses(list)

    #: The sinks' addresses, set by the network.
    sinks: tuple[int, ...] = ()

    @functools.cached_property
    def log(self) -> DeliveryLog | None:
        """For the monitor; None where there are no sinks."""
        moving = any(sink.mobility is not None for sink in self.sink)
        return DeliveryLog(len(self.node), [sink.place for sink in self.sink if moving]) if self.sinks else None

    def setup(self) -> None:
        self.made = self.arrived = self.duplicates = self.under_way = 0
        #: By cause.
        self.lost: Counter[str] = Counter()
        self._delays = self._hops = self._used_before = 0.0
        self._held: dict[int, dict[Reading, None]] = defaultdict(dict)
        self._in_frames: dict[int, int] = defaultdict(int)
        if self.log is not None:
            self._heard_from, self._next_hop = self.log.heard_from, self.log.next_hop
            self.channel.fates.watcher = self
            for address, node in enumerate(self.node):
                node.power.stopped.subscribe(lambda _, address=address: self._stopped(address))

    def start(self) -> None:
        if self.sinks and self.simulation.warmup:
            self.schedule(self.simulation.warmup, self._end_warmup)

    def make(self, origin: int) -> Reading:
        """A new reading, which its origin holds."""
        if not self.sinks:
            raise ValueError("a reading needs a sink: set *.sinks")
        now = self.now
        account = _Account(now >= self.simulation.warmup)
        account.copies = 1
        self.made += account.counted
        self.under_way += account.counted
        reading = Reading(origin, now, 0, origin, account)
        self._held[origin][reading] = None
        return reading

    def take(self, address: int, data: Data) -> tuple[Reading, ...]:
        """That node's own copies of the readings that it has just received."""
        taken, held = [], self._held[address]
        for sent in data.readings:
            self._copy(sent._account)
            taken.append(reading := Reading(sent.origin, sent.made, sent.hops + 1, address, sent._account))
            held[reading] = None
        return tuple(taken)

    def release(self, readings: Iterable[Reading], cause: str | None = None) -> None:
        """Give up copies: with a cause, or with none once they are in a packet that was handed down."""
        for reading in readings:
            held = self._held[reading.holder]
            if reading in held:
                del held[reading]
                self._let_go(reading._account, cause)

    def deliver(self, data: Data) -> None:
        """A sink has received these. Only the first copy of each counts."""
        now = self.now
        for reading in data.readings:
            account = reading._account
            if account.delivered:
                self.duplicates += account.counted
                continue
            self._copy(account)
            account.delivered = True
            self._heard_from.add(reading.origin)
            delay = now - reading.made
            if account.counted:
                self.under_way -= 1
                self.arrived += 1
                self._delays += delay
                self._hops += reading.hops + 1
            self.delay.emit(delay)
            if self.delivered.listeners:
                self.delivered.emit(attrs.evolve(reading, hops=reading.hops + 1))

    def offered(self, frame: Frame) -> None:
        if isinstance(frame.packet, Data):
            self._in_frames[id(frame)] += 1
            if frame.receivers is not None and len(frame.receivers) == 1:
                self._next_hop[frame.sender] = frame.receivers[0]
            for reading in frame.packet.readings:
                self._copy(reading._account)

    def settled(self, frame: Frame, cause: str | None) -> None:
        if isinstance(frame.packet, Data) and (count := self._in_frames.pop(id(frame), 0)):
            if count > 1:
                self._in_frames[id(frame)] = count - 1
            for reading in frame.packet.readings:
                self._let_go(reading._account, cause)

    def finish(self) -> None:
        if not self.sinks:
            return
        self.record("readings_made", self.made)
        self.record("readings_delivered", self.arrived)
        self.record("readings_under_way", self.under_way)
        self.record("readings_duplicated", self.duplicates)
        for cause, count in sorted((+self.lost).items()):
            self.record(f"readings_lost_{cause.replace(' ', '_')}", count)
        arrived = self.arrived or math.nan
        self.record("delivery_ratio", 100 * self.arrived / (self.made or math.nan), unit="%")
        self.record("mean_delay", self._delays / arrived, unit="s")
        self.record("mean_hops", self._hops / arrived)
        self.record("energy_per_reading", (self._used() - self._used_before) / arrived, unit="J")

    def _copy(self, account: _Account) -> None:
        # A layer that delays a packet before the radio has it makes its readings seem lost meanwhile.
        if not account.copies and account.counted and not account.delivered:
            self.lost[account.cause] -= 1
            self.under_way += 1
        account.copies += 1

    def _let_go(self, account: _Account, cause: str | None) -> None:
        account.copies -= 1
        if cause is not None:
            account.cause = cause
        if not account.copies and account.counted and not account.delivered:
            self.lost[account.cause] += 1
            self.under_way -= 1

    def _stopped(self, address: int) -> None:
        self.release(list(self._held[address]), self.node[address].radio.why_off())

    def _used(self) -> float:
        return math.fsum(joules for node in self.node for joules in node.battery.ledger())

    def _end_warmup(self) -> None:
        self._used_before = self._used()
