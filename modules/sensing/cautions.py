"""Warnings about coverage that is measured otherwise than the user may think."""

import math
from collections.abc import Iterable

import numpy as np

from pecnet.coverage.demand import Demand
from pecnet.coverage.footprints import Footprint
from pecnet.deployment import Topology
from pecnet.errors import warn
from pecnet.networks.formats.numbers import known_unit

from ..apps.reporter import Reporter
from ..node import SensorNode

_OFTEN = 1.0  # % of the periods


def warn_of_coarse_grid(demand: Demand, footprints: Footprint) -> None:
    usual = float(np.median(footprints.sensing_range))
    if demand.targets is None and demand.step > usual:
        warn(
            f"the coverage grid ({demand.step:g} m) is coarser than the sensing range ({usual:g} m), so coverage "
            f"rests on {len(demand):,} points that miss most holes; set *.monitor.grid_step={usual / 5:.2g}m"
        )


def warn_of_disk_demand(topology: Topology | None, demand: Demand, footprints: Footprint, possible: float) -> None:
    """A topology is drawn before there are sensing units, so its ``min_coverage`` goes by disks."""
    plain = footprints.is_disk and demand.k == 1 and demand.targets is None
    if topology is not None and not plain and possible < getattr(topology, "min_coverage", 0):
        cause = "it counts one plain disk for each point of a grid, and all the nodes cover less of this run's demand"
        warn(f"{topology.where('min_coverage')}: {cause}")


def warn_of_other_units(topology: Topology | None, demand: Demand) -> None:
    """A topology's ``unit`` is for its own file alone."""
    unit = getattr(topology, "unit", None)
    if unit and (known_unit(unit) or (1, ""))[0] != 1:
        if demand.boundary is not None and getattr(topology, "boundary_unit", None) is None:
            warn(f'the nodes are in {unit}, but the boundary is read in metres; if it is, set boundary_unit="m"')
        if demand.targets is not None:
            warn(f'the nodes are in {unit}, but the targets are read in metres, unless headed like "x ({unit})"')


def warn_of_silent_periods(nodes: Iterable[SensorNode]) -> None:
    for node in nodes:
        if isinstance(app := node.app, Reporter) and not app.interval.random:
            readings = node.place.period / app.interval()
            if (silent := 100 * (math.exp(-readings) if app.arrivals == "poisson" else 1 - readings)) > _OFTEN:
                cause = f"a sensing node makes no reading in {silent:.0f} % of the periods"
                warn(f"{app.where('interval')}: {cause}, and then adds nothing to the delivered coverage")
                return


def warn_of_other_plans(demand: Demand, footprints: Footprint, nodes: Iterable[SensorNode]) -> None:
    """One warning, where protocols plan for another sensor or another k than is measured."""
    causes: dict[str, None] = {}
    disks = footprints.is_disk
    for index, node in enumerate(nodes):
        protocol = node.protocol
        name, k = type(protocol).__name__, protocol.planned_k
        if protocol.plans_with_disks and not disks and not footprints.of(index).is_disk:
            unit = type(node.sensor).__name__
            causes[f"{name} plans with plain disks, but is measured by what {unit} detects"] = None
        if k is not None and k != demand.k:
            advice = f"set *.monitor.k={k} to measure that"
            if k < demand.k:
                advice = f"set **.protocol.level={demand.k} to plan for that" if hasattr(protocol, "level") else ""
            cause = f"{name} plans for {k}-coverage, but is measured by {demand.k}-coverage"
            causes[f"{cause} ({advice or '*.monitor.k'})"] = None
    if causes:
        warn("; ".join(causes))
