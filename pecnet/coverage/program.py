"""The integer program that a leader solves."""

import struct
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pecnet.coverage.arrays import Bools, Floats, Ints

_HEADER = struct.Struct("<4s7I")
_MAGIC = b"cov1"


@attrs.frozen(eq=False, init=False)
class CoveringProgram:
    """Choose the active sensors so that each row (an interval or a point) is covered ``level`` times.

    ``members[i, k]`` says whether sensor ``k`` covers row ``i``. Each cover that a row lacks costs its
    ``under``, each one too many its ``over``, and each active sensor its ``price``. Over several ``periods``
    the costs add up, and sensor ``k`` is active in at most ``budget[k]`` of them.

    Solvers keep two more rules: a sensor is active in each period, as far as the budgets allow, and among
    equal optima the fewest activations win.
    """

    members: Bools
    under: Floats
    over: Floats
    level: int
    price: Floats
    periods: int
    budget: Ints

    def __init__(
        self,
        members: ArrayLike,
        under: ArrayLike,
        over: ArrayLike,
        level: int = 1,
        price: ArrayLike | None = None,
        periods: int = 1,
        budget: ArrayLike | None = None,
    ) -> None:
        members = np.asarray(members, dtype=bool)
        if members.ndim != 2:
            raise ValueError(f"members must be an array of rows by sensors, not of shape {members.shape}")
        if level < 1 or periods < 1 or level % 1 or periods % 1:
            raise ValueError(f"level and periods must be whole numbers from 1, not {level} and {periods}")
        rows, sensors = members.shape
        budget = np.maximum(_each("budget", periods if budget is None else np.minimum(budget, periods), sensors), 0)
        self.__attrs_init__(
            members,
            _each("under", under, rows, least=0.0),
            _each("over", over, rows, least=0.0),
            int(level),
            _each("price", 0.0 if price is None else price, sensors),
            int(periods),
            budget.astype(np.int64),
        )

    @property
    def rows(self) -> int:
        return int(self.members.shape[0])

    @property
    def sensors(self) -> int:
        return int(self.members.shape[1])

    @property
    def nonzeros(self) -> int:
        """The coefficients in the paper's constraints: two constraints a row and period, each with its slack."""
        return 2 * (int(np.count_nonzero(self.members)) + self.rows) * self.periods

    @property
    def staffed_periods(self) -> int:
        """How many periods must have an active sensor: all, unless the budgets run out."""
        return min(self.periods, int(self.budget.sum()))

    def objective(self, active: ArrayLike) -> float:
        """The cost of one cover (a flag for each sensor), or of a schedule (periods by sensors)."""
        chosen = np.asarray(active, dtype=bool)
        if chosen.ndim == 2:
            return sum((self.objective(cover) for cover in chosen), 0.0)
        excess = self.members[:, chosen].sum(axis=1) - self.level
        return float((np.where(excess < 0, -self.under, self.over) * excess).sum() + self.price[chosen].sum())

    def restricted(self, sensors: Bools | Ints) -> "CoveringProgram":
        """The same program with only these sensors to choose from."""
        return attrs.evolve(
            self, members=self.members[:, sensors], price=self.price[sensors], budget=self.budget[sensors]
        )

    def one_period(self) -> "CoveringProgram":
        """The same program for a single period."""
        return self if self.periods == 1 else attrs.evolve(self, periods=1)

    def to_bytes(self) -> bytes:
        """A compact form that ``from_bytes`` reads back exactly; docs/guides/solvers.md gives the layout."""
        vectors = [v[:1] if (v == v[:1]).all() else v for v in (self.under, self.over, self.price)]
        header = _HEADER.pack(_MAGIC, self.rows, self.sensors, self.level, self.periods, *map(len, vectors))
        numbers = np.concatenate(vectors).astype("<f8").tobytes() + self.budget.astype("<u4").tobytes()
        return header + numbers + np.packbits(self.members).tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises ValueError for bytes that ``to_bytes`` did not write."""
        if len(data) < _HEADER.size or data[:4] != _MAGIC:
            raise ValueError("these bytes are not a covering program")
        _, rows, sensors, level, periods, *lengths = _HEADER.unpack_from(data)
        budget_at = _HEADER.size + 8 * sum(lengths)
        members_at = budget_at + 4 * sensors
        if len(data) != members_at + (rows * sensors + 7) // 8:
            raise ValueError("the covering program is not as long as its header says")
        under, over, price = np.split(np.frombuffer(data, "<f8", sum(lengths), _HEADER.size), np.cumsum(lengths[:2]))
        members = np.unpackbits(np.frombuffer(data[members_at:], np.uint8), count=rows * sensors)
        budget = np.frombuffer(data, "<u4", sensors, budget_at)
        return cls(members.reshape(rows, sensors), under, over, level, price, periods, budget)


def _each(name: str, given: ArrayLike, count: int, least: float = -np.inf) -> Floats:
    """``count`` finite numbers, from that many or from one."""
    values = np.asarray(given, dtype=float)
    if values.ndim > 1 or values.size not in (1, count):
        raise ValueError(f"{name} must be one number or {count}, not an array of shape {values.shape}")
    low, high = (values.item(),) * 2 if values.size == 1 else (values.min(initial=0.0), values.max(initial=0.0))
    if not (least <= low and -np.inf < low and high < np.inf):
        raise ValueError(f"{name} must be finite" + (" and not negative" if least == 0 else ""))
    return np.full(count, values)
