"""ns-2 movement files, and the Tcl scripts that hold such lines with plain numbers."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from .source import Source, shown
from .tracks import Track, Waypoint, number

MARK = re.compile(r"^[^#\n]*?(?:[ \t](?:set[ \t]+[XY]_|setdest)[ \t]+[-+.$\[0-9]|\[new Simulator\])", re.MULTILINE)
_COMMAND = re.compile(
    r"""(?:\$\S+\s+at\s+(?P<time>.+?)\s+["{\u201c]?\s*)?\\?\$(?P<node>\S+)\s+"""
    r"""(?:set\s+(?P<axis>[XYZ])_|setdest)\s+(?P<values>[^"}\u201d]*)["}\u201d]?"""
)
_NAME = re.compile(r"(\w*?)\(?([0-9]{1,18})\)?|\w+(?:\(\w+\))?")


class _Command(NamedTuple):
    time: float  # minus infinity where it is given before the run
    line: int
    axis: str | None  # None for setdest
    values: list[float]


def ns2_tracks(source: Source, text: str, *, moves: bool) -> dict[str, Track]:
    """Without ``moves``, the ``setdest`` lines are not looked at: they cannot change where a node starts."""
    commands: dict[str, list[_Command]] = defaultdict(list)
    for line, whole in enumerate(text.split("\n"), 1):
        for statement in whole.partition("#")[0].split(";") if MARK.match(whole) or "Z_" in whole else ():
            found = _COMMAND.search(statement)
            if not found and MARK.match(statement) and "Simulator" not in statement:
                raise source.error(line, f"expected a node, such as $node_(0), in {shown(statement.strip())}")
            if not found or not (moves or found["axis"] in ("X", "Y")):
                continue
            if not _NAME.fullmatch(found["node"]) or re.search(r"[$\[]", f"{found['time']}{found['values']}"):
                if found["axis"] == "Z":
                    continue
                raise source.error(line, "this Tcl is worked out as ns-2 runs; only lines with plain numbers are read")
            values = [number(source, line, word) for word in found["values"].split()]
            if len(values) not in ((1,) if found["axis"] else (3, 4)) or (not found["axis"] and values[-1] < 0):
                raise source.error(line, "expected set X_ METRES, or setdest X Y SPEED with a speed from 0")
            time = number(source, line, found["time"]) if found["time"] else -math.inf
            commands[found["node"]].append(_Command(time, line, found["axis"], values))
    if not commands:
        raise source.error(1, "this ns-2 script places no node; give the file that holds the set X_ lines")
    tracks = {node: _track(source, node, sorted(each)) for node, each in commands.items()}
    parts = [found.groups() for node in tracks if (found := _NAME.fullmatch(node)) and found[2]]
    numbers = [int(digits) for _, digits in parts]
    if len(set(numbers)) < len(tracks) or len({array for array, _ in parts}) > 1:
        return tracks  # not one array: the variables are the names
    return {str(index): track for index, track in sorted(zip(numbers, tracks.values(), strict=True))}


def _track(source: Source, node: str, commands: list[_Command]) -> Track:
    start: dict[str, float] = {}
    later = []
    for command in commands:
        if command.axis and (command.time <= 0 or command.axis not in (*start, "Z")):
            start[command.axis] = command.values[0]
        else:
            later.append(command)
    if missing := [axis for axis in "XY" if axis not in start]:
        raise source.error(commands[0].line, f"${node} is given no place to start: it lacks set {missing[0]}_")
    points: list[Waypoint] = [(0.0, start["X"], start["Y"], start.get("Z", 0.0))]
    for time, _, axis, values in later:
        time = max(time, 0.0)
        here = _stop(points, time)
        if axis:
            points.append((time, *(values[0] if each == axis else at for each, at in zip("XYZ", here, strict=True))))
            if points[-3:-2] and points[-3][0] == time:
                del points[-2]  # X_ and Y_ of one instant are one jump
        elif values[-1]:
            goal = (*values[:-1], here[2])[:3]
            points.append((time + math.dist(here, goal) / values[-1], *goal))
    return Track(commands[0].line, points)


def _stop(points: list[Waypoint], time: float) -> Waypoint:
    """End the track at ``time``, cutting short a leg that is under way. Returns where the node then is."""
    if points[-1][0] > time:
        goal, start = points.pop(), points[-1]
        share = (time - start[0]) / (goal[0] - start[0])
        place = tuple(a + share * (b - a) for a, b in zip(start[1:], goal[1:], strict=True))
    else:
        place = points[-1][1:]
    if points[-1][0] < time:
        points.append((time, *place))
    return place
