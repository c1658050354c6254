"""Sequence charts: of sensor nodes' statuses and frames, or of any other network's messages."""

from matplotlib.figure import Figure

from pecnet.analysis.metrics import is_sensor_run
from pecnet.errors import InputError
from pecnet.figures.selection import Selection
from pecnet.figures.sequence import messages, radio
from pecnet.trace import Trace


def sequence(
    selection: Selection,
    period: int | None = None,
    subregion: int | None = None,
    node: int | str | None = None,
    start: float | None = None,
    module: str | None = None,
) -> Figure:
    ((trace, title),) = selection.examples(1)
    if not has_events(trace):
        raise InputError(f"{trace}: the run recorded no events; run it with --set '**.record_events=true'")
    if start is not None and not 0 <= start <= trace.attrs["end_time"]:
        raise InputError(f"{trace}: --start must be from 0 to {trace.attrs['end_time']:g} s, when the run ended")
    if is_sensor_run(trace) and module is None:
        return radio.chart(trace, title, period, subregion, node, start)
    if period is not None or subregion is not None:
        raise InputError(f"{trace}: --period and --subregion are for the events of sensor nodes; try --start")
    return messages.chart(trace, title, node, start or 0.0, module)


def has_events(trace: Trace) -> bool:
    table, column = ("events", "frame") if is_sensor_run(trace) else ("messages", "departure")
    return f"{table}/{column}" in trace and bool(trace.columns(table)[column][0])
