"""A built network's topology in a few lines, so that a user can check how it was understood."""

import math
from operator import attrgetter
from typing import Any

import attrs
import numpy as np

from pecnet.deployment import outline
from pecnet.deployment.deployment import COMMUNICATION_RANGE, PLAIN_NAMES, Deployment
from pecnet.deployment.links import count_groups, radio_links
from pecnet.errors import InputError

_LISTED = 5


def overview(network: Any) -> str:
    """The field, links and coverage of a sensor network, then its first nodes and its last."""
    deployment = getattr(network, "deployment", None)
    if not isinstance(deployment, Deployment):
        advice = "to see its graph, run it and use pecnet plot --kind topology"
        raise InputError(f"the network {type(network).__name__} has no topology of sensors; {advice}")
    count, field, positions = len(deployment), deployment.field, deployment.positions
    values = {key: np.array([attrgetter(key)(node) for node in network.node]) for key in PLAIN_NAMES}
    own = deployment.links
    links = radio_links(positions, values[COMMUNICATION_RANGE]) if own is None else own
    whose = "by radio range" if own is None else "its own edges"
    if (channel := getattr(network, "channel", None)) and not channel.links_by_range:
        links = np.array([ends for ends in channel.graph.edges if max(ends) < count], dtype=np.intp).reshape(-1, 2)
        whose = "by the channel's propagation"
    groups = count_groups(links, count)
    facts = [
        ["nodes", f"{count:,}"],
        ["field", "{2} m x {3} m, from ({0}, {1})".format(*map(_metres, attrs.astuple(field)))],
        ["links", f"{len(links):,}, {whose}"],
        ["connected", "yes" if groups == 1 else f"no: {groups:,} separate groups"],
        ["coverage", _coverage(network)],
    ]
    if given := [key for key, column in deployment.node_values.items() if any(each is not None for each in column)]:
        facts.append(["node values", ", ".join(given)])

    rows = [["node", "id", "x (m)", "y (m)", *("{} ({})".format(*heading) for heading in PLAIN_NAMES.values())]]
    for index in sorted({*range(min(count, _LISTED)), count - 1}):
        if index > _LISTED:
            rows.append(["..."] + [""] * (len(rows[0]) - 1))
        place = map(_metres, positions[index])
        rows.append([str(index), deployment.names[index], *place, *(f"{each[index]:.6g}" for each in values.values())])
    if not network.topology.positions_known:
        facts[1] = ["positions", "not known"]
        rows = [[*row[:2], row[4]] for row in rows]
    return f"{_aligned(facts)}\n\n{_aligned(rows)}"


def _coverage(network: Any) -> str:
    if not isinstance(network, outline.SensorNetwork):
        ratio = network.monitor.possible_coverage()
        return "not measured" if math.isnan(ratio) else f"{ratio:.2f} % with every node active"
    ratio, step = network.coverage()
    grid = "" if step == network.monitor.grid_step else f", on a grid of {step:g} m"
    return f"{ratio:.2f} % with every node active{grid}"


def _metres(length: float) -> str:
    return f"{round(length, 3) + 0.0:.15g}"  # adding zero turns -0.0 into 0.0


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
