"""Figures from traces. See docs/guides/figures.md."""

import copy
import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from pecnet.analysis.metrics import is_sensor_run
from pecnet.analysis.results import Source, load
from pecnet.errors import InputError, PecnetWarning
from pecnet.figures import curves, energy, lifetimes, maps, perimeter, sequence, signals, style, sweep
from pecnet.figures.selection import Selection

__all__ = ["plot"]

# The options that a kind takes are the parameters of its function.
_KINDS: dict[str, Callable[..., Figure]] = {
    "overview": lifetimes.overview,
    "coverage": curves.coverage,
    "active": curves.active,
    "lifetimes": lifetimes.lifetimes,
    "metric": sweep.metric,
    "energy": energy.energy,
    "field": maps.field,
    "topology": maps.topology,
    "sequence": sequence.sequence,
    "signal": signals.signal,
    "perimeter": perimeter.perimeter,
}
_FOR_ANY_NETWORK = ("metric", "signal")
# With no kind given, the first of these options that is given decides it.
_IMPLIED = {
    "metric": "metric",
    "bound": "metric",
    "signal": "signal",
    "subregion": "sequence",
    "period": "field",
    "node": "perimeter",
}


def plot(
    source: Source | Iterable[Source],
    kind: str | None = None,
    *,
    where: Mapping[str, object] | None = None,
    metric: str | Sequence[str] = (),
    x: str | None = None,
    period: int | None = None,
    node: int | str | None = None,
    subregion: int | None = None,
    signal: str | None = None,
    bound: bool = False,
    grid: float | None = None,
) -> Figure:
    """Draw traces, folders of traces, or what ``pecnet.run`` returned, as ``pecnet plot`` does.

    ``kind`` is ``overview``, ``coverage``, ``active``, ``lifetimes``, ``metric``, ``energy``, ``field``, ``topology``,
    ``sequence``, ``signal`` or ``perimeter``. ``where`` gives, by variable, the value or values of the runs to keep.
    An option that the kind has no use for is an InputError.
    """
    options = _given(
        metric=metric, x=x, period=period, node=node, subregion=subregion, signal=signal, bound=bound, grid=grid
    )
    if kind is not None:
        _check(kind, options)
    selection = Selection(load(source), where or {})
    kind = kind or next((_IMPLIED[name] for name in _IMPLIED if name in options), None) or _usual(selection)[0]
    return _draw(selection, kind, options)


def gallery(
    source: Iterable[Source], kind: str | None, where: Mapping[str, object] | None, **options: Any
) -> Iterator[tuple[str, Figure]]:
    """The figures for a folder, each with a name for its file: that of ``kind``, or all that apply."""
    if kind is not None:
        yield kind, plot(source, kind, where=where, **options)
        return
    selection, options = Selection(load(source), where or {}), _given(**options)
    asked = [_IMPLIED[name] for name in options if name in _IMPLIED]
    usual = _usual(selection)
    wanted: dict[str, tuple[str, dict[str, Any]]] = {}
    for kind in [*usual, *asked]:
        taken = {name: value for name, value in options.items() if name in _options(kind)}
        if kind == "signal":
            for name in [taken["signal"]] if "signal" in taken else signals.recorded(selection):
                wanted[f"signal-{name}"] = kind, taken | {"signal": name}
        else:
            wanted[kind] = kind, taken
    for name, (kind, taken) in wanted.items():
        try:
            yield name, _draw(selection, kind, taken)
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
    recorded = ["signal"] if signals.recorded(selection) else []
    if not any(map(is_sensor_run, first)):
        return ["metric", *recorded] if any(trace.results for trace in first) or not recorded else recorded
    kinds = ["overview", "coverage", "active", "lifetimes", "energy", *["metric"] * (len(first) > 1), *recorded]
    events = all("events" in trace.tables and trace.columns("events")["period"][0] for trace in first)
    return [*kinds, "field", "topology", *["sequence"] * events]


def _draw(selection: Selection, kind: str, options: Mapping[str, Any]) -> Figure:
    _check(kind, options)
    selection = copy.copy(selection)  # A figure may leave out runs that the next one can use.
    if kind not in _FOR_ANY_NETWORK:
        if not any(is_sensor_run(group.traces[0]) for group in selection.groups):
            raise InputError(f"{selection.traces[0]}: not the trace of a sensor network; try --kind metric or signal")
        selection.narrow(lambda group: is_sensor_run(group.traces[0]), "are not of a sensor network")
    with style.styled():
        return _KINDS[kind](selection, **options)
