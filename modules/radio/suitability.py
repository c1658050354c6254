"""The radios and settings that a medium would have to ignore, and so refuses."""

from typing import TYPE_CHECKING

from .ieee802154 import BITRATE, watts
from .transceiver import Transceiver

if TYPE_CHECKING:
    from .medium import Medium


def check_radios(medium: "Medium") -> None:
    propagation, floor = medium.propagation, medium.weakest_signal
    swap = propagation._settings.get("typename")
    for phy in medium.phys:
        radio, name = phy.radio, type(phy.radio).__name__
        if radio.by_distance:
            radio.reject("typename", f"{name} sends by distance, which needs an ideal channel; CC2420 suits a Medium")
        for method in ("transmit", "receive", "overhear"):
            if getattr(type(radio), method) is not getattr(Transceiver, method):
                radio.reject("typename", f"{name} has a `{method}` of its own, which a Medium would pass by")
        if radio.bitrate != BITRATE:
            radio.reject("bitrate", "must be 250kbps on a Medium, whose times and bit errors are IEEE 802.15.4's")
        given = radio._settings.get("communication_range")
        # A scenario's range belongs to its own propagation, and goes with it when a run swaps that.
        if given and not propagation.by_range and (given.overriding or not (swap and swap.overriding)):
            cause = f"has no effect with {type(propagation).__name__}, where the received power decides who hears"
            radio.reject("communication_range", cause)
        if propagation.measured_at not in (None, phy.dbm):
            cause = f"the links were measured at {propagation.measured_at:g}dBm, and hold for no other power"
            radio.reject("transmit_power" if phy.chip else "typename", cause)
        if floor is not None and watts(floor) > min(phy.weakest, phy.busy_threshold) * (1 + 1e-9):
            medium.reject("weakest_signal", f"leaves out signals that {radio.path} can hear; lower it")
        if phy.chip and "overhearing" in medium._settings and not medium.overhearing:
            medium.reject("overhearing", f"{name} pays for all the time that it listens, whoever is addressed")
    if propagation.by_range and "usable_delivery" in medium._settings:
        medium.reject("usable_delivery", f"has no effect with {type(propagation).__name__}, whose links are by range")
