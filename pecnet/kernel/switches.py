"""Settings that turn recording on, which are no module's parameters."""

import numpy as np

from pecnet.errors import InputError
from pecnet.kernel.settings import Settings
from pecnet.values.expressions import Expression


class Switches:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._known: dict[tuple[str, str], bool] = {}

    def flag(self, path: str, name: str) -> bool | None:
        """The setting of just this path, if it has one."""
        setting = self._settings.find(path, name)
        if setting is None:
            return None
        value = setting.value
        if isinstance(value, Expression) and not value.random:
            value = value.evaluate(np.random.default_rng)
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{setting.where}: {name} must be true or false")
        return bool(value)

    def on(self, path: str, name: str) -> bool:
        """The setting of the module or else of its nearest ancestor. All are asked, so that each key counts as used."""
        if (path, name) not in self._known:
            parent = path.rpartition(".")[0]
            inherited = bool(parent) and self.on(parent, name)
            own = self.flag(path, name)
            self._known[path, name] = inherited if own is None else own
        return self._known[path, name]
