"""Module types by name: an entry point, ``package.module:Class`` or ``file.py:Class``."""

import contextlib
import functools
import hashlib
import importlib
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path

from pecnet.errors import InputError, suggestion
from pecnet.kernel.module import Module

GROUP = "pecnet.modules"


@functools.cache
def installed() -> dict[str, metadata.EntryPoint]:
    return {point.name: point for point in metadata.entry_points(group=GROUP)}


def find_type(name: str, locate: Callable[[Path], Path] = Path) -> type[Module]:
    """The class that a typename stands for. ``locate`` turns the name of a file into the file to open."""
    source, colon, class_name = name.rpartition(":")
    if not colon:
        if name.endswith(".py"):
            raise InputError(f"name the class too, as in {name}:MyClass")
        if name not in installed():
            hint = suggestion(name, installed()) or "; `pecnet modules` lists them, and yours is file.py:Class"
            raise InputError(f"there is no module type {name}{hint}")
        source, class_name = installed()[name].module, installed()[name].attr
    module = _load_file(locate(Path(source))) if source.endswith(".py") else _import(source)
    try:
        found = functools.reduce(getattr, class_name.split("."), module)
    except AttributeError:
        raise InputError(f"{source} has no class {class_name}{suggestion(class_name, vars(module))}") from None
    if not (isinstance(found, type) and issubclass(found, Module)):
        raise InputError(f"{name} is not a module class")
    return found


def _import(name: str) -> types.ModuleType:
    with _importing(name, Path.cwd()):
        return importlib.import_module(name)


def _load_file(path: Path) -> types.ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    # Named by place and content, so that an edited file is loaded anew and an unchanged one keeps its classes.
    name = f"_pecnet_{hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(path)
        try:
            with _importing(str(path), path.resolve().parent):
                exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


@contextlib.contextmanager
def _importing(name: str, folder: Path) -> Iterator[None]:
    """Let the code import its neighbours, and report its failure by file and line."""
    sys.path.append(str(folder))
    try:
        yield
    except SyntaxError as error:
        raise InputError.at(error.filename or name, error.lineno, f"SyntaxError: {error.msg}") from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename == name] or [f for f in frames if f.name == "<module>"]
        file, line = (own[-1].filename, own[-1].lineno) if own else (name, None)
        raise InputError.at(file, line, f"{type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(folder))
