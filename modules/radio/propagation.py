"""Propagation: how much of a signal is lost between two nodes."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from pecnet.coverage.arrays import Floats
from pecnet.kernel import Module, param, uses

from ..mobility.fleet import Fleet
from .channel import Channel


@attrs.frozen
class Links:
    """What becomes of one sender's signal. A node that is not listed hears nothing of it."""

    receivers: Sequence[int]
    #: In dB, for each receiver.
    loss: Floats
    #: Where it was measured: each receiver's chance of a frame that meets no other. It then stands in for noise,
    #: sensitivity and the frame's length, and the medium adds only interference.
    delivery: Floats | None = None
    #: The last instant, in seconds, at which they hold. After it the medium asks again.
    until: float = math.inf


class Propagation(Module, ABC):
    """The interface of a ``Medium``'s ``propagation`` slot. It is first asked before ``setup``."""

    #: Whether the radios' ``communication_range``, or a topology's own links, say who hears whom.
    by_range: ClassVar[bool] = False
    #: The transmit power, in dBm, for which alone the links hold; None if they hold for any.
    measured_at: float | None = None
    #: Set by the medium.
    fleet: Fleet

    @abstractmethod
    def links(self, sender: int, most_loss: float) -> Links:
        """The sender's links now. Those that lose more than ``most_loss`` dB may be left out."""

    def median_range(self, loss: float) -> float | None:
        """The distance at which half the links lose more than that, in dB; None if distance has no say."""
        return None

    def _until(self) -> float:
        return self.now if self.fleet.moves else math.inf


class UnitDisk(Propagation):
    """The ideal channel's links, all equally strong. Beyond ``communication_range`` a signal does not even disturb."""

    by_range = True
    path_loss: float = param("60dB", "The loss on every link", min=0)
    channel = uses(Channel)

    def links(self, sender: int, most_loss: float) -> Links:
        receivers = list(self.channel.table.links[sender])
        return Links(receivers, np.full(len(receivers), self.path_loss), until=self._until())


class LogNormal(Propagation):
    """Loss that grows with the logarithm of distance, plus shadowing that is drawn once for each pair of nodes."""

    reference_loss: float = param("55dB", "The median loss at the reference distance, and at any less", min=0)
    reference_distance: float = param("1m", "Where the reference loss was measured", above=0)
    exponent: float = param(2.4, "The loss grows by ten times this, in dB, with each tenfold distance", min=1, max=10)
    shadowing: float = param("4dB", "Standard deviation of a pair's loss", min=0, max=30)
    asymmetry: float = param("1dB", "Standard deviation of the difference between a pair's directions", min=0, max=30)

    _DEVIATIONS = 3  # a pair that would need more luck than this to be heard at all is not looked for

    def median_range(self, loss: float) -> float:
        return self.reference_distance * math.pow(10, (loss - self.reference_loss) / (10 * self.exponent))

    def links(self, sender: int, most_loss: float) -> Links:
        luck = self._DEVIATIONS * math.hypot(self.shadowing, self.asymmetry / 2)
        others, distances = self.fleet.around(sender, max(self.median_range(most_loss + luck), self.reference_distance))
        loss = self.reference_loss + 10 * self.exponent * np.log10(np.maximum(distances / self.reference_distance, 1))
        if luck:
            pairs = (np.minimum(others, sender) << 32 | np.maximum(others, sender)).astype(np.uint64)
            shadow, skew = _normal(pairs, self._keys)
            loss += self.shadowing * shadow
            loss += np.sign(others - sender) * self.asymmetry / 2 * skew
        heard = loss <= most_loss
        return Links(others[heard].tolist(), np.maximum(loss[heard], 0), until=self._until())

    @functools.cached_property
    def _keys(self) -> NDArray[np.uint64]:
        return self.rng("shadowing").integers(2**64, size=(2, 1), dtype=np.uint64)


def _normal(pairs: NDArray[np.uint64], keys: NDArray[np.uint64]) -> Floats:
    """A standard normal draw for each key and pair. It is a hash (SplitMix64's), so no table of pairs is kept."""
    from scipy.special import ndtri

    mixed = pairs * np.uint64(0x9E3779B97F4A7C15) + keys
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    mixed ^= mixed >> np.uint64(31)
    return np.asarray(ndtri(((mixed >> np.uint64(12)) + 0.5) / 2**52))
