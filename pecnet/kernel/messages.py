"""What modules send each other."""

import attrs


@attrs.frozen
class Message:
    """Base of all messages. Subclasses are frozen attrs classes, so all receivers can share one object."""


@attrs.frozen
class Packet(Message):
    """A message with a size. A subclass gives ``bits`` as a constant, a field or a property."""

    @property
    def bits(self) -> int:
        return 0
