"""The checks of the conformance suite."""

import warnings
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from pecnet.deployment import Deployment, radio_links
from pecnet.errors import InputError, PecnetWarning, RunError

from ..energy.power import Status
from ..network import SensorNetwork
from .meter import PRICES, Meter
from .runs import FIELD, NODES, Suite, Violation, require, scatter

#: A period may hold this many seconds of COMMUNICATION, the status that draws no power.
_FREE_SECONDS = 5.0


def _lives_to_the_end(suite: Suite) -> None:
    outcome = suite.run({"**.battery.initial_energy": "uniform(60J, 150J)"}, periods=40)
    if suite.schedules_coverage and suite.has_rounds:
        require(outcome.periods[0].active.any(), "no node is active in the first period")
    elif suite.schedules_coverage:
        require(any(row.energy.active for row in outcome.periods), "no node is ever active")


def _pays_for_its_time(suite: Suite) -> None:
    meter = Meter()
    suite.run(PRICES, watch=meter.attach)
    longest = max(meter.free_seconds.values(), default=0.0)
    require(longest <= _FREE_SECONDS, f"a node waits {longest:.3g} s a period in COMMUNICATION; wait in LISTENING")


def _pays_for_its_parts(suite: Suite) -> None:
    meter = Meter()
    suite.run({**PRICES, "*.channel.loss": 0.2}, periods=3, watch=meter.attach)  # with loss, some waits are in vain
    require(not meter.unpaid, meter.unpaid)


def _senses_all_period(suite: Suite) -> None:
    if not suite.schedules_coverage:
        return
    # With no rounds a node may wake at any time. No honest rhythm keeps step with a period of this odd length.
    period = 3600 if suite.has_rounds else 2225
    watts = {f"**.power.{name}": "10mW" for name in ("active", "listening", "computation")}
    outcome = suite.run({**watts, "**.battery.initial_energy": 600, "*.period": period})
    used, active = -np.diff(outcome.stacked("residual_energy"), axis=0, prepend=600.0), outcome.stacked("active")
    if suite.has_rounds:
        least = used[active].min(initial=np.inf)
        require(least >= 0.01 * (period - _FREE_SECONDS), "a node that counts as active slept for part of the period")
    else:
        awake = used.sum(axis=1) / (0.01 * period)
        require((awake >= 0.8 * active.sum(axis=1)).any(), "nodes wake for the end of each period, to be counted")


def _repeats(suite: Suite) -> None:
    def record(network: SensorNetwork) -> None:
        for node in network.node:
            for part in (node.power, node.radio, node.protocol):
                part.events.subscribe(lambda _: None)

    lossy = {"*.channel.loss": 0.1}
    same = suite.run(lossy).fingerprint == suite.run(lossy, watch=record).fingerprint
    require(same, "two runs with one seed differ; draw from self.rng(), and keep no state in the class")


def _knows_only_packets(suite: Suite) -> None:
    # When no packet gets through, the even nodes cannot tell that the odd ones moved and have other batteries.
    here = scatter()
    links = radio_links(here.positions, np.full(NODES, 10.0))
    histories = []
    for seed in range(3):
        positions, energies = here.positions.copy(), np.full(NODES, 600.0)
        positions[1::2], energies[1::2] = scatter(seed).positions[1::2], 400.0 + 200.0 * seed
        values = {"battery.initial_energy": energies.tolist()}
        deployment = attrs.evolve(here, positions=positions, links=links, node_values=values)
        outcome = suite.run({"*.channel.loss": 1}, deployment, periods=3)
        # Where all nodes sense whatever happens, their choices show only in what they spend.
        histories.append(outcome.stacked("active" if suite.schedules_coverage else "residual_energy")[:, ::2])
    same = all(np.allclose(histories[0], history, rtol=0, atol=1e-9) for history in histories)
    require(same, "with every packet lost, a node's choice still depends on other nodes")


def _survives_loss(suite: Suite) -> None:
    for loss in (0.05, 0.5, 0.9, 1):
        suite.run({"*.channel.loss": loss})


def _survives_crashes(suite: Suite) -> None:
    suite.run({"**.failures.probability": 0.2})
    suite.run({"**.failures.probability": 0.3, "**.failures.downtime": "uniform(0.1s, 2h)", "*.channel.loss": 0.1})
    suite.run({"**.failures.while_deciding": 0.7, "**.failures.downtime": "1s"})
    suite.run({"**.failures.crash_at": "uniform(0s, 3s)", "**.failures.downtime": "uniform(1ms, 1s)"}, periods=2)


def _survives_flooding(suite: Suite) -> None:
    suite.run({"**.routing.typename": "Flooding", "*.channel.overhearing": True}, periods=2)


def _survives_odd_nodes(suite: Suite) -> None:
    for positions in ([(3, 3)], [(3, 3)] * 4, [(0, 0), (10, 0), (25, 12.5)]):
        suite.run(deployment=Deployment.from_positions(positions, FIELD), periods=2)
    suite.run({"**.sensing_range": "uniform(1m, 8m)", "**.communication_range": "uniform(3m, 16m)"}, periods=2)
    suite.run({"**.battery.initial_energy": "uniform(0J, 0.5J)", "**.energy_threshold": 0}, periods=2)


def _comes_back(suite: Suite) -> None:
    harvest = {"**.harvester.typename": "ConstantHarvester", "**.harvester.power": "4mW"}
    suite.run({**harvest, "**.battery.initial_energy": "uniform(40J, 60J)", "**.battery.capacity": "60J"})
    lone = Deployment.from_positions([(12, 6)], FIELD)
    outcome = suite.run({**harvest, "**.battery.initial_energy": "100J"}, lone, periods=24)
    active, off = outcome.stacked("active")[:, 0], outcome.stacked("status")[:, 0] == Status.OFF
    down = int(off.argmax())
    if down and active[:down].all() and (~off[down:]).sum() >= 5:
        require(active[down:].any(), "a lone node sensed until it ran down, and never again once it was recharged")


def _follows_movement(suite: Suite) -> None:
    slow = {"**.mobility.min_speed": "0.01mps", "**.mobility.max_speed": "0.1mps"}
    try:
        suite.run({"**.mobility.typename": "RandomWaypoint", **slow}, periods=3)
    except InputError as error:  # a refusal, unless it only wraps a fault
        require(error.__cause__ is None or isinstance(error.__cause__, InputError), str(error))


_CHECKS: dict[str, Callable[[Suite], None]] = {
    "decides each period, to the end of the batteries": _lives_to_the_end,
    "pays for the time it waits": _pays_for_its_time,
    "keeps active nodes awake all period": _senses_all_period,
    "repeats, recorded or not": _repeats,
    "acts only on packets": _knows_only_packets,
    "survives packet loss": _survives_loss,
    "survives crashes and recoveries": _survives_crashes,
    "survives flooding": _survives_flooding,
    "survives lone, stacked, unequal and nearly empty nodes": _survives_odd_nodes,
    "pays for its radio and its sensor": _pays_for_its_parts,
    "comes back when recharged": _comes_back,
    "survives movement, or refuses it": _follows_movement,
}


def check_protocol(protocol: str | type, settings: Mapping[str, object] | None = None) -> dict[str, str | None]:
    """Run a protocol, by typename or class, on small networks. For each check, what went wrong, or None.

    In every run the energy must balance. With rounds, the threshold must hold and, if the protocol schedules coverage,
    each node must end each period decided.
    """
    findings = dict[str, str | None].fromkeys(_CHECKS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PecnetWarning)  # the odd networks are odd on purpose
        suite = Suite(protocol, settings or {})
        for name, check in _CHECKS.items():
            try:
                check(suite)
            except (Violation, RunError) as error:
                findings[name] = str(error)
    return findings
