"""Routing by a table."""

from typing import Any

from ..radio.frames import Frame, Send
from .base import Routing


class FewestHops(Routing):
    """Routes along fewest-hop trees over the group's live members, from the channel's neighbour table."""

    def originate(self, request: Send) -> None:
        route = self.channel.table.route(request.group, self.address, request.to)
        if route:
            self.transmit(request, route[self.address], route)

    def relay(self, frame: Frame) -> bool:
        route: Any = frame.header
        if self.address in route:
            self.transmit(frame.request, route[self.address], route)
        return True
