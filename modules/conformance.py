"""One suite that every coverage protocol should pass: ``pecnet check`` and ``check_protocol``."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import pecnet
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment, radio_links
from pecnet.errors import PecnetWarning, RunError

from .energy.power import Status
from .place import Event
from .records import PeriodRow

_FIELD = Field(0.0, 0.0, 25.0, 12.5)
_NODES = 36
_MOST_EVENTS = 2_000_000
#: A period may hold this many seconds of COMMUNICATION, the status that draws no power.
_FREE_SECONDS = 5.0


class _Violation(Exception):
    pass


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise _Violation(otherwise)


def _scatter(seed: int = 0) -> Deployment:
    positions = np.random.default_rng(seed).uniform(0, (_FIELD.width, _FIELD.height), (_NODES, 2))
    return Deployment.from_positions(positions, _FIELD)


@attrs.frozen
class _Outcome:
    fingerprint: str
    periods: list[PeriodRow]
    events: list[Event]

    def stacked(self, name: str) -> Any:
        return np.array([getattr(row, name) for row in self.periods])


@attrs.frozen
class _Suite:
    protocol: str | type
    settings: Mapping[str, object]

    def run(
        self,
        settings: Mapping[str, object] | None = None,
        deployment: Deployment | None = None,
        periods: int = 6,
        listen: bool = False,
    ) -> _Outcome:
        """Run the protocol, and check what must hold in every run."""
        settings = {**self.settings, "*.monitor.stop_coverage": 0, **(settings or {})}
        simulation = pecnet.build(
            None, protocol=self.protocol, topology=deployment or _scatter(), periods=periods, settings=settings
        )
        network, rows, events = simulation.network, list[PeriodRow](), list[Event]()
        network.monitor.periods.subscribe(rows.append)
        for node in network.node if listen else ():
            for part in (node.power, node.radio, node.protocol):
                part.events.subscribe(events.append)
        simulation.advance(most_events=_MOST_EVENTS)
        simulation.run()

        before = np.array([node.battery.initial_energy for node in network.node])
        thresholds = np.array([node.protocol.energy_threshold for node in network.node])
        for period, row in enumerate(rows):
            used = before.sum() - row.residual_energy.sum()
            _require(abs(used - sum(attrs.astuple(row.energy))) < 1e-6, f"period {period}: the energy does not balance")
            _require(row.residual_energy.min() >= 0, f"period {period}: a battery is below zero")
            _require(not row.active[before < thresholds].any(), f"period {period}: a node below the threshold senses")
            for address, status in enumerate(map(Status, row.status)):
                undecided = status in (Status.COMMUNICATION, Status.LISTENING, Status.COMPUTATION)
                _require(not undecided, f"node {address} ends period {period} in {status.name}")
            before = row.residual_energy
        return _Outcome(simulation.fingerprint, rows, events)


def _lives_to_the_end(suite: _Suite) -> None:
    outcome = suite.run({"**.battery.initial_energy": "uniform(60J, 150J)"}, periods=40)
    _require(outcome.periods[0].active.any(), "no node is active in the first period")


def _pays_for_its_time(suite: _Suite) -> None:
    outcome = suite.run(listen=True)
    last: dict[int, Event] = {}
    free: dict[tuple[int, int], float] = {}
    for event in outcome.events:
        if event.kind == "status":
            before = last.get(event.node)
            if before and before.what == Status.COMMUNICATION.name:
                key = (event.node, before.period)
                free[key] = free.get(key, 0.0) + event.time - before.time
            last[event.node] = event
    longest = max(free.values(), default=0.0)
    _require(longest <= _FREE_SECONDS, f"a node waits {longest:.3g} s a period in COMMUNICATION; wait in LISTENING")


def _senses_all_period(suite: _Suite) -> None:
    watts = {f"**.power.{name}": "10mW" for name in ("active", "listening", "computation")}
    outcome = suite.run({**watts, "**.battery.initial_energy": 600, "*.period": 3600})
    used = -np.diff(outcome.stacked("residual_energy"), axis=0, prepend=600.0)
    least = used[outcome.stacked("active")].min(initial=np.inf)
    _require(least >= 0.01 * (3600 - _FREE_SECONDS), "a node that counts as active slept for part of the period")


def _repeats(suite: _Suite) -> None:
    lossy = {"*.channel.loss": 0.1}
    same = suite.run(lossy).fingerprint == suite.run(lossy, listen=True).fingerprint
    _require(same, "two runs with one seed differ; draw from self.rng(), and keep no state in the class")


def _knows_only_packets(suite: _Suite) -> None:
    # When no packet gets through, the even nodes cannot tell that the odd ones moved and have other batteries.
    here = _scatter()
    links = radio_links(here.positions, np.full(_NODES, 10.0))
    histories = []
    for seed in range(3):
        positions, energies = here.positions.copy(), np.full(_NODES, 600.0)
        positions[1::2], energies[1::2] = _scatter(seed).positions[1::2], 400.0 + 200.0 * seed
        values = {"battery.initial_energy": energies.tolist()}
        deployment = attrs.evolve(here, positions=positions, links=links, node_values=values)
        histories.append(suite.run({"*.channel.loss": 1}, deployment, periods=3).stacked("active")[:, ::2])
    same = all(np.array_equal(histories[0], history) for history in histories)
    _require(same, "with every packet lost, a node's choice still depends on other nodes")


def _survives_loss(suite: _Suite) -> None:
    for loss in (0.05, 0.5, 0.9, 1):
        suite.run({"*.channel.loss": loss})


def _survives_crashes(suite: _Suite) -> None:
    suite.run({"**.failures.probability": 0.2})
    suite.run({"**.failures.probability": 0.3, "**.failures.downtime": "uniform(0.1s, 2h)", "*.channel.loss": 0.1})
    suite.run({"**.failures.while_deciding": 0.7, "**.failures.downtime": "1s"})
    suite.run({"**.failures.crash_at": "uniform(0s, 3s)", "**.failures.downtime": "uniform(1ms, 1s)"}, periods=2)


def _survives_flooding(suite: _Suite) -> None:
    suite.run({"**.routing.typename": "Flooding", "*.channel.overhearing": True}, periods=2)


def _survives_odd_nodes(suite: _Suite) -> None:
    for positions in ([(3, 3)], [(3, 3)] * 4, [(0, 0), (10, 0), (25, 12.5)]):
        suite.run(deployment=Deployment.from_positions(positions, _FIELD), periods=2)
    suite.run({"**.sensing_range": "uniform(1m, 8m)", "**.communication_range": "uniform(3m, 16m)"}, periods=2)
    suite.run({"**.battery.initial_energy": "uniform(0J, 0.5J)", "**.energy_threshold": 0}, periods=2)


_CHECKS: dict[str, Callable[[_Suite], None]] = {
    "decides each period, to the end of the batteries": _lives_to_the_end,
    "pays for the time it waits": _pays_for_its_time,
    "keeps active nodes awake all period": _senses_all_period,
    "repeats, recorded or not": _repeats,
    "acts only on packets": _knows_only_packets,
    "survives packet loss": _survives_loss,
    "survives crashes and recoveries": _survives_crashes,
    "survives flooding": _survives_flooding,
    "survives lone, stacked, unequal and nearly empty nodes": _survives_odd_nodes,
}


def check_protocol(protocol: str | type, settings: Mapping[str, object] | None = None) -> dict[str, str | None]:
    """Run a protocol, by typename or class, on small networks. For each check, what went wrong, or None.

    In every run the energy must balance, the threshold must hold, and each node must end each period decided.
    """
    suite, findings = _Suite(protocol, settings or {}), dict[str, str | None].fromkeys(_CHECKS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PecnetWarning)  # the odd networks are odd on purpose
        for name, check in _CHECKS.items():
            try:
                check(suite)
            except (_Violation, RunError) as error:
                findings[name] = str(error)
    return findings
