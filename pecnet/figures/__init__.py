"""Figures from traces. See docs/guides/figures.md."""

import copy
import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from pecnet.analysis.metrics import is_sensor_run, measures_coverage
from pecnet.analysis.results import Source, Sources, load
from pecnet.errors import InputError, PecnetWarning
from pecnet.figures import (
    compounds,
    curves,
    energy,
    field,
    histogram,
    lifetimes,
    overview,
    perimeter,
    periods,
    ranking,
    sequence,
    signals,
    structure,
    style,
    sweep,
    topology,
)
from pecnet.figures.selection import Selection

__all__ = ["plot"]

# The options that a kind takes are the parameters of its function.
_FOR_SENSORS: dict[str, Callable[..., Figure]] = {
    "overview": overview.overview,
    "coverage": curves.coverage,
    "active": curves.active,
    "alive": curves.alive,
    "delivered": curves.delivered,
    "lifetimes": lifetimes.lifetimes,
    "energy": energy.energy,
    "field": field.field,
    "perimeter": perimeter.perimeter,
}
_KINDS: dict[str, Callable[..., Figure]] = _FOR_SENSORS | {
    "metric": sweep.metric,
    "ranking": ranking.ranking,
    "signal": signals.signal,
    "histogram": histogram.histogram,
    "topology": topology.topology,
    "modules": compounds.modules,
    "sequence": sequence.sequence,
}
# With no kind given, the first of these options that is given decides it.
_IMPLIED = {
    "metric": "metric",
    "bound": "metric",
    "signal": "signal",
    "subregion": "sequence",
    "start": "sequence",
    "module": "modules",
    "period": "field",
    "node": "perimeter",
}


def plot(
    source: Sources,
    *more: Sources | None,
    kind: str | None = None,
    where: Mapping[str, object] | None = None,
    metric: str | Sequence[str] = (),
    x: str | None = None,
    period: int | None = None,
    node: int | str | None = None,
    subregion: int | None = None,
    signal: str | None = None,
    module: str | None = None,
    start: float | None = None,
    bound: bool = False,
    grid: float | None = None,
) -> Figure:
    """Draw traces, folders of traces, or what ``pecnet.run`` returned, as ``pecnet plot`` does.

    Several sources may follow one another, and the ``kind`` may follow them: ``plot(before, after, "coverage")``.
    ``where`` gives, by variable, the value or values of the runs to keep. An option that the kind has no use for is an
    InputError. docs/guides/figures.md lists the kinds.
    """
    options = _given(metric=metric, x=x, period=period, node=node, subregion=subregion, signal=signal)
    options |= _given(module=module, start=start, bound=bound, grid=grid)
    last = more[-1] if more else None
    if kind is None and isinstance(last, str) and (last in _KINDS or not os.path.exists(last)):
        kind, more = last, more[:-1]
    if kind is not None:
        _check(kind, options)
    selection = Selection(load(source, *(each for each in more if each is not None)), where or {})
    kind = kind or next((_IMPLIED[name] for name in _IMPLIED if name in options), None) or _usual(selection)[0]
    return draw(selection, kind, options)


def gallery(
    source: Iterable[Source], kind: str | None, where: Mapping[str, object] | None, **options: Any
) -> Iterator[tuple[str, Figure]]:
    """The figures for a folder, each with a name for its file: that of ``kind``, or all that apply."""
    if kind is not None:
        yield kind, plot(source, kind=kind, where=where, **options)
        return
    selection, options = Selection(load(source), where or {}), _given(**options)
    asked = [_IMPLIED[name] for name in options if name in _IMPLIED]
    usual = _usual(selection)
    wanted: dict[str, tuple[str, dict[str, Any]]] = {}
    for kind in [*usual, *asked]:
        taken = {name: value for name, value in options.items() if name in _options(kind)}
        if kind in ("signal", "histogram"):
            known = (signals if kind == "signal" else histogram).recorded(selection)
            for name in [taken["signal"]] if "signal" in taken else known:
                wanted[f"{kind}-{name}"] = kind, taken | {"signal": name}
        else:
            wanted[kind] = kind, taken
    for name, (kind, taken) in wanted.items():
        try:
            yield name, draw(selection, kind, taken)
        except InputError as error:
            if kind in asked or name == next(iter(wanted)):
                raise
            warnings.warn(f"no figure {name}: {error}", PecnetWarning, stacklevel=2)


def _given(**options: Any) -> dict[str, Any]:
    """Without those left at their defaults. A period or node of 0 is given."""
    return {
        name: value for name, value in options.items() if (value if name in ("metric", "bound") else value is not None)
    }


def _options(kind: str) -> list[str]:
    return list(inspect.signature(_KINDS[kind]).parameters)[1:]


def _check(kind: str, options: Iterable[str]) -> None:
    if kind not in _KINDS:
        raise InputError(f"there is no kind of figure {kind!r}; there are: {', '.join(_KINDS)}")
    for name in options:
        if name not in _options(kind):
            others = ", ".join(other for other in _KINDS if name in _options(other))
            raise InputError(f"the {kind} figure has no use for --{name}, which is for: {others}")


def _usual(selection: Selection) -> list[str]:
    """The kinds that these runs have data for, the likeliest first."""
    first = [group.traces[0] for group in selection.groups]
    sensing, several = any(map(is_sensor_run, first)), len(first) > 1
    timed = any(map(periods.count, first))
    covering = timed and any(map(measures_coverage, first))
    wired = any(map(structure.described, first))
    fitting = {
        "overview": timed,
        "coverage": covering,
        "delivered": any(map(periods.DELIVERED.fits, first)),
        "active": covering,
        "alive": timed,
        "lifetimes": timed,
        "energy": timed,
        "metric": (several or not timed) and any(trace.results for trace in first),
        "signal": bool(signals.recorded(selection)),
        "histogram": bool(histogram.recorded(selection)),
        "field": timed,
        "topology": sensing or wired,
        "modules": wired,
        "sequence": all(map(sequence.has_events, first)),
    }
    return [kind for kind, fits in fitting.items() if fits] or ["metric"]


def draw(selection: Selection, kind: str, options: Mapping[str, Any]) -> Figure:
    _check(kind, options)
    selection = copy.copy(selection)  # A figure may leave out runs that the next one can use.
    if kind in _FOR_SENSORS:
        if not any(is_sensor_run(group.traces[0]) for group in selection.groups):
            others = ", ".join(other for other in _KINDS if other not in _FOR_SENSORS)
            raise InputError(f"{selection.traces[0]}: not the trace of a sensor network; try --kind with: {others}")
        selection.narrow(lambda group: is_sensor_run(group.traces[0]), "are not of a sensor network")
    with style.styled():
        return _KINDS[kind](selection, **options)
