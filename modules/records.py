"""The rows that the monitor adds to the tables of a trace."""

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.kernel import column


@attrs.frozen
class NodeRow:
    name: str
    subregion: int
    x: float = column("m")
    y: float = column("m")
    initial_energy: float = column("J")
    sensing_range: float = column("m")
    communication_range: float = column("m")
    active_power: float = column("W")
    listening_power: float = column("W")
    computation_power: float = column("W")
    sleep_power: float = column("W")
    energy_threshold: float = column("J")


@attrs.frozen
class SubregionRow:
    x: float = column("m")
    y: float = column("m")
    width: float = column("m")
    height: float = column("m")


@attrs.frozen
class LinkRow:
    a: int
    b: int


@attrs.frozen
class EnergyTerms:
    communication: float = column("J")
    listening: float = column("J")
    computation: float = column("J")
    active: float = column("J")
    sleep: float = column("J")


@attrs.frozen(eq=False)
class PeriodRow:
    live_connected: bool
    active_connected: bool
    active: NDArray[np.bool_]
    leader: NDArray[np.bool_]
    status: NDArray[np.uint8]
    energy: EnergyTerms
    residual_energy: NDArray[np.float64] = column("J")
    coverage: float = column("%")
    active_ratio: float = column("%")
    live_ratio: float = column("%")
    mean_coverage: float = column("%")
    harvested: float = column("J")
    spilled: float = column("J")


@attrs.frozen(eq=False)
class MovingPeriodRow(PeriodRow):
    x: NDArray[np.float64] = column("m")
    y: NDArray[np.float64] = column("m")


@attrs.frozen
class PacketRow:
    period: int
    type: str
    sent: int
    received: int
    lost: int
    bits: int = column("b")


@attrs.frozen
class DemandRow:
    k: int
    confidence: float
    boundary: str
    required: float = column("%")


@attrs.frozen
class TargetRow:
    x: float = column("m")
    y: float = column("m")


@attrs.frozen
class SensorRow:
    own: bool
    decay: float
    exponent: float
    certain_range: float = column("m")
    heading: float = column("rad")
    field_of_view: float = column("rad")


@attrs.frozen
class DetectionRow:
    points: bytes
    chances: bytes


@attrs.frozen
class CoveredRow:
    period: int
    points: bytes
