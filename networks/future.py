"""What the configuration will give the nodes, looked up before they are built."""

import copy
import functools

import numpy as np
from numpy.typing import NDArray

from pecnet.deployment import Deployment
from pecnet.deployment.deployment import COMMUNICATION_RANGE, SENSING_RANGE
from pecnet.errors import InputError
from pecnet.kernel import Module
from pecnet.kernel.registry import find_type
from pecnet.kernel.settings import Setting
from pecnet.limits import NODES

_DECLARED_BY = {SENSING_RANGE: "SensingUnit", COMMUNICATION_RANGE: "Radio"}


class FutureNodes:
    """The nodes of ``network`` from index ``first`` on."""

    def __init__(self, network: Module, first: int) -> None:
        self._network, self._first = network, first

    def path(self, index: int, key: str) -> str:
        return f"{self._network.path}.node[{self._first + index}].{key}"

    def setting(self, index: int, key: str) -> Setting | None:
        path, _, name = self.path(index, key).rpartition(".")
        return self._network.simulation.settings.find(path, name)

    def singled_out(self, count: int, key: str) -> list[bool]:
        """For each node, whether a line sets this key by the node's index."""
        for_all = self.setting(NODES.most, key)  # no node has this index, so only a wildcard matches it
        return [self.setting(index, key) not in (None, for_all) for index in range(count)]

    def ranges(self, deployment: Deployment, key: str) -> NDArray[np.float64]:
        """The sensing or communication range of each node, by the builder's rules of precedence."""
        name = key.rpartition(".")[2]
        parameter = find_type(_DECLARED_BY[key])._anatomy.parameters[name]
        ranges = []
        for index, value in enumerate(deployment.node_values.get(key, [None] * len(deployment))):
            setting = self.setting(index, key)
            if value is not None and not (setting and setting.overriding):
                setting = Setting(value, where="")
            try:
                given = parameter.read(setting.value) if setting else parameter.default_read
                stream = functools.cache(functools.partial(self._stream, index, key))
                ranges.append(parameter.convert(given, stream, self.path(index, key).rpartition(".")[0]))
            except InputError as error:
                source = f"{setting.where}: " if setting and setting.where else ""
                raise InputError(f"{source}{self.path(index, key)}: {error}") from None
        return np.array(ranges, dtype=float)

    def _stream(self, index: int, key: str) -> np.random.Generator:
        """A copy of the stream that the node will draw from, so that it later draws the same."""
        path, _, name = self.path(index, key).rpartition(".")
        return copy.deepcopy(Module(self._network.simulation, None, path, 0).rng(name))
