"""The field of one run, from its trace alone: the demand, where the nodes were, and what they detected."""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from pecnet.coverage.arrays import Bools, Floats
from pecnet.coverage.cover import ChanceCover, Cover
from pecnet.coverage.demand import Demand
from pecnet.coverage.field import FIELD_KEYS, Field
from pecnet.coverage.footprints import Footprint
from pecnet.errors import InputError
from pecnet.trace import Trace


class Scene:
    """It needs none of the model's code. A trace that says nothing of them has plain disks, k = 1 and no boundary."""

    def __init__(self, trace: Trace) -> None:
        self._trace, self._results = trace, trace.results
        if not self._results.keys() >= {*FIELD_KEYS, "grid_step", "period"}:
            raise InputError(f"{trace}: not the trace of a sensor network")
        self.moves = "periods/x" in trace
        #: False where the protocol is not about coverage.
        self.measured = bool(self._results.get("coverage_measured", True))
        #: False where the links were measured, and the positions only stand in.
        self.placed = bool(self._results.get("positions_known", True))
        #: False where the subregions only group the nodes for charts, and no protocol goes by them.
        self.divided = bool(self._results.get("subregions_used", True))

    @cached_property
    def demand(self) -> Demand:
        trace, results = self._trace, self._results
        demand = Demand(Field(*(results[key] for key in FIELD_KEYS)), step=results["grid_step"], where=str(trace))
        if "demand" in trace.tables:
            columns = trace.table("demand", ["k", "confidence", "required", "boundary"])
            k, confidence, required, text = (column.tolist()[0] for column in columns.values())
            demand = attrs.evolve(demand, k=k, confidence=confidence, required=required)
            if text:
                import shapely

                demand = attrs.evolve(demand, boundary=shapely.from_wkt(text))
        if "targets" in trace.tables:
            demand = attrs.evolve(demand, targets=np.column_stack([trace["targets/x"], trace["targets/y"]]))
        return demand

    @cached_property
    def footprints(self) -> Footprint:
        """Of all the nodes at the start: each field is an array."""
        radii = self._trace["nodes/sensing_range"]
        if "sensors" in self._trace.tables:
            return Footprint(radii, **self._trace.table("sensors", Footprint._fields[1:]))
        return Footprint(*np.broadcast_arrays(*Footprint(radii, radii)))

    @property
    def plain(self) -> bool:
        """Whether the covered area is just the disks of the active nodes."""
        return self.footprints.is_disk and self.demand.k == 1 and self.no_outlines is None

    @cached_property
    def no_outlines(self) -> str | None:
        """Why the shapes that the nodes detect are not known, or None if they are."""
        if self.footprints.own.any():
            return "a sensing unit has a detection of its own, which the trace holds only at the points measured"
        return _VARIES if self._stored else None

    @property
    def unsteady(self) -> str | None:
        """Why no one cover holds for the whole run, or None if one does."""
        return "the nodes move" if self.moves else _VARIES if self._stored else None

    def positions(self, period: int | None = None) -> Floats:
        """N x 2, at the end of a period, or at the start."""
        if period is None or not self.moves:
            return self._start
        return np.column_stack([self._row("x", period), self._row("y", period)])

    def outlines(self, period: int | None = None, nodes: ArrayLike | None = None) -> list[Floats]:
        """A polygon around what each node can detect. ``nodes`` holds flags or indices, and is all by default."""
        if self.no_outlines:
            raise InputError(f"{self._trace}: {self.no_outlines}")
        positions = self.positions(period)
        which = np.arange(len(positions))[slice(None) if nodes is None else np.asarray(nodes)]
        return [positions[node] + self.footprints.of(node).outline() for node in which.tolist()]

    def covered(self, period: int) -> Bools:
        """Which of ``demand.points`` were covered at the end of a period."""
        if period in self._stored:
            row = self._stored[period]
            (packed,) = self._trace.read("covered/points", slice(row, row + 1))
            return np.unpackbits(np.frombuffer(packed, np.uint8), count=len(self.demand)).astype(bool)
        return (self.cover(period) if self.moves else self._first_cover).covered(self._row("active", period))

    def cover(self, period: int | None = None, demand: Demand | None = None) -> Cover:
        """The nodes as they stood then, against the run's demand or another."""
        if not self.measured:
            raise InputError(f"{self._trace}: its protocol is not about coverage, so none was measured")
        if self.no_outlines and (demand is not None or period in self._stored):
            raise InputError(f"{self._trace}: {self.no_outlines}")
        if demand is not None and not len(demand):
            raise InputError(f"{self._trace}: no point of a {demand.step:g} m grid lies inside the boundary")
        if not self.footprints.own.any():
            return Cover.of(self.demand if demand is None else demand, self.positions(period), self.footprints)
        points, chances = self._trace.table("detections", ["points", "chances"]).values()
        starts = np.cumsum([0, *(len(each) // 4 for each in points)])
        entries = np.frombuffer(b"".join(chances), "<f8").copy(), np.frombuffer(b"".join(points), "<i4").copy()
        return ChanceCover(self.demand, csr_array((*entries, starts), (len(points), len(self.demand))))

    @cached_property
    def _first_cover(self) -> Cover:
        return self.cover()

    @cached_property
    def _start(self) -> Floats:
        return np.column_stack([self._trace["nodes/x"], self._trace["nodes/y"]])

    @cached_property
    def _stored(self) -> dict[int, int]:
        """The row in ``/covered`` of each period that has one."""
        periods = self._trace["covered/period"].tolist() if "covered" in self._trace.tables else []
        return {period: row for row, period in enumerate(periods)}

    def _row(self, column: str, period: int) -> Floats:
        rows = self._trace.read(f"periods/{column}", slice(period, period + 1)) if period >= 0 else np.empty(0)
        if not len(rows):
            raise InputError(f"{self._trace}: there is no period {period}")
        return np.asarray(rows[0])


_VARIES = "what a sensing unit detects changed during the run"
