"""The layers that nodes, stations and sinks have in common, from routing down to the antenna."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .mac.base import Mac
from .mac.csma import Csma
from .routing.collection import Collection

if TYPE_CHECKING:
    from .node import SensorNode
    from .station import BaseStation

    Device = SensorNode | BaseStation


def collects(device: "Device") -> bool:
    """Whether it sends readings, by a collection or by its protocol."""
    # By type, since a user's node may have a slot of its own with the same name.
    needs_sink: bool = getattr(getattr(device, "protocol", None), "needs_sink", False)
    return needs_sink or isinstance(device.collection, Collection)


def wire_stack(device: "Device") -> None:
    above = device.routing.lower
    if isinstance(device.collection, Collection):
        junction = device.junction.add()
        device.connect(above, junction.routing)
        device.connect(device.collection.lower, junction.collection)
        above = junction.lower
    if isinstance(device.mac, Mac):
        device.connect(above, device.mac.upper)
        above = device.mac.lower
    device.connect(above, device.radio.upper)
    device.connect(device.radio.antenna, device.antenna)


def check_stacks(devices: "Sequence[Device]") -> None:
    """Refuse a layer that only some have, where the others could not understand it."""
    for name, kind in (("mac", Csma), ("collection", Collection)):
        having = [isinstance(getattr(device, name), kind) for device in devices]
        if any(having) and not all(having):
            other = devices[having.index(False)]
            cause = f"{other.path} has no such {name}; set it for all, sinks too, as **.{name}.typename"
            getattr(devices[having.index(True)], name).reject("typename", cause)
