"""The Python source behind a run: pecnet's own, and the user's files, which must not go stale in this process."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import FunctionType, ModuleType
from typing import NoReturn

import pecnet
from pecnet.errors import InputError

_INSTALLED = [
    Path(folder).resolve()
    for folder in (*site.getsitepackages(), site.getusersitepackages(), *map(sysconfig.get_path, ("stdlib", "purelib")))
]
# Not config, whose verdicts are in a run's key already, nor what only starts runs or reads traces.
_DECISIVE = ("kernel", "values", "coverage", "solvers", "deployment", "trace", "text", "modules", "networks")


@functools.cache
def own_source() -> str:
    """A digest of the version of pecnet, and of those of its files that decide a run's results."""
    digest = hashlib.sha256(pecnet.__version__.encode())
    for spec in filter(None, (importlib.util.find_spec(f"pecnet.{name}") for name in _DECISIVE)):
        origin = Path(str(spec.origin))
        files = origin.parent.rglob("[!.]*.py") if spec.submodule_search_locations else [origin]
        for file in sorted(files, key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))  # Git may change the line ends.
    return digest.hexdigest()[:6]


def source_file(module: ModuleType | None) -> Path | None:
    """The Python file of a module that is not part of pecnet."""
    facts = getattr(module, "__dict__", {})
    if str(facts.get("__name__")).partition(".")[0] == "pecnet" or not str(facts.get("__file__")).endswith(".py"):
        return None
    return Path(facts["__file__"]).resolve()


def users_file(module: ModuleType | None) -> Path | None:
    """The same, if it is not installed either, so that a worker elsewhere will not have it."""
    file = source_file(module)
    return file if file and not _is_installed(file) else None


def _is_installed(file: Path) -> bool:
    return any(file.is_relative_to(folder) for folder in _INSTALLED)


def import_root(module: ModuleType | None) -> Path | None:
    """The folder from which a user's module can be imported by its name, if there is one."""
    if module is None or module.__name__ == "__main__" or not users_file(module):
        return None
    file = Path(str(module.__file__)).absolute()
    place = file.parent if file.stem == "__init__" else file.with_suffix("")
    names = tuple(module.__name__.split("."))
    return place.parents[len(names) - 1].resolve() if place.parts[-len(names) :] == names else None


def modules_of(kinds: Iterable[type]) -> set[ModuleType]:
    return {sys.modules[kind.__module__] for kind in kinds if kind.__module__ in sys.modules}


def installed_code(kinds: Iterable[type]) -> set[bytes]:
    """The source of those classes that come from other installed packages, which an upgrade may change."""
    others = [
        module for module in modules_of(kinds) if module.__name__.partition(".")[0] not in sys.stdlib_module_names
    ]
    files = [source_file(module) for module in others if module.__name__ != "__main__" and not users_file(module)]
    return {file.read_bytes() for file in files if file and file.is_file()}


def as_loaded(module: ModuleType) -> list[object]:
    """The code and the numbers of a user's module in memory. In a notebook, its file may have been edited since."""
    own = [each for each in vars(module).values() if isinstance(each, type) and each.__module__ == module.__name__]
    members = [member for holder in (module, *own) for member in vars(holder).items()]
    return [
        (name, value.__code__ if isinstance(value, FunctionType) else value)
        for name, value in members
        if not name.startswith("__") and type(value) in (FunctionType, bool, int, float)
    ]


def files_of(name: str, root: Path) -> list[Path]:
    """The files below ``root`` that importing a dotted name would run."""
    names = name.split(".")
    places = [root.joinpath(*names[: end + 1]) for end in range(len(names))] if names[0] != "pecnet" else []
    return [file for place in places for file in (place / "__init__.py", Path(f"{place}.py")) if file.is_file()]


def imported_by(source: bytes, file: Path, root: Path) -> Iterator[tuple[Path, Path]]:
    """The user's files that a file imports, at its top or in a function, each with its import root."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # If it is ever imported, that reports the error.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names, level = [alias.name for alias in node.names], 0
        elif isinstance(node, ast.ImportFrom):
            names, level = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names], node.level
        else:
            continue
        for name in names:
            if level:
                yield from ((found, root) for found in files_of(name, file.parents[min(level, len(file.parents)) - 1]))
            else:
                top = name.partition(".")[0]
                home = import_root(sys.modules.get(top)) or root
                if home != root and files_of(top, root):  # Python would hand it the wrong one without a word.
                    cause = f"a different {top} is already imported, from {home}; rename one of the two"
                    raise InputError.at(file, node.lineno, cause)
                yield from ((found, home) for found in files_of(name, home))


class _FromSource(SourceFileLoader):
    def path_stats(self, path: str) -> NoReturn:
        raise OSError  # With no date to check it by, bytecode is neither read nor written.


class _UsersFiles:
    """Python's finder of files, but for the loader that it gives the user's."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        is_ours = name.partition(".")[0] == "pecnet"
        if (
            spec
            and type(spec.loader) is SourceFileLoader
            and not (is_ours or _is_installed(Path(spec.loader.path).resolve()))
        ):
            spec.loader = _FromSource(name, spec.loader.path)
        return spec


@contextlib.contextmanager
def without_bytecode() -> Iterator[None]:
    """Import the user's files from their source, since bytecode hides an edit made within a second of the last."""
    finder = _UsersFiles()
    place = next((place for place, each in enumerate(sys.meta_path) if each is PathFinder), len(sys.meta_path))
    sys.meta_path.insert(place, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)


@contextlib.contextmanager
def fresh_imports() -> Iterator[None]:
    """Forget the user's modules that were imported inside, so that the next study reads the files as they are then."""
    before = set(sys.modules)
    try:
        with without_bytecode():
            yield
    finally:
        for name in set(sys.modules) - before:
            if users_file(sys.modules.get(name)):
                del sys.modules[name]
