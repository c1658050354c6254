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
    texts = node_texts(trace, name)
    numbers = {text: _number(text) if text else np.nan for text in set(texts)}
    return np.array([numbers[text] for text in texts], float)


def node_texts(trace: Trace, name: str) -> list[str]:
    """The same as the trace's text, which is empty for a node that has no such parameter."""
    key = re.compile(rf".*\.node\[(\*|[0-9]+)\]\.{re.escape(name)}")
    texts = {found[1]: text for path, text in trace.parameters.items() if (found := key.fullmatch(path))}
    return [texts.get(str(index), texts.get("*", "")) for index in range(len(trace["nodes/x"]))]


def _number(text: str) -> float:
    try:
        expression = parse(text)
    except InputError:  # The trace says only that it differs from node to node.
        return np.nan
    value = None if expression.random else expression.evaluate()
    return value.value if isinstance(value, Quantity) else value if isinstance(value, int | float) else np.nan
