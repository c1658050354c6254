"""The exchange within a subregion: a node sends its whole INFO once, and then only what changes."""

import attrs

from pecnet.kernel import Packet, on, param

from ...energy.power import Status
from ..base import Info
from ..leader import LeaderProtocol
from .packets import STATE_BITS, WEAR_STEPS, InfoWithWear, Query, Update


class UpdatingProtocol(LeaderProtocol):
    """Members tell their leader how worn they are, and whether they were active."""

    short_updates: bool = param(True, "Whether a node sends its whole INFO only once, and then what changes")

    def setup(self) -> None:
        super().setup()
        #: The whole INFO of every node that was ever heard, by address.
        self.introduced: dict[int, InfoWithWear] = {}
        self._update: Update | None = None
        self._was_active = False
        self._heard_before: dict[int, Info] = {}
        self._reserve = 0.0  # the most that a period has cost, sensing apart
        self._energy_at: tuple[int, float] | None = None

    def begin_period(self) -> None:
        self._was_active, self._heard_before = self.power.status is Status.ACTIVE, self.heard
        super().begin_period()

    def misses_a_member(self) -> bool:
        """Whether one has gone silent that cannot have run down: it crashed, or its packet was lost."""
        enough = 2 * (self.energy_threshold + self.power.active * self.place.period)
        missing = (info for address, info in self._heard_before.items() if address not in self.heard)
        return any(info.residual_energy * (1 - wear_of(info)) > enough for info in missing)

    def info(self) -> Info:
        wear, whole = self._wear(), self.introduced.get(self.address)
        if whole is not None and self.short_updates:
            self._update = Update(self.address, min(self.routing.live_neighbours, 255), wear, self._was_active)
            return self._update.applied_to(whole)  # it must rank itself as the others do
        info = super().info()
        fields = attrs.asdict(info) | {"bits": info.bits + STATE_BITS}
        whole = self.introduced[self.address] = InfoWithWear(**fields, wear=wear, active=self._was_active)
        return whole

    def introduction(self, info: Info) -> Packet:
        return self._update or info

    def _wear(self) -> float:
        battery, sensing = self.battery, self.power.active * self.place.period
        energy = battery.residual_energy
        if self._energy_at is not None and self._energy_at[0] == self.period_number - 1:
            self._reserve = max(self._reserve, self._energy_at[1] - energy - self._was_active * sensing)
        self._energy_at = self.period_number, energy
        # A sensor that ran flat in mid-period would leave a hole that nobody mends.
        if energy < sensing + self._reserve and not battery.rechargeable:
            return 1.0
        used = 1 - energy / battery.initial_energy if battery.initial_energy else 0.0
        return max(0, min(round(WEAR_STEPS * used), WEAR_STEPS - 1)) / WEAR_STEPS

    @on(InfoWithWear)
    def _hear_whole(self, info: InfoWithWear) -> None:
        self.introduced[info.sender] = info
        self.hear(info)

    @on(Update)
    def _hear_update(self, update: Update) -> None:
        if (whole := self.introduced.get(update.sender)) is not None:
            self.hear(update.applied_to(whole))
        else:
            self.send(Query(self.address), update.sender, group=self.place.subregion)

    @on(Query)
    def _answer(self, query: Query) -> None:
        self.send(self.heard[self.address], query.sender, group=self.place.subregion)


# A member that runs another protocol sends plain INFO.
def wear_of(info: Info) -> float:
    return info.wear if isinstance(info, InfoWithWear) else 0.0


def was_active(info: Info) -> bool:
    return isinstance(info, InfoWithWear) and info.active
