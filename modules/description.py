"""What a trace says of a sensor network as it stands at the start."""

import attrs

from pecnet.coverage.demand import Demand
from pecnet.coverage.field import Tiling
from pecnet.deployment import Deployment
from pecnet.kernel import Module, Signal, signal, uses

from .node import SensorNode
from .protocols.leader import LeaderProtocol
from .radio.channel import Channel
from .records import DemandRow, DetectionRow, LinkRow, NodeRow, SensorRow, SubregionRow, TargetRow
from .sensing.gauge import Gauge


class Describer(Module):
    """The part of the monitor that lets a trace be drawn and recounted without the model's code."""

    nodes = signal("Each node, at the start", row=NodeRow, table="nodes")
    subregions = signal("Each subregion, at the start", row=SubregionRow, table="subregions")
    links = signal("Each radio link at the start, where ranges do not tell", row=LinkRow, table="links")
    demanded = signal("The demand", row=DemandRow, table="demand")
    target_points = signal("Each target, where there are any", row=TargetRow, table="targets")
    footprints = signal("Each sensing unit, unless all are plain disks", row=SensorRow, table="sensors")
    detections = signal(
        "What each unit detects, where some have a shape of their own", row=DetectionRow, table="detections"
    )
    node: list[SensorNode] = uses(list)
    channel = uses(Channel)
    deployment = uses(Deployment)
    demand = uses(Demand)
    period = uses(float)

    def _drop_unused_tables(self, gauge: Gauge | None) -> None:
        if self.demand.targets is None:
            redeclare(self.target_points, table=None)
        if gauge is None or gauge.footprints().is_disk:
            redeclare(self.footprints, table=None)
        if gauge is None or not gauge.own:
            redeclare(self.detections, table=None)

    def _describe_network(self) -> None:
        field, tiling = self.deployment.field, self.node[0].place.subregions
        self.record("protocol", "+".join(sorted({type(node.protocol).__name__ for node in self.node})))
        self.record("period", self.period)
        self.record("grid_step", self.demand.step)
        for name, value in attrs.asdict(field).items():
            self.record(f"field_{name}", value)
        for name, node in zip(self.deployment.names, self.node, strict=True):
            place, power, energy = node.place, node.power, node.battery.initial_energy
            ranges = node.sensor.sensing_range, node.radio.communication_range
            needs = power.active, power.listening, power.computation, power.sleep, node.protocol.energy_threshold
            self.nodes.emit(NodeRow(name, place.subregion, place.x, place.y, energy, *ranges, *needs))
        if getattr(self.parent, "subregions", tiling):
            self._describe_subregions(tiling)
        links = self.deployment.links if self.channel.links_by_range else self.channel.table.pairs()
        for a, b in () if links is None else links.tolist():
            self.links.emit(LinkRow(a, b))
        demand = self.demand
        boundary = "" if demand.boundary is None else demand.boundary.wkt
        self.demanded.emit(DemandRow(demand.k, demand.confidence, boundary, demand.required))
        for x, y in () if demand.targets is None else demand.targets.tolist():
            self.target_points.emit(TargetRow(x, y))

    def _describe_subregions(self, tiling: Tiling) -> None:
        for index in range(len(tiling)):
            self.subregions.emit(SubregionRow(*attrs.astuple(tiling.cell(index))))
        asked_for = any(getattr(self.parent, f"subregion_{name}", None) for name in ("columns", "rows"))
        if not asked_for and not any(isinstance(node.protocol, LeaderProtocol) for node in self.node):
            self.record("subregions_used", False)

    def _describe_sensing(self, gauge: Gauge) -> None:
        if self.footprints.listeners:
            shapes = gauge.footprints()
            for row in zip(*(getattr(shapes, name).tolist() for name in attrs.fields_dict(SensorRow)), strict=True):
                self.footprints.emit(SensorRow(*row))
        if self.detections.listeners:
            matrix = gauge.cover().chances
            points, chances = matrix.indices.astype("<i4"), matrix.data.astype("<f8")
            for own in map(slice, matrix.indptr[:-1], matrix.indptr[1:]):
                self.detections.emit(DetectionRow(points[own].tobytes(), chances[own].tobytes()))


def redeclare(one: Signal, **changes: object) -> None:
    """Give a signal another row or table in this run. Recorders look only once all modules are set up."""
    one._declared = attrs.evolve(one._declared, **changes)  # type: ignore[arg-type]
