"""Small runs of a protocol, and what must hold in each of them."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import pecnet
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment

from ..energy.power import Status
from ..network import SensorNetwork
from ..protocols.base import PeriodicProtocol, Protocol
from ..records import PeriodRow

FIELD = Field(0.0, 0.0, 25.0, 12.5)
NODES = 36
_MOST_EVENTS = 2_000_000
_UNDECIDED = (Status.COMMUNICATION, Status.LISTENING, Status.COMPUTATION)


class Violation(Exception):
    """What a protocol did wrong."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Violation(otherwise)


def scatter(seed: int = 0) -> Deployment:
    positions = np.random.default_rng(seed).uniform(0, (FIELD.width, FIELD.height), (NODES, 2))
    return Deployment.from_positions(positions, FIELD)


@attrs.frozen
class History:
    fingerprint: str
    periods: list[PeriodRow]

    def stacked(self, name: str) -> Any:
        return np.array([getattr(row, name) for row in self.periods])


class Suite:
    """Runs one protocol, with the user's settings beneath those of each check."""

    def __init__(self, protocol: str | type, settings: Mapping[str, object]) -> None:
        self._protocol, self._settings = protocol, {**settings, "*.monitor.stop_coverage": 0}
        sample: Protocol = self._build({}, scatter(), 1).network.node[0].protocol
        self.has_rounds = isinstance(sample, PeriodicProtocol)
        self.schedules_coverage = sample.schedules_coverage

    def _build(self, settings: Mapping[str, object], deployment: Deployment, periods: int) -> pecnet.Simulation:
        settings = {**self._settings, **settings}
        return pecnet.build(None, protocol=self._protocol, topology=deployment, periods=periods, settings=settings)

    def run(
        self,
        settings: Mapping[str, object] | None = None,
        deployment: Deployment | None = None,
        periods: int = 6,
        watch: Callable[[SensorNetwork], object] | None = None,
    ) -> History:
        """Run the protocol, and check what must hold in every run."""
        simulation = self._build(settings or {}, deployment or scatter(), periods)
        network, rows, gains = simulation.network, list[PeriodRow](), [0.0]
        batteries = [node.battery for node in network.node]
        network.monitor.periods.subscribe(rows.append)
        network.monitor.periods.subscribe(lambda _: gains.append(sum(it.harvested - it.spilled for it in batteries)))
        if watch:
            watch(network)
        simulation.advance(most_events=_MOST_EVENTS)
        simulation.run()

        before = np.array([battery.initial_energy for battery in batteries])
        thresholds = np.array([node.protocol.energy_threshold if self.has_rounds else 0.0 for node in network.node])
        for period, (row, gain) in enumerate(zip(rows, np.diff(gains), strict=True)):
            used, terms = before.sum() + gain - row.residual_energy.sum(), attrs.astuple(row.energy)
            require(abs(used - sum(terms)) < 1e-6, f"period {period}: the energy does not balance")
            require(row.residual_energy.min() >= 0, f"period {period}: a battery is below zero")
            require(not row.active[before < thresholds].any(), f"period {period}: a node below the threshold senses")
            if self.has_rounds and self.schedules_coverage:
                for address, status in enumerate(map(Status, row.status)):
                    require(status not in _UNDECIDED, f"node {address} ends period {period} in {status.name}")
            before = row.residual_energy
        return History(simulation.fingerprint, rows)
