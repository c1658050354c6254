"""Figures of ``pecnet plot`` that the page holds as pictures: the network, its signals, and its events."""

import base64
import copy
import warnings
from collections.abc import Iterator
from typing import Any

import attrs

from pecnet.analysis.metrics import is_sensor_run
from pecnet.analysis.results import Results
from pecnet.errors import InputError, PecnetWarning
from pecnet.figures import draw, histogram, periods, sequence, signals, structure, style
from pecnet.figures.selection import Selection
from pecnet.trace import Trace

MOST_SIGNALS = 6


@attrs.frozen
class Inset:
    name: str
    #: A data URI; or else, as the note, why there is none.
    source: str = ""
    width: int = 0
    note: str = ""


def pictures(traces: list[Trace]) -> dict[str, list[Inset]]:
    """By the title of their section."""
    found: dict[str, list[Inset]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PecnetWarning)  # Each figure's heading names the runs that it shows.
        for section, name, selection, kind, options in _wanted(Selection(Results(traces), {})):
            shown = found.setdefault(section, [])
            if len(shown) >= MOST_SIGNALS:
                shown.append(Inset(name, note=f"Not drawn here; use pecnet plot --kind {kind}"))
                continue
            try:
                png = style.image(draw(selection, kind, options), "png")
            except InputError as error:
                shown.append(Inset(name, note=str(error)))
            else:
                shown.append(Inset(name, f"data:image/png;base64,{base64.b64encode(png).decode()}", style.width(png)))
    return found


def _wanted(selection: Selection) -> Iterator[tuple[str, str, Selection, str, dict[str, Any]]]:
    def unreplayed(trace: Trace) -> bool:
        return not periods.count(trace) and (is_sensor_run(trace) or structure.described(trace))

    networks, logged = copy.copy(selection), copy.copy(selection)
    networks.narrow(lambda group: unreplayed(group.traces[0]), "")
    logged.narrow(lambda group: sequence.has_events(group.traces[0]), "")
    for name in signals.recorded(selection):
        yield "Signals", f"The signal {name}", selection, "signal", {"signal": name}
    for name in histogram.recorded(selection):
        yield "Histograms", f"The histogram of {name}", selection, "histogram", {"signal": name}
    if networks.groups:
        yield "Network", "The topology", networks, "topology", {}
        if not is_sensor_run(networks.traces[0]):
            yield "Network", "The submodules and their connections", networks, "modules", {}
    if logged.groups:
        yield "Events", "The sequence chart", logged, "sequence", {}
