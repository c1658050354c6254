"""A parameter's value in each node, read back from the text that a trace keeps."""

import re

import numpy as np

from pecnet.coverage.arrays import Floats
from pecnet.errors import InputError
from pecnet.trace import Trace
from pecnet.values.expressions import parse
from pecnet.values.units import Quantity


def node_values(trace: Trace, name: str) -> Floats:
    """``name`` is a path inside a node, such as ``mcu.scale``. Values are in SI units, and NaN where not known."""
    values = np.full(len(trace["nodes/x"]), np.nan)
    key = re.compile(rf".*\.node\[(\*|[0-9]+)\]\.{re.escape(name)}")
    texts = {found[1]: text for path, text in trace.parameters.items() if (found := key.fullmatch(path))}
    for index in sorted(texts):  # "*" sorts first, and the exceptions follow.
        values[slice(None) if index == "*" else int(index)] = _number(texts[index])
    return values


def _number(text: str) -> float:
    try:
        expression = parse(text)
    except InputError:  # The trace says only that it differs from node to node.
        return np.nan
    value = None if expression.random else expression.evaluate()
    return value.value if isinstance(value, Quantity) else value if isinstance(value, int | float) else np.nan
