"""The results of many runs: loading them, and every view of them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pecnet.analysis import grouping, rows
from pecnet.analysis.export import export
from pecnet.analysis.grouping import Group
from pecnet.analysis.omnetpp import export_omnetpp
from pecnet.analysis.paired import paired_rows, pairings
from pecnet.analysis.quantities import natural_order
from pecnet.analysis.recount import Recount
from pecnet.analysis.scalars import scalar_rows
from pecnet.analysis.summary import summary_html, summary_text
from pecnet.analysis.tables import LongTable
from pecnet.errors import InputError, PecnetWarning
from pecnet.printing import spelled_out
from pecnet.trace import Trace
from pecnet.trace.format import SUFFIX

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Source = str | os.PathLike[str] | Trace
Sources = Source | Iterable[Source | Iterable[Source]]
Columns = Sequence[str] | None


class Results:
    """Some traces. It holds none of their data: each method reads what it needs.

    A trace that turns out to be damaged is named in a warning and in ``skipped``, and the others are still read.
    """

    def __init__(self, traces: Iterable[Trace], skipped: Mapping[str, str] | None = None) -> None:
        self.traces = tuple(traces)
        self.skipped = dict(skipped or {})
        """The message about each file that could not be read, by its path."""

    def __len__(self) -> int:
        return len(self.traces)

    def __iter__(self) -> Iterator[Trace]:
        return iter(self.traces)

    def __repr__(self) -> str:
        return f"<Results of {len(self)} run{'s' * (len(self) != 1)}>"

    def __str__(self) -> str:
        """The table that ``pecnet summary`` prints."""
        return spelled_out(summary_text(rows.summarised_groups(self.summaries())))

    def _repr_html_(self) -> str | None:
        return summary_html(rows.summarised_groups(self.summaries())) if self.traces else None

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self) if self.traces else repr(self))

    def each(self, read: Callable[[Trace], T]) -> Iterator[tuple[Trace, T]]:
        """Each trace with what ``read`` makes of it, passing over those for which it raises ``InputError``."""
        failures: list[tuple[Trace, InputError]] = []
        for trace in self.traces:
            try:
                value = read(trace)
            except InputError as error:
                failures.append((trace, error))
            else:
                yield trace, value
        if failures and len(failures) == len(self.traces):
            raise _nothing_read([str(error) for _, error in failures])
        for trace, failure in failures:
            if str(trace) not in self.skipped:
                self.skipped[str(trace)] = str(failure)
                warnings.warn(f"skipped {failure}", PecnetWarning, stacklevel=3)

    def groups(self) -> list[Group]:
        """The runs in groups that differ in nothing but repetition and seed. A run stored twice is taken once."""
        return grouping.group_runs(self.each(grouping.conditions))

    def summary(self, *, bound: bool = False, grid: float | None = None) -> list[dict[str, Any]]:
        """The metrics of each run, as plain values.

        ``bound`` adds the upper bound on each lifetime; ``grid`` adds the metrics on a grid of that step, in metres.
        """
        return list(self.summaries(bound=bound, grid=grid).values())

    def summaries(self, *, bound: bool = False, grid: float | None = None) -> dict[Trace, dict[str, Any]]:
        """The same, by trace."""
        return dict(self.each(Recount(bound, grid).summarise))

    def runs(self, *, bound: bool = False, grid: float | None = None) -> pd.DataFrame:
        """A row for each run: its variables and its summary."""
        return _frame(rows.run_rows(self.summaries(bound=bound, grid=grid), self._labels()))

    def grouped(self, *, bound: bool = False, grid: float | None = None) -> pd.DataFrame:
        """A row for each group: the mean of each metric and, as ``<metric>_ci``, half its 95 % confidence interval."""
        return _frame(rows.group_rows(rows.summarised_groups(self.summaries(bound=bound, grid=grid))))

    def paired(self, baseline: str, *, bound: bool = False, grid: float | None = None) -> pd.DataFrame:
        """A row for each group and metric: its mean ``difference`` from ``baseline`` on the same networks.

        ``baseline`` is a variable's value, such as ``"PeCO"`` or ``"alpha=0.5"``. ``ci`` is half the 95 % interval.
        """
        return _frame(paired_rows(pairings(rows.summarised_groups(self.summaries(bound=bound, grid=grid)), baseline)))

    def periods(self, columns: Columns = None) -> pd.DataFrame:
        """A row for each period: coverage, ratios, connectivity and the five energy terms."""
        return self.table("periods", columns)

    def nodes(self, columns: Columns = None) -> pd.DataFrame:
        """A row for each node: its name, position, battery and ranges."""
        return self.table("nodes", columns)

    def states(self, columns: Columns = None) -> pd.DataFrame:
        """A row for each period and node: its status and residual energy at the period's end."""
        return self.table("states", columns)

    def solves(self, columns: Columns = None) -> pd.DataFrame:
        """A row for each program that a leader solved."""
        return self.table("solves", columns)

    def packets(self, columns: Columns = None) -> pd.DataFrame:
        """A row for each period and packet type."""
        return self.table("packets", columns)

    def events(self, columns: Columns = None) -> pd.DataFrame:
        """A row for each status change, packet and note of the modules with ``record_events`` on."""
        return self.table("events", columns)

    def signal(self, name: str, columns: Columns = None) -> pd.DataFrame:
        """A row for each value of a recorded signal, with its time and module."""
        return self.table(f"signals/{name}", columns)

    def scalars(self) -> pd.DataFrame:
        """A row for each result and statistic of each module: ``module``, ``name``, ``value`` and ``unit``."""
        labels = self._labels()
        return _frame([row for _, found in self.each(lambda trace: scalar_rows(trace, labels)) for row in found])

    def histograms(self) -> pd.DataFrame:
        """A row for each bin of each module's histograms: from ``low`` up to ``high``, with its ``weight``."""
        return self.table("histograms")

    def table(self, name: str, columns: Columns = None) -> pd.DataFrame:
        """Any table by name, from the runs that have it. Only ``columns`` are read, by default all."""
        import pandas as pd

        table = LongTable(self, self._labels(), name, [columns] if isinstance(columns, str) else columns)
        parts = self.each(lambda trace: [pd.DataFrame(block) for block in table.blocks(trace)])
        frames = [frame for _, part in parts for frame in part]
        whole = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
        return whole.reindex(columns=table.columns)

    def export(
        self, folder: str | os.PathLike[str], tables: Sequence[str] | None = None, *, format: str = "csv"
    ) -> list[Path]:
        """Write tables, by default all, as CSV files in ``folder``, and return their paths.

        The format ``omnetpp`` gives each run's ``.sca`` and ``.vec`` files instead.
        """
        if format not in ("csv", "omnetpp"):
            raise InputError(f"the format of an export is csv or omnetpp, not {format!r}")
        if format == "omnetpp":
            if tables is not None:
                raise InputError("tables can be chosen only for the format csv")
            return export_omnetpp(self, Path(folder))
        return export(self, self._labels(), Path(folder), [tables] if isinstance(tables, str) else tables)

    def _labels(self) -> rows.Labels:
        return rows.labels(self.traces, self.groups())


def load(*sources: Sources) -> Results:
    """Open trace files, and the ``.h5`` files in and below folders.

    A file that cannot be read is named in a warning and in ``skipped``. If none can, that is an ``InputError``.
    """
    found: dict[object, Trace] = {}
    skipped: dict[str, str] = {}
    for source in _flat(sources):
        if isinstance(source, Trace):
            found.setdefault(source, source)
            continue
        paths = _files(Path(source), skipped)
        if not paths:
            skipped.setdefault(str(source), f"{source}: the folder holds no traces (*{SUFFIX})")
        for path in paths:
            try:
                found.setdefault(os.path.realpath(path), Trace(path))
            except InputError as error:
                skipped[str(path)] = str(error)
    if not found:
        raise _nothing_read(list(skipped.values()))
    for message in skipped.values():
        warnings.warn(f"skipped {message}", PecnetWarning, stacklevel=2)
    return Results(found.values(), skipped)


def _flat(sources: Iterable[Any]) -> Iterator[Source]:
    for source in sources:
        if isinstance(source, str | os.PathLike | Trace):
            yield source
        elif isinstance(source, Iterable):
            yield from _flat(source)
        else:
            raise InputError(f"cannot read {source!r}: give results, traces, or the paths of traces or folders")


def _files(path: Path, skipped: dict[str, str]) -> list[Path]:
    if not os.path.isdir(path):
        return [path]

    def unreadable(error: OSError) -> None:
        skipped[error.filename] = f"{error.filename}: {(error.strerror or 'cannot be read').lower()}"

    files = []
    for folder, folders, names in os.walk(path, onerror=unreadable):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(folder, name) for name in names if name.lower().endswith(SUFFIX) and not name.startswith(".")]
    return sorted(files, key=lambda file: (natural_order(str(file)), file))


def _nothing_read(messages: Sequence[str]) -> InputError:
    more = [f"and {len(messages) - 10} more"] if len(messages) > 10 else []
    return InputError("\n".join([*messages[:10], *more]) or "no traces were given")


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(records)
