"""Traces: the HDF5 record of one run. See docs/reference/trace-format.md."""

from pecnet.trace.format import FORMAT_VERSION
from pecnet.trace.reader import Trace
from pecnet.trace.recorder import Recorder, record

__all__ = ["FORMAT_VERSION", "Recorder", "Trace", "record"]
