"""Movement from a file."""

from pathlib import Path

import attrs

from pecnet.coverage.arrays import Floats
from pecnet.errors import warn
from pecnet.kernel import param
from pecnet.networks.formats.movement import read_tracks

from ..place import Place
from .base import Mobility


@attrs.define
class _Script:
    tracks: dict[str, Floats]
    followed: set[str] = attrs.Factory(set)


class Trajectory(Mobility):
    """Follows a track of an ns-2, BonnMotion or Cooja file from time 0, wherever the topology put the node."""

    file: Path = param(doc="The file of movements. Its format is told from its content")
    track: str | None = param(None, "The number of the track to follow; by default the node's name in the topology")

    def waypoints(self, start: Place) -> list[Floats]:
        scripts = self.shared(_scripts)
        script = scripts[self.file] = scripts.get(self.file) or _Script(read_tracks(self.file))
        name = start.name if self.track is None else self.track
        if name not in script.tracks:
            first, *_, last = *script.tracks, next(reversed(script.tracks))
            self.reject(
                "file",
                f"{self.file} has no track {name}, only {len(script.tracks)} from {first} to {last}; take the nodes "
                "from it with --topology, give Trajectory to fewer nodes, or set each one's `track`",
            )
        script.followed.add(name)
        track = script.tracks[name]
        if not all(start.field.contains(*corner) for corner in (track[:, 1:].min(axis=0), track[:, 1:].max(axis=0))):
            cause = "some nodes leave the field, outside which nothing is measured; set *.topology.width and height"
            warn(f"{self.file}: {cause}")
        return [track]

    def setup(self) -> None:
        script = self.shared(_scripts)[self.file]
        if self.track is None and (unused := len(script.tracks) - len(script.followed)):
            cause = f"no node follows {unused} of its {len(script.tracks)} tracks"
            warn(f"{self.file}: {cause}")


def _scripts() -> dict[Path, _Script]:
    return {}
