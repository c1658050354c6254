import textwrap

import pytest

MODEL = """
from pathlib import Path

from pecnet import Compound, Module, param, slot, slots


class App(Module):
    rate: float = param(1.0)
    delay: float = param("1s")
    name: str = param("plain")
    ports: tuple[int, ...] = param(())
    file: Path | None = param(None)


class Burst(App):
    burst_length: int = param(3)


class Host(Compound):
    rate: float = param(1.0)
    app = slot(App)


class Net(Compound):
    count: int = param(3)
    rate: float = param(1.0)
    node = slots(Host)

    def wire(self):
        for _ in range(self.count):
            self.node.add()
"""


@pytest.fixture
def ini(tmp_path, monkeypatch):
    """Writes a file in a working folder that has net.py. The default one gets its network from a last line."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.py").write_text(MODEL)

    def write(text, name=None):
        path = tmp_path / (name or "a.ini")
        path.parent.mkdir(parents=True, exist_ok=True)
        ending = "" if name else "\n[General]\nnetwork = net.py:Net\n"
        path.write_text(textwrap.dedent(text).lstrip("\n") + ending, encoding="utf-8")
        return name or "a.ini"

    return write
