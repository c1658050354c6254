"""The coverage monitor: the only module that sees every node."""

import functools
import hashlib
import warnings

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pecnet.coverage.demand import Demand
from pecnet.coverage.grid import CoverageGrid
from pecnet.deployment import Deployment
from pecnet.errors import PecnetWarning
from pecnet.kernel import Module, param, signal, uses

from .energy.battery import Term
from .node import SensorNode
from .radio.channel import Channel
from .records import EnergyTerms, LinkRow, NodeRow, PacketRow, PeriodRow, SubregionRow

_PRIORITY = -3  # a period is closed before anything else happens at that instant


class CoverageMonitor(Module):
    """Measures the network at the end of each period, and ends the run."""

    grid_step: float = param("1m", "Spacing of the grid on which coverage is measured", above=0)
    stop_coverage: float = param(50.0, "The run ends after a period whose coverage, in %, is lower", min=0, max=100)
    max_periods: int = param(100_000, "The run ends after this many periods", min=1)
    nodes = signal("Each node, at the start", row=NodeRow, table="nodes")
    subregions = signal("Each subregion, at the start", row=SubregionRow, table="subregions")
    links = signal("Each radio link, where the topology brings its own", row=LinkRow, table="links")
    periods = signal("The network at the end of each period", row=PeriodRow, table="periods")
    packets = signal("Each period's traffic, by type of packet", row=PacketRow, table="packets")
    node: list[SensorNode] = uses(list)
    deployment = uses(Deployment)
    channel = uses(Channel)
    period = uses(float)

    def demand_on(self, deployment: Deployment, required: float) -> Demand:
        """What the network is measured against. It asks while it is wired, and tells its nodes."""
        return Demand(deployment.field, required)

    def setup(self) -> None:
        radii = np.array([node.sensor.sensing_range for node in self.node])
        field, positions = self.deployment.field, self.deployment.positions
        self._grid = CoverageGrid(field, self.grid_step, positions, radii, self.where("grid_step"))
        self._connectivity = _Connectivity(self.channel, len(self.node))
        self._closed = 0
        self._used = np.zeros(len(Term))
        self._packets_sent = 0
        self._states = hashlib.blake2b(digest_size=8)

    def start(self) -> None:
        self._describe_network()
        if all(node.battery.initial_energy < node.protocol.energy_threshold for node in self.node):
            warnings.warn("no node starts with its energy_threshold, so all switch off", PecnetWarning, stacklevel=1)
        self.record("end", "time limit")
        self.schedule_at(self.period, self._close_period, priority=_PRIORITY)

    def finish(self) -> None:
        self.record("state_digest", self._states.hexdigest())
        if self._packets_sent and not self._used[Term.COMMUNICATION]:
            warnings.warn("packets were sent, but no radio charged its battery for them", PecnetWarning, stacklevel=1)

    def _describe_network(self) -> None:
        field, tiling = self.deployment.field, self.node[0].place.subregions
        self.record("protocol", "+".join(sorted({type(node.protocol).__name__ for node in self.node})))
        self.record("period", self.period)
        self.record("grid_step", self.grid_step)
        for name, value in attrs.asdict(field).items():
            self.record(f"field_{name}", value)
        for name, node in zip(self.deployment.names, self.node, strict=True):
            place, power, energy = node.place, node.power, node.battery.initial_energy
            ranges = node.sensor.sensing_range, node.radio.communication_range
            needs = power.active, power.listening, power.computation, power.sleep, node.protocol.energy_threshold
            self.nodes.emit(NodeRow(name, place.subregion, place.x, place.y, energy, *ranges, *needs))
        for index in range(len(tiling)):
            self.subregions.emit(SubregionRow(*attrs.astuple(tiling.cell(index))))
        for a, b in () if self.deployment.links is None else self.deployment.links.tolist():
            self.links.emit(LinkRow(a, b))

    def _close_period(self) -> None:
        row = self._measure()
        self._states.update(row.status.tobytes() + np.rint(row.residual_energy * 1e6).astype("<f8").tobytes())
        self.periods.emit(row)
        for kind, traffic in self.channel.traffic.items():
            self.packets.emit(PacketRow(self._closed, kind.__name__, *attrs.astuple(traffic)))
            self._packets_sent += traffic.sent
        self.channel.traffic.clear()
        self._closed += 1
        if end := self._reason_to_end(row):
            self.record("end", end)
            self.simulation.stop()
        else:
            self.schedule_at((self._closed + 1) * self.period, self._close_period, priority=_PRIORITY)

    def _measure(self) -> PeriodRow:
        nodes = self.node
        active = np.array([node.sensor.on for node in nodes])
        live = np.array([node.power.live for node in nodes])
        before, self._used = self._used, np.array([node.battery.ledger() for node in nodes]).sum(axis=0)
        return PeriodRow(
            coverage=self._grid.ratio(active),
            active_ratio=100 * int(active.sum()) / len(nodes),
            live_ratio=100 * int(live.sum()) / len(nodes),
            live_connected=self._connectivity.holds(live),
            active_connected=self._connectivity.holds(active),
            active=active,
            leader=np.array([node.protocol.is_leader for node in nodes]),
            status=np.array([node.power.status for node in nodes], dtype=np.uint8),
            residual_energy=np.array([node.battery.residual_energy for node in nodes], dtype=np.float64),
            energy=EnergyTerms(*(self._used - before).tolist()),
        )

    def _reason_to_end(self, row: PeriodRow) -> str | None:
        if row.coverage < self.stop_coverage:
            return "coverage"
        if all(node.power.gone for node in self.node):
            return "no nodes"
        return "period limit" if self._closed >= self.max_periods else None


class _Connectivity:
    """Whether a set of nodes is connected by radio links among themselves. An empty set is not."""

    def __init__(self, channel: Channel, count: int) -> None:
        links = channel.table.links
        starts = np.cumsum([0, *map(len, links.values())])
        ends = np.fromiter((end for ends in links.values() for end in ends), np.int32, starts[-1])
        whole = sparse.csr_array((np.ones(len(ends), np.int8), ends, starts), shape=(len(links), len(links)))
        self._adjacency = whole[:count, :count]
        self._answer = functools.lru_cache(4)(self._compute)  # the sets seldom change from one period to the next

    def holds(self, among: NDArray[np.bool_]) -> bool:
        return self._answer(among.tobytes())

    def _compute(self, packed: bytes) -> bool:
        among = np.flatnonzero(np.frombuffer(packed, np.bool_))
        return len(among) > 0 and int(connected_components(self._adjacency[among][:, among], directed=False)[0]) == 1
