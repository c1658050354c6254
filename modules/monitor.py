"""The coverage monitor: the only module that sees every node."""

import hashlib
import math
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.demand import Demand
from pecnet.deployment import Deployment, Topology
from pecnet.errors import warn
from pecnet.kernel import param, signal, uses

from .apps.readings import Readings
from .connectivity import Connectivity
from .description import Describer, redeclare
from .energy.store import Term
from .idle import warn_of_idle_info, warn_of_idle_powers, warn_of_unmeasured_demand
from .mobility.fleet import Fleet
from .radio.neighbours import ChangingTable
from .records import CoveredRow, EnergyTerms, MovingPeriodRow, PacketRow, PeriodRow
from .sensing import cautions
from .sensing.gauge import Gauge

_PRIORITY = -3  # a period is closed before anything else happens at that instant
_DARK_SPELL = 7 * 86_400.0  # s


class CoverageMonitor(Describer):
    """Measures the network in each period, and ends the run."""

    grid_step: float = param("1m", "Spacing of the grid on which coverage is measured", above=0)
    k: int = param(1, "A point is covered when this many sensors detect it", min=1)
    confidence: float = param(0.9, "The least chance with which k sensors must detect a point", above=0, max=1)
    targets: Path | None = param(None, "A file of the positions that are to be covered, in place of the grid")
    samples: int = param(
        8, "How often in a period mean_coverage looks at sensors that move or change", min=1, max=10_000
    )
    stop_coverage: float = param(50.0, "The run ends after a period whose coverage, in %, is lower", min=0, max=100)
    stop_after: float | None = param(
        None,
        "How long coverage must have stayed that low; by default 0, or a week where nodes harvest",
        unit="s",
        min=0,
    )
    max_periods: int = param(100_000, "The run ends after this many periods", min=1)
    periods = signal("The network at the end of each period", row=PeriodRow, table="periods")
    packets = signal("Each period's traffic, by type of packet", row=PacketRow, table="packets")
    covered = signal("The points covered, where no other table tells", row=CoveredRow, table="covered")
    fleet = uses(Fleet)
    readings = uses(Readings)
    topology = uses(Topology, optional=True)

    def demand_on(self, deployment: Deployment, required: float) -> Demand:
        """What the network is measured against. It asks while it is wired, and tells its nodes."""
        demand = Demand(deployment.field, required, self.k, deployment.boundary, self.confidence, self.grid_step)
        if self.targets is None:
            return attrs.evolve(demand, where=self.where("grid_step"))
        from pecnet.networks.formats import read_points

        targets = read_points(self.targets, deployment.projection)
        if deployment.boundary is not None and (outside := np.count_nonzero(~demand.contains(targets))):
            cause = f"{outside} of the {len(targets)} targets lie outside the boundary, and count all the same"
            warn(f"{self.targets}: {cause}")
        return attrs.evolve(demand, targets=targets, where=self.where("targets"))

    def coverage_of(self, nodes: ArrayLike) -> float:
        """The percentage of the demand that these nodes, a flag for each, cover now. NaN if none is measured."""
        return math.nan if self._gauge is None else self._gauge.cover().ratio(nodes)

    def possible_coverage(self) -> float:
        """The percentage of the demand that all the nodes together would cover now."""
        return self.coverage_of(np.ones(len(self.node), dtype=bool))

    def setup(self) -> None:
        self._gauge = None
        if any(node.protocol.schedules_coverage for node in self.node):
            if not len(self.demand):
                self.reject("grid_step", "no point of the grid lies inside the boundary; use a smaller step")
            self._gauge = Gauge(self.demand, [node.sensor for node in self.node], self._positions)
            self._gauge.check_limits()
        self._drop_unused_tables(self._gauge)
        row = MovingPeriodRow if self.fleet.moves else PeriodRow
        redeclare(self.periods, row=row if self.readings.log is None else self.readings.log.widen(row))
        self._closed = self._low_periods = self._packets_sent = 0
        self._used, self._gained = np.zeros(len(Term)), np.zeros(2)
        self._states = hashlib.blake2b(digest_size=8)

    def start(self) -> None:
        self._describe_network()
        self._connectivity = Connectivity(self.channel.table.pairs(), len(self.node))
        self.record("links", self._connectivity.links)
        if self._gauge is None:
            self.record("coverage_measured", False)
            warn_of_unmeasured_demand(self, self.node)
        else:
            self.record("possible_coverage", possible := self.possible_coverage())
            self._gauge.varies = False  # what the units did in their setup is no change
            self._describe_sensing(self._gauge)
            footprints = self._gauge.footprints()
            cautions.warn_of_coarse_grid(self.demand, footprints)
            cautions.warn_of_other_plans(self.demand, footprints, self.node)
            cautions.warn_of_disk_demand(self.topology, self.demand, footprints, possible)
            cautions.warn_of_other_units(self.topology, self.demand)
            cautions.warn_of_silent_periods(self.node)
        if not self._harvests and all(
            node.battery.initial_energy < node.protocol.energy_threshold for node in self.node
        ):
            warn("no node starts with its energy_threshold, so all switch off")
        warn_of_idle_info(self.node)
        self.record("end", "time limit")
        self._open_period()

    def finish(self) -> None:
        self.record("state_digest", self._states.hexdigest())
        if self._packets_sent and not self._used[Term.COMMUNICATION]:
            warn("packets were sent, but no radio charged its battery for them")
        warn_of_idle_powers(self.node)

    @property
    def _harvests(self) -> bool:
        return any(node.battery.rechargeable for node in self.node)

    def _positions(self) -> Floats:
        return self.fleet.at(self.now)[: len(self.node)]

    def _open_period(self) -> None:
        gauge = self._gauge
        # A unit of the user's is watched through the first period, to learn whether it changes with time.
        if gauge is not None and (self.fleet.moves or gauge.varies or (gauge.own and not self._closed)):
            for part in range(self.samples):
                since, middle = ((self._closed + (part + half) / self.samples) * self.period for half in (0, 0.5))
                self.schedule_at(middle, gauge.sample, round(since * 1e9), priority=_PRIORITY)
        self.schedule_at((self._closed + 1) * self.period, self._close_period, priority=_PRIORITY)

    def _close_period(self) -> None:
        row = self._measure()
        if self.readings.log is not None:
            row = self.readings.log.close(row, self.coverage_of)
        coverages = [0.0 if math.isnan(each) else each for each in (row.coverage, row.mean_coverage)]
        figures = np.append(row.residual_energy, coverages)
        self._states.update(row.status.tobytes() + np.rint(figures * 1e6).astype("<f8").tobytes())
        self.periods.emit(row)
        for kind, traffic in self.channel.traffic.items():
            self.packets.emit(PacketRow(self._closed, kind.__name__, *attrs.astuple(traffic, recurse=False)))
            self._packets_sent += traffic.sent
        self.channel.traffic.clear()
        self._closed += 1
        self._low_periods = self._low_periods + 1 if row.coverage < self.stop_coverage else 0
        if end := self._reason_to_end(row):
            self.record("end", end)
            self.simulation.stop()
        else:
            self._open_period()

    def _measure(self) -> PeriodRow:
        nodes = self.node
        active = np.array([node.sensor.on for node in nodes])
        live = np.array([node.power.live for node in nodes])
        used, self._used = self._used, np.array([node.battery.ledger() for node in nodes]).sum(axis=0)
        gained = self._gained
        if self._harvests:
            self._gained = np.array([(node.battery.harvested, node.battery.spilled) for node in nodes]).sum(axis=0)
        if self.fleet.moves or isinstance(self.channel.table, ChangingTable):
            self._connectivity = Connectivity(self.channel.table.pairs(), len(nodes))
        coverage, mean_coverage = self._coverage(active)
        harvested, spilled = (self._gained - gained).tolist()
        row = PeriodRow(
            coverage=coverage,
            mean_coverage=mean_coverage,
            active_ratio=100 * int(active.sum()) / len(nodes),
            live_ratio=100 * int(live.sum()) / len(nodes),
            live_connected=self._connectivity.holds(live),
            active_connected=self._connectivity.holds(active),
            active=active,
            leader=np.array([node.protocol.is_leader for node in nodes]),
            status=np.array([node.power.status for node in nodes], dtype=np.uint8),
            residual_energy=np.array([node.battery.residual_energy for node in nodes], dtype=np.float64),
            energy=EnergyTerms(*(self._used - used).tolist()),
            harvested=harvested,
            spilled=spilled,
        )
        if not self.fleet.moves:
            return row
        x, y = self._positions().T
        return MovingPeriodRow(**attrs.asdict(row, recurse=False), x=x, y=y)

    def _coverage(self, active: Bools) -> tuple[float, float]:
        """At the period's end, and over its time."""
        if (gauge := self._gauge) is None:
            return math.nan, math.nan
        cover, mean = gauge.close(self.now_ns)
        covered = cover.covered(active)
        if gauge.varies or (gauge.own and self.fleet.moves):
            self.covered.emit(CoveredRow(self._closed, np.packbits(covered).tobytes()))
        if (active & ~gauge.on).any():
            cause = "a sensing unit is on that was never told so by `switch(True)`, so mean_coverage is not known"
            warn(cause)
            mean = math.nan
        return 100.0 * int(np.count_nonzero(covered)) / len(covered), mean

    def _reason_to_end(self, row: PeriodRow) -> str | None:
        if self._low_periods:
            patience = _DARK_SPELL * self._harvests if self.stop_after is None else self.stop_after
            if self._low_periods * self.period >= patience:
                return "coverage"
        if all(node.power.gone for node in self.node):
            return "no nodes"
        return "period limit" if self._closed >= self.max_periods else None
