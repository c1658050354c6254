"""Warnings about coverage that is measured otherwise than the user may think."""

from collections.abc import Iterable

import numpy as np

from pecnet.coverage.demand import Demand
from pecnet.coverage.footprints import Footprint
from pecnet.errors import warn

from ..node import SensorNode


def warn_of_coarse_grid(demand: Demand, footprints: Footprint) -> None:
    usual = float(np.median(footprints.sensing_range))
    if demand.targets is None and demand.step > usual:
        warn(
            f"the coverage grid ({demand.step:g} m) is coarser than the sensing range ({usual:g} m), so coverage "
            f"rests on {len(demand):,} points that miss most holes; set *.monitor.grid_step={usual / 5:.2g}m"
        )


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
