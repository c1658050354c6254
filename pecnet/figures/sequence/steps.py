"""Sensor nodes' events, gathered into the columns of a chart."""

from collections.abc import Iterator, Mapping, Sequence

import attrs

PACKETS = ("sent", "received", "lost")


@attrs.frozen
class Event:
    time: float
    node: int
    kind: str
    what: str
    peer: int
    frame: int
    detail: str

    @property
    def cause(self) -> str:
        """Why a frame was lost or dropped."""
        return self.detail.partition(":")[0]


@attrs.define
class Step:
    """What shares a place on the axis: one frame with the changes that it causes, or changes at one instant."""

    time: float
    events: list[Event]
    x: float = 0.0

    @property
    def packets(self) -> list[Event]:
        return [event for event in self.events if event.kind in PACKETS]


def frame_count(steps: Sequence[Step]) -> int:
    return sum(bool(step.packets) for step in steps)


def within(events: Sequence[Event], members: set[int]) -> list[Event]:
    """The members' events, without the frames that come from other nodes or are addressed to one."""
    inner = (event for event in events if event.node in members)
    return [event for event in inner if event.kind not in PACKETS or event.peer < 0 or event.peer in members]


def steps_of(events: Sequence[Event], members: Sequence[int]) -> Iterator[Step]:
    inside, step = set(members), None
    for event in _frames_together(events):
        if event.node not in inside and not (event.kind in PACKETS[1:] and event.peer in inside):
            continue
        if step is None or not _joins(step, event):
            if step:
                yield step
            step = Step(event.time, [])
        step.events.append(event)
    if step:
        yield step


def _frames_together(events: Sequence[Event]) -> Iterator[Event]:
    """Frames that share the air have their events interleaved. Each frame's are moved to its last."""
    last = {event.frame: index for index, event in enumerate(events) if event.kind in PACKETS and event.frame >= 0}
    places = [last.get(event.frame, index) if event.kind in PACKETS else index for index, event in enumerate(events)]
    for index in sorted(range(len(events)), key=places.__getitem__):
        event, time = events[index], events[places[index]].time
        yield event if event.time == time else attrs.evolve(event, time=time)


def _joins(step: Step, event: Event) -> bool:
    if event.time != step.time:
        return False
    if event.kind in PACKETS:
        return step.events[0].kind in PACKETS and step.events[0].frame == event.frame
    # A status that lasts no time still gets some room.
    return not any((other.node, other.kind) == (event.node, event.kind) for other in step.events)


def lanes_of(event: Event, lanes: Mapping[int, int]) -> tuple[int, int]:
    """The lanes of a frame's sender and of this event's node. All nodes outside the subregion share the last."""
    sender = event.node if event.kind == "sent" else event.peer
    return lanes.get(sender, len(lanes)), lanes.get(event.node, len(lanes))
