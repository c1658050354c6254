"""Finding a scenario: an ini file, or the name of a bundled one."""

import os
from importlib import metadata, resources
from pathlib import Path

from pecnet.errors import InputError, suggestion


def bundled_scenarios() -> dict[str, Path]:
    """The ini files of the packages in the entry-point group ``pecnet.scenarios``, by name."""
    folders = [Path(str(resources.files(entry.module))) for entry in metadata.entry_points(group="pecnet.scenarios")]
    return {file.stem: file for folder in folders for file in sorted(folder.glob("*.ini"))}


def find_scenario(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file of that name, seen from ``folder``, or else the bundled scenario."""
    text = os.fspath(name)
    for spelling in (text, text.replace("\\", "/")):
        path = folder / os.path.expanduser(spelling)
        if os.path.exists(path) and not os.path.isdir(path):
            return path
    bundled = bundled_scenarios()
    if text.removesuffix(".ini") in bundled:
        return bundled[text.removesuffix(".ini")]
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder, not an ini file")
    known = [*bundled, *(file.name for file in folder.glob("*.ini"))]
    hint = suggestion(text, known) or f"; the bundled scenarios are {', '.join(bundled)}"
    raise InputError(f"{path}: no such file or bundled scenario{hint}")
