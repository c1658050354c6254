"""Links as they were measured."""

import bisect
import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from pecnet.errors import warn
from pecnet.kernel import param
from pecnet.networks.formats.measured_links import MeasuredLinks, Measurement, plain_id, read_links

from .propagation import Links, Propagation
from .unplaced import LinkedNodes, do_without_positions, has_positions

if TYPE_CHECKING:
    from ..network import SensorNetwork


class LinkFile(Propagation):
    """Measured links: k7, TOSSIM's gains, or a table of sender, receiver and probability.

    A link is dead until its first row, and each row holds until the next, past the file's end too.
    """

    file: Path = param(doc="The file. Its format is told from its content")
    channel: int | None = param(None, "Which of the file's channels is used; by default the lowest", min=0)
    offset: float = param("0s", "How far into the file the run starts", min=0)
    sink_ids: tuple[int | str, ...] = param((), "The file's ids of the base station, if there is one, and the sinks")
    skip_unknown: bool = param(False, "Leave out the ids that the topology lacks, rather than refuse the file")
    measured_power: float = param("0dBm", "The transmit power at which the links were measured", min=-100, max=100)
    assumed_rssi: float = param("-70dBm", "The strength of a link for which the file gives none", min=-200, max=0)

    @functools.cached_property
    def measured(self) -> MeasuredLinks:
        return read_links(self.file)

    @property
    def measured_at(self) -> float | None:  # type: ignore[override]
        return self.measured_power if self.measured.has_delivery else None

    @functools.cached_property
    def sinks(self) -> list[str]:
        """``sink_ids``, as the file has them."""
        names = [plain_id(str(each)) for each in self.sink_ids]
        if unknown := [name for name in names if name not in self.measured.ids]:
            self.reject("sink_ids", f"{self.file} has no id {unknown[0]}; it has {_some(self.measured.ids)}")
        if len(set(names)) < len(names):
            self.reject("sink_ids", "names an id twice")
        return names

    def links(self, sender: int, most_loss: float) -> Links:
        addresses, receivers, rows, change = self._addresses, [], [], math.inf
        for receiver, (times, history) in self._histories[sender].items():
            passed = bisect.bisect_right(times, self.now_ns)
            if passed < len(times):
                change = min(change, times[passed])
            row = history[passed - 1]
            if passed and (loss := self._loss(row)) is not None and (row.delivery or loss <= most_loss):
                receivers.append(addresses[receiver])
                rows.append((loss, row.delivery or 0.0))
        losses, delivery = np.reshape(rows, (-1, 2)).T
        # The medium keeps them up to and including `until`.
        return Links(receivers, losses, delivery if self.measured.has_delivery else None, (change - 1) / 1e9)

    def setup(self) -> None:
        if self.fleet.moves:
            self.reject("typename", "measured links cannot follow nodes that move; leave out **.mobility.typename")
        if not has_positions(self._network.topology):
            do_without_positions(self._network.topology)
        if self.offset > (end := self.measured.end):
            self.reject("offset", f"{self.file} " + (f"ends after {end:g}s" if end else "does not change with time"))
        if "assumed_rssi" in self._settings and not any(row.delivery and row.level is None for row in self._rows):
            self.reject("assumed_rssi", f"has no effect, since {self.file} gives the strength of every link")
        first = {row.sender: row.time for row in reversed(self._rows)}
        if (late := [time for time in first.values() if time > 0]) and "offset" not in self._settings:
            cause = f"{len(late)} of {len(first)} senders have no links at first, as they were measured later"
            self._warn(f"{cause}; to start when all have, set *.channel.propagation.offset = {math.ceil(max(late))}s")

    def finish(self) -> None:
        if 0 < self.measured.end < self.offset + self.now:
            self._warn(f"the run went on past the file's end, at {self.measured.end:g}s; the last rows held from there")

    @property
    def _network(self) -> "SensorNetwork":
        """Not by ``uses``, since the links are asked for while the network is still being wired."""
        return cast("SensorNetwork", self.parent and self.parent.parent)

    def _loss(self, row: Measurement) -> float | None:
        level = self.assumed_rssi if row.level is None and row.delivery else row.level
        return None if level is None else self.measured_power - level

    @functools.cached_property
    def _rows(self) -> list[Measurement]:
        """Those of the chosen channel."""
        rows = self.measured.rows
        channels = sorted({row.channel for row in rows if row.channel is not None})
        if self.channel not in (None, *channels) and all(row.channel is not None for row in rows):
            self.reject("channel", f"{self.file} has only the channels {', '.join(map(str, channels))}")
        chosen = min(channels, default=None) if self.channel is None else self.channel
        if chosen is not None:
            self.record("radio_channel", chosen)
        return [row for row in rows if row.channel in (None, chosen)]

    @functools.cached_property
    def _histories(self) -> list[dict[str, tuple[list[int], list[Measurement]]]]:
        """By sender and receiver: when each row begins to hold, in the run's nanoseconds, and the rows."""
        histories: list[dict[str, tuple[list[int], list[Measurement]]]]
        histories, addresses = [defaultdict(lambda: ([], [])) for _ in range(len(self.fleet))], self._addresses
        for row in self._rows:
            if row.sender in addresses and row.receiver in addresses:
                times, rows = histories[addresses[row.sender]][row.receiver]
                times.append(round((row.time - self.offset) * 1e9))
                rows.append(row)
        return histories

    @functools.cached_property
    def _addresses(self) -> dict[str, int]:
        names, sinks = [plain_id(name) for name in self._network.deployment.names], self.sinks
        ids, stations = [name for name in self.measured.ids if name not in sinks], len(self.fleet) - len(names)
        if len(sinks) != stations:
            cause = f"needs one of the file's ids for each base station and sink, of which the network has {stations}"
            self.reject("sink_ids", cause + f"; for example [{self.measured.ids[0]}]" * (stations == 1))
        if len(set(names)) < len(names):
            self.reject("file", "the topology has ids that differ only by zeros, which this file cannot tell apart")
        numbered = names == list(map(str, range(len(names)))) and not isinstance(self._network.topology, LinkedNodes)
        if numbered and len(ids) == len(names) and ids != names:
            self._warn(f"the topology only counts its nodes from 0, so they take these ids in order: {_some(ids)}")
            names = ids
        if both := [name for name in sinks if name in names]:
            self.reject("sink_ids", f"{both[0]} is also a node of the topology; leave it out of that")
        if (unknown := sorted(set(ids) - set(names), key=ids.index)) and (not self.skip_unknown or unknown == ids):
            cause = f"{self.file} has ids that the topology lacks: {_some(unknown)}. The topology has {_some(names)}"
            advice = "set *.channel.propagation.skip_unknown = true to leave them out, or " * (unknown != ids)
            self.reject("file", f"{cause}; {advice}take the nodes from the file with *.topology.typename = LinkedNodes")
        heard = {end for row in self._rows for end in (row.sender, row.receiver)}
        if absent := [name for name in names + sinks if name not in heard]:
            self._warn(f"these nodes have no rows, and so no links: {_some(absent)}")
        return {name: address for address, name in enumerate(names + sinks)}

    def _warn(self, text: str) -> None:
        warn(f"{self.file}: {text}")


def _some(ids: Sequence[str]) -> str:
    return ", ".join(ids) if len(ids) <= 6 else f"{', '.join(ids[:4])}, ... {ids[-1]} ({len(ids)} in all)"
