"""The files that a run reads, as they were when the study began."""

import contextlib
import hashlib
import itertools
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType

import attrs

from pecnet.study import sources


@attrs.frozen
class Inputs:
    """They travel with each run, so a worker needs no shared disk, and an edit during a study changes none of it."""

    contents: dict[Path, bytes]
    #: The real file behind each path that the settings name.
    named: dict[Path, Path]
    #: The folders that the user's modules are imported from.
    roots: tuple[Path, ...]

    @classmethod
    def gather(cls, named: Iterable[Path], modules: Iterable[ModuleType], cache: dict[Path, bytes]) -> "Inputs":
        """The named files, those of the user's ``modules``, and the user's files that any of them import."""
        real = {path: path.resolve() for path in named if os.path.isfile(path)}
        waiting = [(file, file.parent) for file in real.values()]
        for module in modules:
            if root := sources.import_root(module):
                waiting += [(file, root) for file in sources.files_of(module.__name__, root)]
        contents, roots = {}, set()
        while waiting:
            file, root = waiting.pop()
            if file in contents:
                continue
            if file not in cache:
                cache[file] = _read(file) or b""
            contents[file] = cache[file]
            if file.suffix == ".py":
                roots.add(root)
                waiting += sources.imported_by(contents[file], file, root)
        return cls(dict(sorted(contents.items())), real, tuple(sorted(roots)))

    def digests(self) -> list[tuple[str, str]]:
        """Each file by its name and content, so that moving a project changes nothing."""
        return [(file.name, hashlib.sha256(content).hexdigest()) for file, content in self.contents.items()]

    def imported(self) -> Iterator[ModuleType]:
        """Those of the files that this process has imported by name."""
        for file, root in itertools.product(self.contents, self.roots):
            if file.suffix == ".py" and file.is_relative_to(root):
                name = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
                if sources.users_file(sys.modules.get(name)) == file:
                    yield sys.modules[name]

    @contextlib.contextmanager
    def opened(self) -> Iterator["Files"]:
        """The files in place if they are there and unchanged; otherwise copies, laid out alike."""
        with contextlib.ExitStack() as stack:
            stack.enter_context(sources.without_bytecode())
            files = Files(self.named, None)
            if any(_read(file) != content for file, content in self.contents.items()):
                files = Files(self.named, Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pecnet-"))))
                stack.enter_context(sources.fresh_imports())
                for file, content in self.contents.items():
                    files.copy_of(file).parent.mkdir(parents=True, exist_ok=True)
                    files.copy_of(file).write_bytes(content)
            for root in self.roots:
                sys.path.insert(0 if files.copies else len(sys.path), str(files.copy_of(root)))
                stack.callback(_remove_from_path, str(files.copy_of(root)), first=bool(files.copies))
            yield files


@attrs.frozen
class Files:
    """Where a run finds its inputs."""

    named: dict[Path, Path]
    copies: Path | None

    def copy_of(self, file: Path) -> Path:
        return self.copies.joinpath(*file.parts[1:]) if self.copies else file

    def locate(self, path: Path) -> Path:
        if not self.copies:
            return path
        # A Windows client's settings have its backslashes and drives, which this system takes for letters.
        as_on_windows = local_path(re.sub(r".*/(?=[A-Za-z]:/)", "", path.as_posix().replace("\\", "/")))
        return next((self.copy_of(self.named[each]) for each in (path, as_on_windows) if each in self.named), path)

    def as_original(self, message: str) -> str:
        """A message that names the user's files, where it named the copies."""
        return message.replace(str(self.copies), "") if self.copies else message


def local_path(text: str) -> Path:
    """A client's path as one of this system. Off Windows, ``C:/a`` is ``/C:/a``, so that it stays absolute."""
    return Path("/" + text if os.name != "nt" and re.match(r"[A-Za-z]:/", text) else text)


def _read(file: Path) -> bytes | None:
    try:
        return file.read_bytes()
    except OSError:
        return None


def _remove_from_path(folder: str, first: bool) -> None:
    if places := [place for place, entry in enumerate(sys.path) if entry == folder]:
        del sys.path[places[0 if first else -1]]
    sys.path_importer_cache.pop(folder, None)
