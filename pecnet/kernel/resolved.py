"""The parameters that a built network ended up with, as text."""

import hashlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from pecnet.kernel.module import Module
from pecnet.kernel.parameters import show
from pecnet.kernel.registry import installed

_INDEX = re.compile(r"\[\d+\]")
_MOST_EXCEPTIONS = 100
#: Follows a value that was not given, but fitted to the run's network.
FITTED = " (fitted)"


def resolved_parameters(modules: Iterable[Module]) -> dict[str, str]:
    """One entry for all of a list (``node[*].alpha``), then one for each module that differs from most.

    A draw keeps its formula, and a file's name is followed by a digest of its content.
    """
    alike: dict[tuple[str, type, tuple[object, ...]], list[Module]] = defaultdict(list)
    for module in modules:
        sources = tuple((name, id(setting)) for name, setting in module._settings.items())
        alike[_INDEX.sub("[*]", module.path), type(module), sources].append(module)
    texts: dict[tuple[str, str], dict[str, list[Module]]] = defaultdict(lambda: defaultdict(list))
    for (pattern, _, _), group in alike.items():
        for name, text in _texts(group[0]):
            texts[pattern, name][text] += group
    resolved: dict[str, str] = {}
    for (pattern, name), by_text in sorted(texts.items()):
        usual = max(by_text, key=lambda text: len(by_text[text]))
        others = {f"{each.path}.{name}": text for text, group in by_text.items() if text != usual for each in group}
        if len(by_text) > _MOST_EXCEPTIONS:
            usual, others = f"differs by module ({_digest(repr([usual, others]).encode())})", {}
        resolved |= {f"{pattern}.{name}": usual, **others}
    return resolved


def _texts(module: Module) -> Iterator[tuple[str, str]]:
    yield "typename", _typename(type(module))
    for name, parameter in module._anatomy.parameters.items():
        setting, value = module._settings.get(name), getattr(module, name)
        given = parameter.default_read if setting is None else parameter.read(setting.value)
        if (module.path, name) in module.simulation._fitted:
            yield name, show(value, parameter.unit or "") + FITTED
        elif parameter.varies(given):
            yield name, show(given)
        else:
            value = value() if parameter.volatile else value
            yield name, _file(value) if isinstance(value, Path) else show(value, parameter.unit or "")


def _typename(kind: type) -> str:
    for point in installed().values():
        if (point.module, point.attr) == (kind.__module__, kind.__qualname__):
            return point.name
    if kind.__module__.startswith("_pecnet_"):
        return _file(Path(str(sys.modules[kind.__module__].__file__)), f":{kind.__qualname__}")
    return kind.__qualname__


def _file(path: Path, suffix: str = "") -> str:
    return path.name + suffix + (f" ({_digest(path.read_bytes())})" if path.is_file() else "")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:8]
